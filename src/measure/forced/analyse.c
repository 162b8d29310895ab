/* The diffusivity from a forced current, and its bias. The hops that were made give the gradient
 * that would have driven the same flux, and the lattice's finite step takes half of the mode's
 * scale off the ratio. */
#include <math.h>

#include "measure/averager.h"
#include "measure/disorder.h"
#include "measure/forced/current.h"
#include "measure/method.h"
#include "model/existence.h"

/* Correlations live for about this many free times, and for at least twice as many steps. */
static const double LIFE = 8;

/* A larger share of bias than the first is not to be trusted as an estimate. Advice aims at the
 * second. */
static const double LARGEST_BIAS = 0.03, AIMED_BIAS = 0.01;

typedef struct {
  const lg_experiment *experiment;
  const lg_trial *trial; /* the first */
  int forces, index;
  const lg_mode *mode;
} forced_response;

enum { EXTRAPOLATED, REMOVED, CURVED, NUMBERS };

static double strength_of(const forced_response *self, int force) {
  return *self->trial[force].spec.force.strength;
}

/* CURVED is what a parabola through all three forces would add at no force. */
static void compute(void *context, const double *const *sums, double *numbers) {
  const forced_response *self = context;
  const lg_force *force = &self->trial->spec.force;
  double hops_per_gradient = 0, coefficient[LG_FORCES] = {0};
  for (int k = 0; k < force->pairs; k++) hops_per_gradient += self->mode->right[force->to[k]];
  for (int k = 0; k < self->forces; k++) {
    const lg_averager *averager = self->trial[k].detail;
    double gradient = lg_mean_hops(averager, sums[k]) / hops_per_gradient;
    coefficient[k] =
        lg_mean_current(averager, sums[k], self->index) / gradient - self->mode->scale / 2;
  }
  double weak = strength_of(self, LG_WEAK_FORCE), strong = strength_of(self, LG_STRONG_FORCE);
  numbers[REMOVED] =
      (coefficient[LG_STRONG_FORCE] - coefficient[LG_WEAK_FORCE]) / (strong / weak - 1);
  numbers[EXTRAPOLATED] = coefficient[LG_WEAK_FORCE] - numbers[REMOVED];
  numbers[CURVED] = 0;
  if (self->forces < LG_FORCES) return;
  double testing = strength_of(self, LG_TESTING_FORCE);
  double on_the_line = numbers[EXTRAPOLATED] + numbers[REMOVED] * testing / weak;
  numbers[CURVED] = (coefficient[LG_TESTING_FORCE] - on_the_line) * weak * strong /
                    ((testing - weak) * (testing - strong));
}

/* The second order in the force is smaller than the first by the hops in the life of a correlation,
 * unless the testing force shows more. A curve that saturates is steepest where no force was
 * applied, so what that shows counts twice. */
static double bias_by_force(const forced_response *self, const double *value, const double *error) {
  double hops = strength_of(self, LG_STRONG_FORCE) * LIFE * fmax(lg_free_time(self->experiment), 2);
  double curved = lg_at_least((lg_estimate){value[CURVED], error[CURVED]}, 1);
  return fmax(fabs(value[REMOVED]) * fmin(1, hops), 2 * curved);
}

/* A tail of t^-2 or slower feels the chance densities and scatterers of the box, or of the part of
 * it that diffusion covers in half of the run, whose side is sqrt(2 pi D steps). Gives the relative
 * bias, and the side of a region for which that would be small. */
static lg_status judge_disorder(const forced_response *self, lg_pool *pool, lg_estimate measured,
                                double covered, double *bias, double *enough, lg_verdict *verdict,
                                lg_error *err) {
  const lg_experiment *experiment = self->experiment;
  lg_existence tail = lg_mode_existence(experiment->gas, &experiment->point->boltzmann, self->mode);
  if (!tail.exists || tail.exponent > 2) return LG_OK;
  lg_disorder disorder;
  LG_TRY(lg_disorder_create(pool, experiment, self->mode, 2 * LIFE * lg_free_time(experiment),
                            &disorder, err));
  /* Hops send particles off their fixed paths, as a scatterer that changes would. */
  double between_hops = 1 / strength_of(self, LG_STRONG_FORCE);
  double needed = lg_judge_fixed_paths(&disorder, between_hops, verdict);
  const lg_forced_current *method = experiment->detail;
  if (needed > 0)
    lg_remark(verdict, "To get past that, lower amplitude to %.2g.",
              method->amplitude[self->index] * between_hops / (2 * needed));
  lg_disorder_find_detour(experiment, self->mode, measured, &disorder);
  double side[LG_AXES], correlated = (measured.value - self->mode->coefficient) /
                                     lg_coefficient_size(experiment, self->mode, measured.value);
  for (int axis = 0; axis < LG_AXES; axis++)
    side[axis] = fmin(covered, (double)experiment->size.side[axis]);
  *bias = lg_disorder_bias(&disorder, side, correlated);
  double aim = fmin(AIMED_BIAS, *bias / 2);
  for (int64_t length = 16; length <= INT32_MAX && *enough == 0; length *= 2) {
    for (int axis = 0; axis < LG_AXES; axis++) side[axis] = (double)length;
    if (lg_disorder_bias(&disorder, side, correlated) <= aim) *enough = (double)length;
  }
  return LG_OK;
}

static void advise_larger(const forced_response *self, double enough, double size,
                          lg_verdict *verdict) {
  double steps = lg_two_digits(1.1 * enough * enough / (2 * M_PI * size)), side = INFINITY;
  for (int axis = 0; axis < self->experiment->gas->dimensions; axis++)
    if (lg_moves_along(self->experiment->gas, axis))
      side = fmin(side, (double)self->experiment->size.side[axis]);
  bool longer = steps > (double)self->trial->steps;
  lg_format(verdict->less_bias, sizeof verdict->less_bias, "raise ");
  if (side < enough || !longer)
    lg_append(verdict->less_bias, sizeof verdict->less_bias, "size to %.0f%s", enough,
              longer ? " and " : "");
  if (longer) lg_append(verdict->less_bias, sizeof verdict->less_bias, "steps to %.0f", steps);
}

static lg_status judge_bias(const forced_response *self, lg_pool *pool, const double *value,
                            const double *error, lg_verdict *verdict, lg_error *err) {
  const lg_forced_current *method = self->experiment->detail;
  double size = fmax(lg_coefficient_size(self->experiment, self->mode, value[EXTRAPOLATED]),
                     error[EXTRAPOLATED]);
  double by_force = bias_by_force(self, value, error) / size, by_disorder = 0, enough = 0;
  double covered = sqrt(2 * M_PI * size * (double)self->trial->steps);
  lg_estimate measured = {value[EXTRAPOLATED], error[EXTRAPOLATED]};
  LG_TRY(judge_disorder(self, pool, measured, covered, &by_disorder, &enough, verdict, err));
  verdict->bias = lg_two_digits((by_force + by_disorder) * size);
  if (by_disorder > by_force)
    advise_larger(self, enough, size, verdict);
  else
    lg_format(verdict->less_bias, sizeof verdict->less_bias, "lower amplitude to %.2g",
              method->amplitude[self->index] * fmin(0.5, sqrt(AIMED_BIAS / by_force)));
  lg_remark(verdict, "Extrapolated to no force from hop probabilities of %.2g and %.2g.",
            strength_of(self, LG_STRONG_FORCE), strength_of(self, LG_WEAK_FORCE));
  if (by_force + by_disorder > LARGEST_BIAS)
    lg_doubt(verdict, "%s: %s.",
             by_disorder > by_force ? "The run averages over too little of the gas's disorder, "
                                      "which cuts its slow tail short"
                                    : "The force is too strong",
             verdict->less_bias);
  return LG_OK;
}

static lg_status analyse_mode(const lg_experiment *experiment, lg_evaluation *evaluation,
                              lg_pool *pool, int m, lg_error *err) {
  const lg_forced_current *method = experiment->detail;
  forced_response self = {experiment, &experiment->trial[method->trial_of[m]], method->forces, m,
                          &experiment->point->boltzmann.mode[m]};
  lg_statistic statistic = {method->trial_of[m], method->forces, NUMBERS, compute, &self};
  double *value, *error;
  LG_TRY(lg_jackknife(pool, evaluation, statistic, &value, &error, err));

  lg_verdict verdict = {0};
  LG_TRY(judge_bias(&self, pool, value, error, &verdict, err));
  lg_period period = ((const lg_averager *)self.trial->detail)->period;
  lg_judge_errors(evaluation, period.steps, 2 * LIFE * lg_free_time(experiment), &verdict);
  lg_judge_settling(experiment, period.begin, &verdict);
  if (!experiment->gas->semi_detailed_balance)
    lg_doubt(&verdict,
             "Without semi-detailed balance mobility and diffusivity differ: use method = "
             "wave-decay.");
  return lg_report_coefficient(experiment, evaluation, self.mode, LG_NO_ORDER,
                               (lg_estimate){value[EXTRAPOLATED], error[EXTRAPOLATED]}, &verdict,
                               err);
}

lg_status lg_forced_current_analyse(const lg_experiment *experiment, lg_evaluation *evaluation,
                                    lg_error *err) {
  const lg_forced_current *method = experiment->detail;
  LG_SCRATCH(pool);
  lg_status status = LG_OK;
  for (int m = 0; m < experiment->point->boltzmann.mode_count && status == LG_OK; m++)
    if (method->trial_of[m] >= 0) status = analyse_mode(experiment, evaluation, &pool, m, err);
  return status;
}
