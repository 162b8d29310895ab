/* Setting up an experiment: the steps that all methods share, around those that each declares. */
#include "measure/experiment.h"

#include <math.h>
#include <string.h>

#include "driver/takes.h"
#include "measure/drift.h"
#include "measure/jackknife.h"
#include "measure/method.h"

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

/* A few seconds of work. Narrow rows and many bits each make a site update dearer. */
static int64_t default_replicas(const lg_experiment *experiment) {
  const lg_method *method = experiment->deck->measure.method;
  const lg_gas *gas = experiment->gas;
  double budget = gas->dimensions == 1 ? 0x1p33 : 0x1p36;
  budget *= fmin(1, (double)experiment->size.side[0] / 32) * (gas->bits > 6 ? 0.25 : 1);
  if (method->budget) budget *= method->budget(experiment);
  int64_t replicas = LG_ENOUGH_REPLICAS;
  while (replicas < 1 << 20 && 1.5 * (double)replicas * lg_experiment_updates(experiment) < budget)
    replicas *= 2;
  return replicas;
}

static lg_status choose_gas(lg_experiment *experiment, lg_error *err) {
  if (experiment->deck->measure.method->keeps_small_parameters) {
    experiment->gas = experiment->point->gas;
    return LG_OK;
  }
  lg_gas draft = *experiment->point->gas;
  draft.transition = draft.order[0];
  memset(draft.order, 0, sizeof draft.order);
  return lg_gas_create(&draft, &experiment->gas, err);
}

static lg_status check_takes(const lg_experiment *experiment, lg_error *err) {
  const lg_deck *deck = experiment->deck;
  const lg_gas *gas = experiment->point->gas;
  char name[80];
  lg_format(name, sizeof name, "method = %s", deck->measure.method->name);
  return lg_check_takes(deck, gas, lg_needs(deck, gas, deck->upright), deck->measure.method->takes,
                        name, "measure.method", err);
}

static lg_status check_set_up(const lg_job *job, const lg_experiment *experiment, lg_error *err) {
  const lg_method *method = job->deck->measure.method;
  double bytes = method->set_up_cost ? method->set_up_cost(experiment).bytes : 0;
  if (bytes <= job->memory) return LG_OK;
  return LG_REFUSE_AT(err, lg_deck_origin(job->deck, "lattice.size"),
                      "%s does not fit in memory: to set it up each rank needs %s, and has %s",
                      lg_experiment_title(experiment).text, lg_bytes_label(bytes).text,
                      lg_bytes_label(job->memory).text);
}

static lg_status prepare(const lg_job *job, lg_experiment *experiment, int64_t index,
                         lg_error *err) {
  const lg_deck *deck = job->deck;
  const lg_method *method = deck->measure.method;
  int64_t sizes = deck->size.count > 0 ? deck->size.count : 1;
  if (deck->size.count > 0) experiment->size = deck->size.item[index % sizes];
  LG_TRY(lg_point_create(deck, index / sizes, &experiment->point, err));
  LG_TRY(check_takes(experiment, err));
  LG_TRY(choose_gas(experiment, err));
  if (!method->mode_is_an_axis) LG_TRY(check_mode(experiment, err));
  if (method->choose_box) LG_TRY(method->choose_box(experiment, err));
  LG_TRY(check_set_up(job, experiment, err));
  LG_TRY(method->prepare(experiment, err));
  if (deck->measure.replicas) experiment->replicas = deck->measure.replicas;
  if (!experiment->replicas) experiment->replicas = default_replicas(experiment);
  return method->measures_drift ? lg_drift_prepare(experiment, err) : LG_OK;
}

lg_status lg_experiment_create(const lg_job *job, int64_t index, lg_worker *worker,
                               lg_experiment **experiment, lg_error *err) {
  lg_pool pool = {0};
  LG_NEW(&pool, *experiment, 1, err);
  (*experiment)->pool = pool;
  (*experiment)->deck = job->deck;
  (*experiment)->worker = worker;
  lg_status status = prepare(job, *experiment, index, err);
  (*experiment)->worker = NULL;
  if (status != LG_OK) {
    lg_experiment_free(*experiment);
    *experiment = NULL;
  }
  return status;
}

void lg_experiment_free(lg_experiment *experiment) {
  if (!experiment) return;
  if (experiment->gas && experiment->gas != experiment->point->gas) lg_gas_free(experiment->gas);
  lg_point_free(experiment->point);
  lg_pool_free(&experiment->pool);
}

lg_status lg_experiment_analyse(const lg_experiment *experiment, lg_evaluation *evaluation,
                                lg_error *err) {
  evaluation->relative_error = 0;
  if (evaluation->results)
    LG_TRY(lg_results_add_boltzmann(evaluation->results, experiment->point, err));
  LG_TRY(experiment->analyse(experiment, evaluation, err));
  if (isnan(evaluation->relative_error)) evaluation->relative_error = INFINITY;
  bool drifts = evaluation->results && experiment->deck->measure.method->measures_drift;
  return drifts ? lg_drift_analyse(experiment, evaluation, err) : LG_OK;
}
