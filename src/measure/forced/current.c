/* The hops that stand in for a gradient, and the trials that make them. */
#include "measure/forced/current.h"

#include <math.h>

#include "measure/averager.h"
#include "measure/method.h"

/* The weak force is a quarter of the strong one. The testing force is twice as strong again, and so
 * needs only a quarter of the steps. */
enum { DEFAULT_STEPS = 4096, WEAKER = 4, SHORTER = 4 };
static const double NOISE = 1e-9;

/* The hop probability that leaves a bias of a few percent of what correlations add, and the largest
 * that is ever used. */
static const double DEFAULT_STRENGTH = 0.04, MOST_STRENGTH = 0.5;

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

/* The lattice draws a probability digit by binary digit, so since scheme 2 the default has one
 * digit, and any other three. */
static double choose_strength(const lg_experiment *experiment, double per_amplitude) {
  const lg_measure_keys *keys = &experiment->deck->measure;
  double strength = keys->amplitude > 0 ? fmin(MOST_STRENGTH, keys->amplitude * per_amplitude)
                                        : DEFAULT_STRENGTH * fmin(1, 4 / lg_free_time(experiment));
  if (!lg_deck_scheme(experiment->deck)->rounds_forces) return strength;
  int exponent, digits = keys->amplitude > 0 ? 3 : 1;
  double leading = floor(ldexp(frexp(strength, &exponent), digits) + NOISE);
  return ldexp(leading, exponent - digits);
}

static bool is_driven_by(const lg_experiment *experiment, int mode, int driver) {
  const lg_mode *modes = experiment->point->boltzmann.mode;
  return lg_wants_mode(experiment, &modes[mode]) && same_drive(&modes[mode], &modes[driver]);
}

/* An averager of the currents that this driver causes. */
static lg_status watch_currents(lg_experiment *experiment, int driver, lg_period period,
                                lg_averager **averager, lg_error *err) {
  const lg_boltzmann *boltzmann = &experiment->point->boltzmann;
  LG_TRY(lg_averager_create(experiment, period, averager, err));
  for (int m = 0; m < boltzmann->mode_count; m++)
    if (is_driven_by(experiment, m, driver)) LG_TRY(lg_averager_add(*averager, boltzmann, m, err));
  return LG_OK;
}

static lg_status add_trial(lg_experiment *experiment, int driver, int which, lg_force force,
                           double strength, const lg_averager *averager, lg_error *err) {
  double *uniform;
  LG_NEW(&experiment->pool, uniform, experiment->size.side[1], err);
  for (int64_t y = 0; y < experiment->size.side[1]; y++) uniform[y] = strength;
  lg_trial *trial = which == LG_TESTING_FORCE
                        ? lg_add_trial(experiment, experiment->gas, "testing force", driver)
                        : lg_add_trial(experiment, experiment->gas, "force", 2 * driver + which);
  trial->spec.force = force;
  trial->spec.force.strength = uniform;
  lg_averager_install(averager, trial);
  return LG_OK;
}

static lg_status drive(lg_experiment *experiment, lg_forced_current *method, int driver,
                       lg_error *err) {
  const lg_measure_keys *keys = &experiment->deck->measure;
  const lg_boltzmann *boltzmann = &experiment->point->boltzmann;
  lg_force force = {.axis = 1};
  double per_amplitude = find_hops(experiment->gas, &boltzmann->mode[driver], &force);
  if (per_amplitude == 0) return LG_OK;
  int64_t settling = lg_settling_time(experiment);
  lg_period period = {settling, keys->steps ? keys->steps : DEFAULT_STEPS + 8 * settling};
  lg_averager *averager;
  LG_TRY(watch_currents(experiment, driver, period, &averager, err));
  if (averager->probes.probe_count == 0) return LG_OK;

  double strength = choose_strength(experiment, per_amplitude);
  for (int m = 0; m < boltzmann->mode_count; m++) {
    if (!is_driven_by(experiment, m, driver)) continue;
    method->trial_of[m] = experiment->trial_count;
    method->amplitude[m] = strength / per_amplitude;
  }
  LG_TRY(add_trial(experiment, driver, LG_WEAK_FORCE, force, strength / WEAKER, averager, err));
  LG_TRY(add_trial(experiment, driver, LG_STRONG_FORCE, force, strength, averager, err));
  if (method->forces < LG_FORCES) return LG_OK;
  period.steps = (period.steps + SHORTER - 1) / SHORTER;
  LG_TRY(watch_currents(experiment, driver, period, &averager, err));
  double testing = 2 * strength <= MOST_STRENGTH ? 2 * strength : strength / 2;
  return add_trial(experiment, driver, LG_TESTING_FORCE, force, testing, averager, err);
}

/* Momentum along an axis is conserved if it has no part in the kinetic modes. */
static bool conserves_momentum(const lg_experiment *experiment, int axis) {
  const lg_gas *gas = experiment->gas;
  for (int j = 0; j < gas->bits; j++) {
    double part = 0;
    for (int i = 0; i < gas->bits; i++)
      part += gas->velocity[i][axis] * experiment->point->boltzmann.kinetic[i * gas->bits + j];
    if (fabs(part) > NOISE) return false;
  }
  return lg_moves_along(gas, axis);
}

lg_status lg_refuse_partial_momentum(const lg_experiment *experiment, lg_error *err) {
  const lg_gas *gas = experiment->gas;
  int kept = 0, moving = 0;
  for (int axis = 0; axis < gas->dimensions; axis++) {
    kept += conserves_momentum(experiment, axis);
    moving += lg_moves_along(gas, axis);
  }
  if (gas->fluid || kept == 0) return LG_OK;
  return LG_REFUSE_AT(err, lg_deck_origin(experiment->deck, "measure.method"),
                      "this gas conserves momentum along only %d of the %d axes of its lattice, so "
                      "it can be driven "
                      "neither as a fluid nor as a diffusive gas; %s",
                      kept, gas->dimensions,
                      kept < moving ? "use green-kubo or fluctuations, in a box without walls"
                      : kept == 2
                          ? "it is a fluid of the plane, so write its velocities along x and y"
                          : "it is a fluid of the line, so write it on that lattice");
}

lg_status lg_forced_current_prepare(lg_experiment *experiment, lg_error *err) {
  const lg_boltzmann *boltzmann = &experiment->point->boltzmann;
  lg_forced_current *method;
  LG_NEW(&experiment->pool, method, 1, err);
  LG_NEW(&experiment->pool, method->trial_of, boltzmann->mode_count, err);
  LG_NEW(&experiment->pool, method->amplitude, boltzmann->mode_count, err);
  method->forces = lg_deck_scheme(experiment->deck)->flows_test_forces ? LG_FORCES : LG_FORCES - 1;
  LG_TRY(lg_check_amplitude(experiment, err));
  LG_TRY(lg_check_lines(experiment, 1, err));
  for (int m = 0; m < boltzmann->mode_count; m++) method->trial_of[m] = -1;
  for (int m = 0; m < boltzmann->mode_count; m++)
    if (boltzmann->mode[m].diagonal) LG_TRY(drive(experiment, method, m, err));
  if (experiment->trial_count == 0) LG_TRY(lg_refuse_partial_momentum(experiment, err));
  if (experiment->trial_count == 0)
    return LG_REFUSE_AT(
        err, lg_deck_origin(experiment->deck, "measure.method"),
        "a force needs bits that come in opposite pairs; use green-kubo or wave-decay");
  experiment->analyse = lg_forced_current_analyse;
  experiment->detail = method;
  return LG_OK;
}
