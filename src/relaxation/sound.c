/* With S for Boltzmann's step, the amplitude w S^t s is a sum of terms A mu^t, one for each
 * eigenvalue mu. They are the poles of G(z) = w (z - S)^-1 s = sum A / (z - mu). Sound is the term
 * with the largest A, if s is a wave of momentum and w picks the waves that travel one way. */
#include "relaxation/sound.h"

#include <math.h>
#include <string.h>

/* Euler's mode is kept if its fit misses the complex rate by less than this share of the damping.
 * In FHP gases it misses by a percent or two. */
static const double TOLERANCE = 0.1;

/* In decay times of sound: a fit must end before the first, and a new one ends by the second. */
static const double LATEST_END = 3, NEW_END = 1.5;

enum { STARTS = 8, MOST_ITERATIONS = 40 };

typedef struct {
  double complex eigenvalue, residue;
} pole;

static double magnitude(double complex z) {
  return sqrt(creal(z) * creal(z) + cimag(z) * cimag(z));
}

/* Newton's method for 1/G: near a pole G / -G' = z - mu, and G^2 / -G' = A. The residue is 0 if it
 * does not converge. */
static pole nearest_pole(const lg_wave *wave, const double *weight, const double *shape,
                         double complex z) {
  int bits = wave->gas->bits;
  lg_wave_matrix step = lg_wave_boltzmann_step(wave), one = lg_wave_power(bits, step, 0);
  for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    lg_wave_matrix shifted = one;
    for (int i = 0; i < bits; i++)
      for (int j = 0; j < bits; j++) shifted.of[i][j] = z * one.of[i][j] - step.of[i][j];
    lg_wave_matrix inverse = lg_wave_quotient(bits, &one, &shifted);
    double complex value = 0, slope = 0;
    for (int i = 0; i < bits; i++) {
      double complex left = 0, right = 0;
      for (int j = 0; j < bits; j++) {
        left += weight[j] * inverse.of[j][i];
        right += inverse.of[i][j] * shape[j];
      }
      value += weight[i] * right;
      slope += left * right;
    }
    double complex distance = value / slope;
    z -= distance;
    /* The poles are about k apart, and the next step would be smaller by as much again. */
    if (magnitude(distance) < 1e-5 * sqrt(lg_wave_number_squared(wave)))
      return (pole){z, value * distance};
  }
  return (pole){0, 0};
}

/* The search starts from several speeds between Euler's and that of the fastest particles. */
static pole find_sound(const lg_wave *wave, const lg_mode_group *group, int way) {
  const lg_gas *gas = wave->gas;
  double weight[LG_MAX_BITS] = {0}, shape[LG_MAX_BITS] = {0}, total = 0;
  for (int i = 0; i < gas->bits; i++) {
    for (int k = 0; k < gas->invariants.count; k++) {
      weight[i] += group->left[0][k] * gas->invariants.weight[k][i];
      shape[i] += group->right[0][k] * wave->boltzmann->response[k][i];
    }
    total += weight[i] * shape[i];
  }
  double k = sqrt(lg_wave_number_squared(wave)), fastest = (way ? -1 : 1) * lg_longest_step(gas);
  pole best = {0, 0};
  for (int start = 0; start < STARTS && magnitude(best.residue) < 0.9 * fabs(total); start++) {
    double speed = group->speed + (fastest - group->speed) * start / STARTS;
    /* Just outside the unit circle, z cannot be an eigenvalue itself. */
    pole found = nearest_pole(wave, weight, shape, (1 + k / 64) * lg_turn(speed * k));
    if (magnitude(found.residue) > magnitude(best.residue)) best = found;
  }
  return best;
}

/* One interval, from half of the latest lag that will do to that lag. */
static void end_earlier(const lg_wave_analysis *analysis, double damping, lg_mode_group *group) {
  for (int j = analysis->lags.count - 1; j > 0; j--) {
    int64_t lag = analysis->lags.item[j],
            half = analysis->lags.item[lg_lag_index(analysis, lag / 2)];
    if (half == 0) return;
    group->begin = half;
    group->interval = lag - half;
    group->intervals = 1;
    if ((double)lag * damping <= NEW_END) return;
  }
}

lg_status lg_choose_sound_fit(lg_pool *pool, lg_wave_analysis *analysis, int way, lg_error *err) {
  const lg_wave *wave = &analysis->wave;
  lg_mode_group *group = &analysis->sound_fit[way], own = analysis->sound[way];
  memcpy(own.right[0], analysis->flow.right[1], sizeof own.right[0]);
  pole sound = find_sound(wave, &own, way);
  if (sound.residue == 0) return LG_OK;

  double square = lg_wave_number_squared(wave), k = sqrt(square);
  long double real = creal(sound.eigenvalue), imaginary = cimag(sound.eigenvalue);
  double damping = -(double)logl(real * real + imaginary * imaginary) / 2;
  double frequency = -(double)atan2l(imaginary, real);
  double complex fitted;
  lg_fit_group(analysis, group, analysis->boltzmann, &fitted);
  double missed = magnitude(fitted * square + I * (group->speed * k - frequency) - damping);
  bool dies_early = damping * (double)lg_wave_end(wave) > LATEST_END;
  if (missed < TOLERANCE * damping && !dies_early) return LG_OK;

  own.speed = frequency / k;
  if (dies_early) end_earlier(analysis, damping, &own);
  double complex *others;
  LG_NEW(pool, others, analysis->lags.count, err);
  for (int j = 0; j < analysis->lags.count; j++) {
    long double lag = (long double)analysis->lags.item[j];
    others[j] = lg_group_amplitude(analysis, &own, &analysis->boltzmann[j], 0, 0) -
                sound.residue * (double)expl(-damping * lag) * lg_turn(frequency * lag);
  }
  own.other_modes = others;
  *group = own;
  return LG_OK;
}
