#include "measure/forced/current.h"

#include <math.h>

#include "measure/averager.h"
#include "measure/waves/bias.h"
#include "model/existence.h"

enum { DEFAULT_STEPS = 4096, WEAKER = 4 };
static const double NOISE = 1e-9;

/* The hop probability that leaves a bias of a few percent of what correlations add. */
static const double DEFAULT_STRENGTH = 0.04;

/* Correlations live for about this many free times, and for at least twice as many steps. */
static const double LIFE = 8;

/* A larger share of bias than this is not to be trusted as an estimate. */
static const double LARGEST_BIAS = 0.03;

typedef struct {
  int trial_of[LG_MAX_MODES]; /* the weak trial that drives each mode, or -1; the strong one follows
                               */
} forcing;

static bool can_hop(const lg_gas *gas, const lg_mode *mode, int from, int to) {
  bool same = fabs(mode->right[from] + mode->right[to]) < NOISE &&
              fabs(gas->occupation[from] - gas->occupation[to]) < NOISE;
  for (int k = 0; k < gas->invariants.count; k++)
    same = same && gas->invariants.weight[k][from] == gas->invariants.weight[k][to];
  return same;
}

/* Hops that disturb the bits as a gradient does. Gives the hop probability that makes the largest
 * steady change of an occupation 1, or 0 if the bits do not pair up. */
static double find_hops(const lg_gas *gas, const lg_mode *mode, lg_force *force) {
  double strongest = 0, largest = 0;
  int unpaired = 0;
  for (int i = 0; i < gas->bits; i++) unpaired |= (fabs(mode->right[i]) > NOISE) << i;
  for (int to = 0; to < gas->bits; to++)
    for (int from = 0; from < gas->bits && mode->right[to] > 0; from++) {
      if (!(unpaired >> from & unpaired >> to & 1) || !can_hop(gas, mode, from, to)) continue;
      unpaired &= ~(1 << from | 1 << to);
      force->from[force->pairs] = from;
      force->to[force->pairs] = to;
      force->share[force->pairs] =
          mode->right[to] / (gas->occupation[to] * (1 - gas->occupation[to]));
      strongest = fmax(strongest, force->share[force->pairs++]);
      largest = fmax(largest, mode->right[to]);
    }
  for (int k = 0; k < force->pairs; k++) force->share[k] /= strongest;
  return unpaired ? 0 : strongest * fabs(mode->lambda) / largest;
}

static bool same_drive(const lg_mode *a, const lg_mode *b) {
  return a->invariant[1] == b->invariant[1] && a->axis[1] == b->axis[1];
}

static lg_status add_trials(lg_experiment *experiment, int driver, lg_force force, double strength,
                            const lg_averager *averager, lg_error *err) {
  for (int strong = 0; strong < 2; strong++) {
    double *uniform;
    LG_NEW(&experiment->pool, uniform, experiment->size.side[1], err);
    for (int64_t y = 0; y < experiment->size.side[1]; y++)
      uniform[y] = strength / (strong ? 1 : WEAKER);
    lg_trial *trial = lg_add_trial(experiment, experiment->gas, "force", 2 * driver + strong);
    trial->spec.force = force;
    trial->spec.force.strength = uniform;
    lg_averager_install(averager, trial);
  }
  return LG_OK;
}

/* The lattice draws a probability digit by binary digit, so under scheme 2 the default has one of
 * them, and any other three. */
static double choose_strength(const lg_experiment *experiment, double per_amplitude) {
  const lg_measure_keys *keys = &experiment->deck->measure;
  double strength = keys->amplitude > 0 ? fmin(0.5, keys->amplitude * per_amplitude)
                                        : DEFAULT_STRENGTH * fmin(1, 4 / lg_free_time(experiment));
  if (!lg_deck_scheme(experiment->deck)->rounds_forces) return strength;
  int exponent, digits = keys->amplitude > 0 ? 3 : 1;
  double leading = floor(ldexp(frexp(strength, &exponent), digits) + NOISE);
  return ldexp(leading, exponent - digits);
}

static lg_status drive(lg_experiment *experiment, forcing *method, int driver, lg_error *err) {
  const lg_measure_keys *keys = &experiment->deck->measure;
  const lg_boltzmann *boltzmann = &experiment->point->boltzmann;
  int64_t settling = lg_settling_time(experiment);
  lg_period period = {settling, keys->steps ? keys->steps : DEFAULT_STEPS + 8 * settling};
  lg_averager *averager;
  LG_TRY(lg_averager_create(experiment, period, &averager, err));
  lg_force force = {.axis = 1};
  double per_amplitude = find_hops(experiment->gas, &boltzmann->mode[driver], &force);
  for (int m = 0; m < boltzmann->mode_count && per_amplitude > 0; m++) {
    const lg_mode *mode = &boltzmann->mode[m];
    if (!lg_wants_mode(experiment, mode) || !same_drive(mode, &boltzmann->mode[driver])) continue;
    method->trial_of[m] = experiment->trial_count;
    LG_TRY(lg_averager_add(averager, boltzmann, m, err));
  }
  if (averager->probes.probe_count == 0) return LG_OK;
  return add_trials(experiment, driver, force, choose_strength(experiment, per_amplitude), averager,
                    err);
}

typedef struct {
  const lg_trial *trial;
  const lg_mode *mode;
  int index;
} response;

enum { EXTRAPOLATED, REMOVED, NUMBERS };

static void compute(void *context, const double *const *sums, double *numbers) {
  const response *self = context;
  const lg_force *force = &self->trial->spec.force;
  double hops_per_gradient = 0, coefficient[2];
  for (int k = 0; k < force->pairs; k++) hops_per_gradient += self->mode->right[force->to[k]];
  for (int strong = 0; strong < 2; strong++) {
    double gradient = lg_mean_hops(self->trial->detail, sums[strong]) / hops_per_gradient;
    coefficient[strong] =
        lg_mean_current(self->trial->detail, sums[strong], self->index) / gradient -
        self->mode->scale / 2;
  }
  numbers[REMOVED] = (coefficient[1] - coefficient[0]) / (WEAKER - 1);
  numbers[EXTRAPOLATED] = coefficient[0] - numbers[REMOVED];
}

/* The extrapolation leaves the second order in the force, which is smaller than the first by the
 * hops in the life of a correlation. A tail of t^-2 or slower also feels the chance densities of
 * the box, or of the part of it that diffusion covers in half of the run: (2 pi D steps)^(d/2)
 * sites. */
static lg_status judge_bias(const lg_experiment *experiment, const lg_mode *mode,
                            const lg_trial *strong, const double *value, lg_verdict *verdict,
                            lg_error *err) {
  double strength = *strong->spec.force.strength;
  double by_force =
      fabs(value[REMOVED]) * fmin(1, strength * LIFE * fmax(lg_free_time(experiment), 2));
  double size = lg_coefficient_size(experiment, mode, value[EXTRAPOLATED]);
  double covered = sqrt(2 * M_PI * size * (double)strong->steps), sites = 1, by_disorder = 0;
  for (int axis = 0; axis < experiment->gas->dimensions; axis++)
    sites *= fmin(covered, (double)experiment->size.side[axis]);
  lg_existence tail = lg_mode_existence(experiment->gas, &experiment->point->boltzmann, mode);
  if (tail.exists && tail.exponent <= 2)
    LG_TRY(lg_bias_by_disorder(experiment, mode, value[EXTRAPOLATED], sites, &by_disorder, err));
  verdict->bias = lg_two_digits(by_force + by_disorder);

  const char *advice = "lower amplitude";
  if (by_disorder > by_force)
    advice = covered < (double)experiment->size.side[0] ? "raise steps" : "raise size";
  lg_format(verdict->less_bias, sizeof verdict->less_bias, "%s", advice);
  lg_remark(verdict, "Extrapolated to no force from hop probabilities of %.2g and %.2g.", strength,
            strength / WEAKER);
  if (verdict->bias > LARGEST_BIAS * size)
    lg_doubt(verdict, "%s: %s.",
             by_disorder > by_force ? "The gas's slow tail is cut short"
                                    : "The force is too strong",
             advice);
  return LG_OK;
}

static lg_status analyse_mode(const lg_experiment *experiment, lg_evaluation *evaluation,
                              lg_pool *pool, int m, lg_error *err) {
  int first = ((const forcing *)experiment->detail)->trial_of[m];
  const lg_mode *mode = &experiment->point->boltzmann.mode[m];
  response self = {&experiment->trial[first], mode, m};
  double *value, *error;
  LG_TRY(lg_jackknife(pool, evaluation, (lg_statistic){first, 2, NUMBERS, compute, &self}, &value,
                      &error, err));

  const lg_trial *strong = &experiment->trial[first + 1];
  lg_verdict verdict = {0};
  LG_TRY(judge_bias(experiment, mode, strong, value, &verdict, err));
  lg_period period = ((const lg_averager *)strong->detail)->period;
  lg_judge_errors(evaluation, period.steps, 2 * LIFE * lg_free_time(experiment), &verdict);
  lg_judge_settling(experiment, period.begin, &verdict);
  if (!experiment->gas->semi_detailed_balance)
    lg_doubt(&verdict,
             "Without semi-detailed balance mobility and diffusivity differ: use method = "
             "wave-decay.");
  return lg_report_coefficient(experiment, evaluation, mode, LG_NO_ORDER,
                               (lg_estimate){value[EXTRAPOLATED], error[EXTRAPOLATED]}, &verdict,
                               err);
}

static lg_status analyse(const lg_experiment *experiment, lg_evaluation *evaluation,
                         lg_error *err) {
  const forcing *method = experiment->detail;
  lg_pool pool = {0};
  lg_status status = LG_OK;
  for (int m = 0; m < experiment->point->boltzmann.mode_count && status == LG_OK; m++)
    if (method->trial_of[m] >= 0) status = analyse_mode(experiment, evaluation, &pool, m, err);
  lg_pool_free(&pool);
  return status;
}

lg_status lg_forced_current_prepare(lg_experiment *experiment, lg_error *err) {
  const lg_boltzmann *boltzmann = &experiment->point->boltzmann;
  forcing *method;
  LG_NEW(&experiment->pool, method, 1, err);
  LG_TRY(lg_check_amplitude(experiment, err));
  lg_choose_size(experiment, 16);
  LG_TRY(lg_check_lines(experiment, 1, err));
  for (int m = 0; m < boltzmann->mode_count; m++) method->trial_of[m] = -1;
  for (int m = 0; m < boltzmann->mode_count; m++)
    if (boltzmann->mode[m].diagonal) LG_TRY(drive(experiment, method, m, err));
  if (experiment->trial_count == 0)
    return LG_REFUSE_AT(
        err, lg_deck_origin(experiment->deck, "measure.method"),
        "a force needs bits that come in opposite pairs; use green-kubo or wave-decay");
  experiment->analyse = analyse;
  experiment->detail = method;
  return LG_OK;
}
