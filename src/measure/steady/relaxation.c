/* Decay times from repeated squaring of M. The default warm-up follows from them, so they use plain
 * loops that round the same way on every processor. */
#include "measure/steady/relaxation.h"

#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "model/averages.h"
#include "model/fixed_points.h"

/* A complex matrix A + iB is kept as the real one ((A, -B), (B, A)). */
enum { SIZE = 2 * LG_MAX_BITS };

/* Rounding moves an eigenvalue of 1 by up to about 1e-13, so a rate below LEAST_RATE cannot be told
 * from a conservation law. After so many squarings any higher rate has made a VISIBLE difference.
 */
enum { SQUARINGS = 32 };
static const double LEAST_RATE = 1e-12, VISIBLE = 1e-4, RUNAWAY = 1e6;

/* A mode with the decay time tau adds exp(-t / tau) - exp(-2 t / tau) to M^t - M^(2t), and a
 * conserved one adds nothing. So the last two visible differences give the slowest decay. Growth
 * gives its own time in the same way. A mode that turns for ever has no time, and gives 0. */
double lg_slowest_time(int size, double *power) {
  double square[LG_MOST_CHAIN_STATES * LG_MOST_CHAIN_STATES], difference[SQUARINGS + 1], time = 0;
  for (int n = 0; n <= SQUARINGS; n++) {
    lg_matrix_multiply(size, size, size, power, power, square);
    difference[n] = 0;
    for (int k = 0; k < size * size; k++)
      difference[n] = fmax(difference[n], fabs(power[k] - square[k]));
    if (difference[n] > RUNAWAY) return ldexp(2, n) / log(difference[n]);
    if (n > 0 && difference[n - 1] > VISIBLE && difference[n] <= VISIBLE)
      time = ldexp(1, n - 1) / fmax(1, log(difference[n - 1] / fmax(difference[n], 1e-16)));
    memcpy(power, square, (size_t)(size * size) * sizeof *power);
  }
  const double *last = difference + SQUARINGS;
  if (last[0] <= VISIBLE) return time;
  double rate = ldexp(last[-4], 4 - SQUARINGS);
  bool still_decaying = last[-4] <= 0.25 && last[-8] < last[-4] / 4;
  return still_decaying && rate > LEAST_RATE ? 1 / rate : time;
}

static void step_of_wave(const lg_gas *gas, const double *jacobian, int axis, double k,
                         double *step) {
  const int bits = gas->bits, size = 2 * bits;
  for (int i = 0; i < bits; i++)
    for (int j = 0; j < bits; j++) {
      double collided = (i == j) + jacobian[i * bits + j], phase = k * gas->step[i][axis];
      step[i * size + j] = collided * cos(phase);
      step[(bits + i) * size + bits + j] = collided * cos(phase);
      step[i * size + bits + j] = collided * sin(phase);
      step[(bits + i) * size + j] = -collided * sin(phase);
    }
}

/* The trace of the last power counts the modes that have not decayed. Any beyond the invariants are
 * put down to the rule's slowest rate, if squaring cannot see that. */
static double uniform_time(const lg_gas *gas, const double *jacobian) {
  const int bits = gas->bits;
  double power[SIZE * SIZE] = {0}, lasting = 0;
  for (int k = 0; k < bits * bits; k++) power[k] = (k / bits == k % bits) + jacobian[k];
  double time = lg_slowest_time(bits, power), rate = lg_slowest_rate(gas);
  for (int i = 0; i < bits; i++) lasting += power[i * bits + i];
  return rate < 10 * LEAST_RATE && lasting > gas->exact_invariants.count + 0.5
             ? fmax(time, 1 / rate)
             : time;
}

/* Whether waves along some side grow, as before a Turing pattern. */
static bool waves_grow(const lg_gas *gas, const double *jacobian, lg_box box) {
  double step[SIZE * SIZE] = {0};
  for (int axis = 0; axis < gas->dimensions; axis++)
    for (int64_t waves = 1; 2 * waves <= box.side[axis]; waves += 1 + waves / 4) {
      step_of_wave(gas, jacobian, axis, 2 * M_PI * (double)waves / (double)box.side[axis], step);
      if (lg_growth_rate(2 * gas->bits, step) > 10 * LEAST_RATE) return true;
    }
  return false;
}

lg_steady_relaxation lg_steady_relaxation_of(const lg_gas *gas, lg_box box) {
  lg_steady_relaxation relaxation = {.settles = true, .starts_steady = gas->stationary};
  memcpy(relaxation.occupation, gas->occupation, sizeof relaxation.occupation);
  for (int i = 0; i < gas->bits; i++)
    if (fabs(gas->start[i] - gas->occupation[i]) > 1e-12) relaxation.starts_steady = false;
  if (relaxation.starts_steady) return relaxation;

  relaxation.settles = lg_boltzmann_steady_state(gas, relaxation.occupation);
  relaxation.undamped = !relaxation.settles && lg_start_oscillates(gas, relaxation.occupation);
  double jacobian[LG_MAX_BITS * LG_MAX_BITS];
  lg_mean_jacobian(gas, LG_WHOLE_RULE, relaxation.occupation, jacobian);
  relaxation.bistable =
      lg_find_stable_states(gas) == LG_TWO_STABLE_STATES && !waves_grow(gas, jacobian, box);
  relaxation.time = fmax(uniform_time(gas, jacobian),
                         lg_slowest_site_time(gas, relaxation.occupation, &relaxation.knows_sites));
  for (int axis = 0; axis < gas->dimensions; axis++) {
    if (box.side[axis] == 1) continue;
    double step[SIZE * SIZE] = {0};
    step_of_wave(gas, jacobian, axis, 2 * M_PI / (double)box.side[axis], step);
    double time = lg_slowest_time(2 * gas->bits, step);
    if (gas->exact_invariants.count > 0)
      relaxation.wave_time[axis] = time;
    else
      relaxation.time = fmax(relaxation.time, time);
  }
  return relaxation;
}

/* The sum over m of exp(-a m^2) is at most 1 + sqrt(pi / a), and at most 1 + 2 e^-a / (1 - e^-3a).
 */
double lg_unrelaxed_share(const lg_steady_relaxation *relaxation, lg_box box, double time) {
  double waves = 1;
  for (int axis = 0; axis < LG_AXES; axis++) {
    if (relaxation->wave_time[axis] == 0) continue;
    double a = 2 * fmax(time, 1) / relaxation->wave_time[axis];
    double others = fmin(sqrt(M_PI / a), 2 * exp(-a) / -expm1(-3 * a));
    waves *= fmin(1 + others, (double)box.side[axis]);
  }
  return (waves - 1) / (double)lg_box_sites(box);
}
