/* The rows `advection` and `source`, from the mean current and the change of the totals. */
#include "measure/drift.h"

#include <math.h>

#include "measure/averager.h"
#include "measure/method.h"
#include "model/averages.h"

enum { DEFAULT_STEPS = 4096 };

/* A run lasts for this share of the time in which the reactions settle. */
static const double REACTION_SHARE = 0.1;

static bool has_rows(const lg_experiment *experiment, const lg_mode *mode) {
  return mode->diagonal && mode->kind == LG_DIFFUSION && lg_wants_mode(experiment, mode);
}

/* A sample holds a weight and then, for each invariant, 3 times its gain in the first half of the
 * run less that in the second. That is the whole run's gain at the rate of its first moment. */
static lg_status add_totals(lg_batch *batch, int factor, lg_error *err) {
  const lg_gas *gas = batch->trial->spec.gas;
  int64_t *totals = batch->scratch;
  LG_TRY(lg_lattice_totals(batch->lattice, totals, err));
  for (int64_t r = 0; r < batch->replicas; r++)
    for (int k = 0; k < gas->invariants.count; k++)
      for (int i = 0; i < gas->bits; i++)
        batch->memory[r * batch->trial->memory + k] +=
            factor * gas->invariants.weight[k][i] * totals[r * gas->bits + i];
  return LG_OK;
}

static lg_status watch_density(lg_batch *batch, int64_t steps, lg_error *err) {
  int64_t now = lg_lattice_step(batch->lattice), end = now + steps, half = batch->trial->steps / 2;
  if (now == 0) LG_TRY(add_totals(batch, -3, err));
  if (now < half && end >= half) {
    LG_TRY(lg_lattice_advance(batch->lattice, half - now, NULL, err));
    LG_TRY(add_totals(batch, 4, err));
    now = half;
  }
  if (now < end) LG_TRY(lg_lattice_advance(batch->lattice, end - now, NULL, err));
  if (end < batch->trial->steps) return LG_OK;
  LG_TRY(add_totals(batch, -1, err));
  for (int64_t r = 0; r < batch->replicas; r++) {
    lg_sample_add(batch, r, 0, 0, batch->trial->steps);
    for (int k = 0; k < batch->trial->memory; k++)
      lg_sample_add(batch, r, 0, 1 + k, batch->memory[r * batch->trial->memory + k]);
  }
  return LG_OK;
}

/* As many steps as the deck asks for, unless the density would move too far in them. */
static int64_t choose_steps(const lg_experiment *experiment) {
  const lg_point *point = experiment->point;
  const lg_gas *gas = point->gas;
  double jacobian[LG_MATRIX], rate = 0;
  lg_mean_jacobian(gas, LG_ORDER_2, gas->occupation, jacobian);
  for (int k = 0; k < gas->invariants.count; k++) {
    double change[LG_MAX_BITS] = {0}, gain[LG_MAX_BITS];
    for (int i = 0; i < gas->bits * gas->bits; i++)
      change[i / gas->bits] += jacobian[i] * point->boltzmann.response[k][i % gas->bits];
    lg_densities(gas, change, gain);
    rate = fmax(rate, fabs(gain[k]) + fabs(point->boltzmann.source[k]) /
                                          (gas->bits * lg_occupation_margin(gas)));
  }
  int64_t asked = experiment->deck->measure.steps;
  double steps = fmin((double)(asked ? asked : DEFAULT_STEPS), REACTION_SHARE / fmax(rate, 1e-30));
  return 2 * (int64_t)ceil(steps / 2);
}

lg_status lg_drift_prepare(lg_experiment *experiment, lg_error *err) {
  const lg_gas *gas = experiment->point->gas;
  const lg_boltzmann *boltzmann = &experiment->point->boltzmann;
  if (gas->fluid || boltzmann->mode_count == 0 || !(gas->advects || gas->reacts)) return LG_OK;
  int64_t steps = choose_steps(experiment);
  if (gas->advects) {
    lg_averager *averager;
    LG_TRY(lg_averager_create(experiment, (lg_period){lg_settling_time(experiment), steps},
                              &averager, err));
    for (int m = 0; m < boltzmann->mode_count; m++)
      if (boltzmann->mode[m].diagonal) LG_TRY(lg_averager_add(averager, boltzmann, m, err));
    lg_averager_install(averager, lg_add_trial(experiment, gas, "advection", 0));
  }
  if (gas->reacts) {
    lg_trial *trial = lg_add_trial(experiment, gas, "source", 0);
    trial->steps = steps;
    trial->memory = gas->invariants.count;
    trial->sample_length = 1 + gas->invariants.count;
    trial->scratch = 8. * gas->bits;
    trial->advance = watch_density;
  }
  return LG_OK;
}

typedef struct {
  const lg_experiment *experiment;
  const lg_trial *trial;
  int mode;
} drift_statistic;

static void compute(void *context, const double *const *sums, double *number) {
  const drift_statistic *asked = context;
  int invariant = asked->experiment->point->boltzmann.mode[asked->mode].invariant[0];
  *number = asked->trial->detail
                ? lg_mean_current(asked->trial->detail, sums[0], asked->mode)
                : sums[0][1 + invariant] / sums[0][0] / lg_sites(asked->experiment);
}

/* A flux or a source may vanish, as at a fixed point. Its error is then held against what the part
 * of the rule that causes it does to the occupations. */
static double typical_size(const lg_experiment *experiment, bool advection) {
  const lg_gas *gas = experiment->point->gas;
  double jacobian[LG_MATRIX], size = 0;
  lg_mean_jacobian(gas, advection ? LG_ORDER_1 : LG_ORDER_2, gas->occupation, jacobian);
  for (int k = 0; k < gas->bits * gas->bits; k++) size += fabs(jacobian[k]);
  return size * lg_occupation_margin(gas);
}

static lg_status report(const lg_experiment *experiment, lg_evaluation *evaluation, int trial,
                        int m, lg_pool *pool, lg_error *err) {
  drift_statistic asked = {experiment, &experiment->trial[trial], m};
  const lg_averager *averager = asked.trial->detail;
  double *value, *error;
  LG_TRY(lg_jackknife(pool, evaluation, (lg_statistic){trial, 1, 1, compute, &asked}, &value,
                      &error, err));
  lg_verdict verdict = {0};
  lg_remark(&verdict,
            "This is for the whole rule, so it holds all orders in the small parameters.");
  if (averager) {
    lg_judge_errors(evaluation, averager->period.steps, 16 * lg_free_time(experiment), &verdict);
    lg_judge_settling(experiment, averager->period.begin, &verdict);
  } else if (evaluation->replicas < LG_ENOUGH_REPLICAS) {
    lg_doubt(&verdict, "Its error needs %d replicas.", LG_ENOUGH_REPLICAS);
  }
  lg_subject subject =
      lg_measured_subject(experiment, &experiment->point->boltzmann.mode[m], LG_NO_ORDER);
  lg_measured measured = {subject,
                          averager ? "advection" : "source",
                          {*value, *error},
                          .scale = typical_size(experiment, averager != NULL),
                          .whole_rule = true};
  return lg_report(experiment, evaluation, measured, &verdict, err);
}

static bool is_own(const lg_trial *trial) {
  return trial->tag == lg_trial_tag("advection", 0) || trial->tag == lg_trial_tag("source", 0);
}

lg_status lg_drift_analyse(const lg_experiment *experiment, lg_evaluation *evaluation,
                           lg_error *err) {
  const lg_point *point = experiment->point;
  LG_SCRATCH(pool);
  lg_status status = LG_OK;
  for (int t = 0; t < experiment->trial_count; t++)
    for (int m = 0; m < point->boltzmann.mode_count && status == LG_OK; m++)
      if (is_own(&experiment->trial[t]) && has_rows(experiment, &point->boltzmann.mode[m]))
        status = report(experiment, evaluation, t, m, &pool, err);
  return status;
}
