/* Setting up an experiment: the steps that all methods share, around those that each declares. */
#include "measure/experiment.h"

#include <math.h>

#include "driver/support.h"
#include "lattice/collision/path.h"
#include "measure/drift.h"
#include "measure/jackknife.h"
#include "measure/method.h"

/* The replicas with which a run begins that is to add more until it meets a target_error. They give
 * the error to about an eighth. */
enum { FIRST_ROUND = 32 };

int64_t lg_experiment_count(const lg_deck *deck) {
  return deck->point_count * (deck->size.count > 0 ? deck->size.count : 1);
}

double lg_experiment_updates(const lg_experiment *experiment) {
  double steps = 0;
  for (int t = 0; t < experiment->trial_count; t++) steps += (double)experiment->trial[t].steps;
  return steps * lg_sites(experiment);
}

lg_phase_cost lg_analysis_cost(const lg_experiment *experiment) {
  const lg_method *method = experiment->deck->measure.method;
  return method->analysis_cost ? method->analysis_cost(experiment) : (lg_phase_cost){0};
}

lg_title lg_title_of(const lg_deck *deck, int64_t index, lg_box size) {
  lg_title title = {""};
  int64_t period = lg_experiment_count(deck);
  for (int k = 0; k < deck->rules->parameter_count; k++) {
    lg_reals values = deck->parameter[k];
    period /= values.count;
    if (values.count > 1)
      lg_append(title.text, sizeof title.text, "%s = %.6g, ", deck->rules->parameter_name[k],
                values.item[index / period % values.count]);
  }
  lg_append(title.text, sizeof title.text, "size %s",
            lg_box_label(deck->rules->dimensions, size).text);
  return title;
}

lg_title lg_experiment_title(const lg_experiment *experiment) {
  return lg_title_of(experiment->deck, experiment->index, experiment->size);
}

lg_status lg_refuse_memory(const lg_job *job, const lg_experiment *experiment, double bytes,
                           int ranks, lg_error *err) {
  return LG_REFUSE_AT(err, lg_deck_origin(job->deck, "lattice.size"),
                      "%s does not fit in memory: on %d rank%s each needs %s, and has %s",
                      lg_experiment_title(experiment).text, ranks, ranks == 1 ? "" : "s",
                      lg_bytes_label(bytes).text, lg_bytes_label(job->memory).text);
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

/* A few seconds of work. Narrow rows, many bits, and collisions that cost more than eight times
 * FHP-I's each make a site update costlier. */
static int64_t default_replicas(const lg_experiment *experiment) {
  const lg_method *method = experiment->deck->measure.method;
  const lg_gas *gas = experiment->gas;
  double budget = gas->dimensions == 1 ? 0x1p33 : 0x1p36;
  double share = gas->bits > 6 ? 0.25 : 1;
  if (lg_deck_scheme(experiment->deck)->budget_follows_rule)
    share = fmin(share, 8 / experiment->update_cost);
  budget *= fmin(1, (double)experiment->size.side[0] / 32) * share;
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
  return lg_gas_vary(experiment->point->gas, LG_ORDER_0, NULL, &experiment->gas, err);
}

static lg_status check_support(const lg_experiment *experiment, lg_error *err) {
  const lg_deck *deck = experiment->deck;
  const lg_gas *gas = experiment->point->gas;
  char name[80];
  lg_format(name, sizeof name, "method = %s", deck->measure.method->name);
  return lg_check_support(deck, gas, lg_needs(deck, gas, deck->upright),
                          deck->measure.method->supports, name, "measure.method", err);
}

/* Refuses a box whose set-up cannot fit, or even its bit planes on all the ranks together. */
static lg_status check_box(const lg_job *job, const lg_experiment *experiment, lg_error *err) {
  const lg_method *method = job->deck->measure.method;
  int ranks = lg_job_ranks(job);
  double bytes = lg_sites(experiment) * experiment->gas->bits / 8 / ranks;
  if (bytes <= job->memory && method->set_up_cost) bytes += method->set_up_cost(experiment).bytes;
  return bytes <= job->memory ? LG_OK : lg_refuse_memory(job, experiment, bytes, ranks, err);
}

static lg_status prepare(const lg_job *job, lg_experiment *experiment, int64_t index,
                         lg_error *err) {
  const lg_deck *deck = job->deck;
  const lg_method *method = deck->measure.method;
  int64_t sizes = deck->size.count > 0 ? deck->size.count : 1;
  if (deck->size.count > 0) experiment->size = deck->size.item[index % sizes];
  LG_TRY(lg_point_create(deck, index / sizes, &experiment->point, err));
  LG_TRY(check_support(experiment, err));
  LG_TRY(lg_poll(experiment->worker, 0, err));
  LG_TRY(choose_gas(experiment, err));
  LG_TRY(lg_poll(experiment->worker, 0, err));
  experiment->update_cost = lg_collision_cost(experiment->gas, lg_deck_scheme(deck)->random_bits);
  if (!method->mode_is_an_axis) LG_TRY(check_mode(experiment, err));
  if (method->choose_box) LG_TRY(method->choose_box(experiment, err));
  LG_TRY(check_box(job, experiment, err));
  LG_TRY(method->prepare(experiment, err));
  if (deck->measure.replicas) experiment->replicas = deck->measure.replicas;
  if (!experiment->replicas) experiment->replicas = default_replicas(experiment);
  if (!deck->measure.replicas && deck->measure.target_error > 0 &&
      lg_deck_scheme(deck)->target_starts_small && experiment->replicas > FIRST_ROUND)
    experiment->replicas = FIRST_ROUND;
  return method->measures_drift ? lg_drift_prepare(experiment, err) : LG_OK;
}

lg_status lg_experiment_create(const lg_job *job, int64_t index, lg_worker *worker,
                               lg_experiment **experiment, lg_error *err) {
  lg_pool pool = {0};
  lg_experiment *made;
  *experiment = NULL;
  LG_NEW(&pool, made, 1, err);
  made->pool = pool;
  made->deck = job->deck;
  made->index = index;
  made->worker = worker;
  made->only_described = job->planned_ranks > 0;
  lg_status status = prepare(job, made, index, err);
  made->worker = NULL;
  if (status == LG_OK)
    *experiment = made;
  else
    lg_experiment_free(made);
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
