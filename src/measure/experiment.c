/* Setting up an experiment: what is common to all methods, and the choice among them. */
#include "measure/experiment.h"

#include <math.h>
#include <string.h>

#include "measure/drift.h"
#include "measure/flow/flow.h"
#include "measure/fluctuations/fluctuations.h"
#include "measure/forced/current.h"
#include "measure/green_kubo/green_kubo.h"
#include "measure/jackknife.h"
#include "measure/method.h"
#include "measure/profile/profile.h"
#include "measure/waves/wave.h"
#include "walls/walls.h"

int64_t lg_experiment_count(const lg_deck *deck) {
  return deck->point_count * (deck->size.count > 0 ? deck->size.count : 1);
}

double lg_experiment_updates(const lg_experiment *experiment) {
  double steps = 0;
  for (int t = 0; t < experiment->trial_count; t++) steps += (double)experiment->trial[t].steps;
  return steps * lg_sites(experiment);
}

lg_title lg_experiment_title(const lg_experiment *experiment) {
  const lg_deck *deck = experiment->deck;
  lg_title title = {""};
  for (int k = 0; k < deck->rules->parameter_count; k++)
    if (deck->parameter[k].count > 1)
      lg_append(title.text, sizeof title.text, "%s = %.6g, ", deck->rules->parameter_name[k],
                experiment->point->value[k]);
  lg_append(title.text, sizeof title.text, "size %s",
            lg_box_label(deck->rules->dimensions, experiment->size).text);
  return title;
}

static lg_status check_mode(const lg_experiment *experiment, lg_error *err) {
  const lg_boltzmann *boltzmann = &experiment->point->boltzmann;
  const char *wanted = experiment->deck->measure.mode, *names[LG_MAX_MODES];
  int choice;
  if (!wanted) return LG_OK;
  for (int m = 0; m < boltzmann->mode_count; m++) names[m] = boltzmann->mode[m].name;
  return lg_choose_word(wanted, "mode of this gas", names, boltzmann->mode_count,
                        lg_deck_origin(experiment->deck, "measure.mode"), &choice, err);
}

/* Seconds of work. Narrow rows, many bits, a uniform force, and on a line the projection on
 * waves, each make a site dearer. */
static int64_t default_replicas(const lg_experiment *experiment) {
  const lg_gas *gas = experiment->gas;
  double budget = gas->dimensions == 1 ? 0x1p33 : 0x1p36;
  budget *= fmin(1, (double)experiment->size.side[0] / 32) * (gas->bits > 6 ? 0.25 : 1);
  if (experiment->deck->measure.method == LG_FORCED && !gas->fluid && gas->dimensions == 2)
    budget /= 4;
  if (experiment->deck->measure.method == LG_FLUCTUATIONS && gas->dimensions == 1) budget /= 4;
  int64_t replicas = LG_ENOUGH_REPLICAS;
  while (replicas < 1 << 20 && 1.5 * (double)replicas * lg_experiment_updates(experiment) < budget)
    replicas *= 2;
  return replicas;
}

static lg_status prepare_method(lg_experiment *experiment, lg_error *err) {
  lg_method method = experiment->deck->measure.method;
  if (method == LG_FLOW) return lg_flow_prepare(experiment, err);
  if (method == LG_GREEN_KUBO) return lg_green_kubo_prepare(experiment, err);
  if (method == LG_FLUCTUATIONS) return lg_fluctuations_prepare(experiment, err);
  if (method == LG_FORCED && !experiment->gas->fluid)
    return lg_forced_current_prepare(experiment, err);
  return lg_wave_prepare(experiment, err);
}

static lg_status prepare(lg_experiment *experiment, int64_t index, lg_error *err) {
  const lg_deck *deck = experiment->deck;
  int64_t sizes = deck->size.count > 0 ? deck->size.count : 1;
  if (deck->size.count > 0) experiment->size = deck->size.item[index % sizes];
  LG_TRY(lg_point_create(deck, index / sizes, &experiment->point, err));

  lg_gas draft = *experiment->point->gas;
  draft.transition = draft.order[0];
  memset(draft.order, 0, sizeof draft.order);
  LG_TRY(lg_gas_create(&draft, &experiment->gas, err));
  bool flows = deck->measure.method == LG_FLOW;
  if (!flows) LG_TRY(lg_walls_refuse(deck, lg_method_name(deck->measure.method), err));
  if (deck->measure.method == LG_PROFILE) return lg_profile_prepare(experiment, err);

  LG_TRY(check_mode(experiment, err));
  if (!(lg_occupation_margin(experiment->gas) > 0))
    return LG_REFUSE_AT(err, lg_deck_origin(deck, "measure.method"),
                        "a bit of this gas is always empty or always full, so there is nothing to "
                        "measure; keep every occupation between 0 and 1");
  LG_TRY(prepare_method(experiment, err));
  experiment->replicas =
      deck->measure.replicas ? deck->measure.replicas : default_replicas(experiment);
  return flows ? LG_OK : lg_drift_prepare(experiment, err);
}

lg_status lg_experiment_create(const lg_deck *deck, int64_t index, lg_experiment **experiment,
                               lg_error *err) {
  lg_pool pool = {0};
  LG_NEW(&pool, *experiment, 1, err);
  (*experiment)->pool = pool;
  (*experiment)->deck = deck;
  lg_status status = prepare(*experiment, index, err);
  if (status != LG_OK) {
    lg_experiment_free(*experiment);
    *experiment = NULL;
  }
  return status;
}

void lg_experiment_free(lg_experiment *experiment) {
  if (!experiment) return;
  lg_point_free(experiment->point);
  lg_gas_free(experiment->gas);
  lg_pool_free(&experiment->pool);
}

lg_status lg_experiment_analyse(const lg_experiment *experiment, lg_evaluation *evaluation,
                                lg_error *err) {
  evaluation->relative_error = 0;
  if (evaluation->results)
    LG_TRY(lg_results_add_boltzmann(evaluation->results, experiment->point, err));
  LG_TRY(experiment->analyse(experiment, evaluation, err));
  if (isnan(evaluation->relative_error)) evaluation->relative_error = INFINITY;
  return evaluation->results ? lg_drift_analyse(experiment, evaluation, err) : LG_OK;
}
