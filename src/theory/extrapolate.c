/* The rest of a sum falls as (scale + offset)^-power. Three scales fix one of those two numbers, so
 * there are two fits: a free power with no offset, and the known power with a free offset, which a
 * long free path needs. Each is made at the last three scales and at two earlier triples. The error
 * comes from how its limit moves, and the fit with the smaller error is taken. The known power is a
 * - 1 in time and 2a - 2 in width, for a tail t^-a, and the offset is about a free path. */
#include "theory/extrapolate.h"

#include <math.h>
#include <string.h>

#include "base/matrix.h"

/* No convergent sum approaches more slowly than t^-1/2, and a power of 40 is like an exponential.
 */
static const double LEAST_POWER = 0.5, GREATEST_POWER = 40;

static const double ROUNDING = 1e-13;

typedef struct {
  double power, offset;
} law;

/* What is left at scale[k], over what is left at scale[1]. */
static double rest(const double *scale, int k, law form) {
  return pow((scale[1] + form.offset) / (scale[k] + form.offset), form.power);
}

/* The ratio of the two steps. It rises with the offset, and falls with the power. */
static double step_ratio(const double *scale, law form) {
  return (1 - rest(scale, 2, form)) / (rest(scale, 0, form) - 1);
}

static double step_to(const lg_approach *approach, int k) {
  const double *value = approach->value + k * approach->size;
  return lg_distance(approach->size, value, value - approach->size);
}

/* The dot product of the step to scale k with the step before. */
static double step_overlap(const lg_approach *approach, int k) {
  int size = approach->size;
  const double *value = approach->value + k * size;
  double overlap = 0;
  for (int i = 0; i < size; i++)
    overlap += (value[i] - value[i - size]) * (value[i - size] - value[i - 2 * size]);
  return overlap;
}

/* The law between `fast` and `slow` that gives this ratio; false if there is none. */
static bool find_law(const double *scale, double ratio, law fast, law slow, law *found) {
  if (!(ratio > 0 && ratio < step_ratio(scale, slow))) return false;
  for (int round = 0; round < 40; round++) {
    *found = (law){(fast.power + slow.power) / 2, (fast.offset + slow.offset) / 2};
    if (step_ratio(scale, *found) > ratio)
      slow = *found;
    else
      fast = *found;
  }
  return true;
}

/* The limit from three scales that end at number `last`. Its error is a tenth of what it adds,
 * since a pure power holds only to leading order, or a hundredth with an offset, which holds to the
 * next. Without a law it is four more steps like the last, which is what a ratio of 0.8 adds, and
 * the step before, in case the last is small by chance. */
static lg_extrapolation fit(const lg_approach *approach, int last, bool known_power) {
  int size = approach->size;
  const double *scale = approach->scale + last - 2, *value = approach->value + last * size;
  lg_extrapolation limit = {.error = 4 * step_to(approach, last) + step_to(approach, last - 1)};
  memcpy(limit.value, value, (size_t)size * sizeof *value);
  double overlap = step_overlap(approach, last), before = step_to(approach, last - 1);
  law fast = {GREATEST_POWER, 0}, slow = {LEAST_POWER, 0}, found;
  if (known_power) {
    fast = (law){approach->power, -0.9 * scale[0]};
    slow = (law){approach->power, approach->power * scale[2]};
  }
  if (!find_law(scale, overlap / (before * before), fast, slow, &found)) return limit;
  double left = rest(scale, 2, found), gain = left / (1 - left);
  for (int i = 0; i < size; i++) limit.value[i] += gain * (value[i] - value[i - size]);
  limit.error = gain * step_to(approach, last) / (known_power ? 100 : 10);
  return limit;
}

static lg_extrapolation limit_of_fits(const lg_approach *approach, bool known_power) {
  int last = approach->count - 1, size = approach->size;
  lg_extrapolation limit = fit(approach, last, known_power);
  lg_extrapolation before = fit(approach, last - 1, known_power);
  lg_extrapolation first = fit(approach, last - 2, known_power);
  /* Two limits can agree by chance, so the move before counts as well, at the quarter to which a
   * move shrinks at best. */
  double move = fmax(lg_distance(size, limit.value, before.value),
                     lg_distance(size, before.value, first.value) / 4);
  /* What a fit leaves falls at least one power faster, so later moves add up to this many. */
  double spacing = approach->scale[last] / approach->scale[last - 1];
  limit.error += move * (known_power ? fmax(1, 1 / (pow(spacing, approach->power + 1) - 1)) : 1);
  return limit;
}

/* Per e-fold of the scale: each of the last two steps is below the one before it, or, where they
 * alternate, both are below half of the larger of the two before. */
static bool steps_shrink(const lg_approach *approach) {
  double rate[LG_FEWEST_SCALES - 1];
  for (int k = 0; k < LG_FEWEST_SCALES - 1; k++) {
    int to = approach->count - LG_FEWEST_SCALES + 1 + k;
    double step = step_to(approach, to);
    rate[k] =
        step > approach->noise ? step / log(approach->scale[to] / approach->scale[to - 1]) : 0;
  }
  return (rate[3] < rate[2] && rate[2] < rate[1]) ||
         fmax(rate[2], rate[3]) <= fmax(rate[0], rate[1]) / 2;
}

lg_extrapolation lg_extrapolate(lg_approach approach) {
  lg_extrapolation limit = {.error = INFINITY};
  memcpy(limit.value, approach.value + (approach.count - 1) * approach.size,
         (size_t)approach.size * sizeof *limit.value);
  if (approach.count < LG_FEWEST_SCALES || !steps_shrink(&approach)) return limit;
  limit = limit_of_fits(&approach, false);
  if (!(approach.power > 0 && approach.power < GREATEST_POWER)) return limit;
  lg_extrapolation other = limit_of_fits(&approach, true);
  return other.error < limit.error ? other : limit;
}

/* Truncation errors are a small part of a sum, or change their sign. Steps that all go one way, and
 * of which the last is still a fiftieth of the sum, are the sum's own. Rare, strong scatterers give
 * such a sum: it is tiny at first, and grows as the root of the time. */
static bool steps_are_real(const lg_approach *approach) {
  int size = approach->size, last = approach->count - 1;
  for (int k = 2; k <= last; k++)
    if (step_overlap(approach, k) <= 0) return false;
  const double *sum = approach->value + last * size;
  return step_to(approach, last) > lg_norm(size, sum) / 50;
}

/* The times rise by factors of sqrt(2). Terms alternate with the parity of the time, so each sum is
 * a binomial mean over five times, which leaves only the fourth difference of that alternation. */
lg_extrapolation lg_extrapolate_in_time(int size, int longest, const double *partial,
                                        double exponent, double noise) {
  static const double WEIGHT[] = {1. / 16, 4. / 16, 6. / 16, 4. / 16, 1. / 16};
  double time[LG_FEWEST_SCALES], mean[LG_FEWEST_SCALES * LG_TABLE_MATRIX] = {0};
  for (int k = 0; k < LG_FEWEST_SCALES; k++) {
    time[k] = round((longest - 2) * exp2((k + 1 - LG_FEWEST_SCALES) / 2.));
    for (int near = 0; near < LG_COUNT(WEIGHT); near++)
      for (int i = 0; i < size; i++)
        mean[k * size + i] += WEIGHT[near] * partial[((int)time[k] + near - 2) * size + i];
  }
  lg_approach approach = {LG_FEWEST_SCALES, size, time, mean, exponent - 1, noise};
  if (steps_are_real(&approach)) approach.noise = fmin(noise, ROUNDING);
  return lg_extrapolate(approach);
}
