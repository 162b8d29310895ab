/* The limit of infinite width. Sums approach it as a power of the width that depends on the gas and
 * settles slowly, so the power is fitted to the last three widths, and the error is taken from how
 * the limit moves as widths are added. */
#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "theory/bbgky/limit.h"

static const double LEAST_POWER = 0.5, GREATEST_POWER = 40;

/* The ratio of the last two steps of width^-power. */
static double step_ratio(const double *width, double power) {
  double first = pow(width[1] / width[0], power), last = pow(width[1] / width[2], power);
  return (1 - last) / (first - 1);
}

static double gap(const double *a, const double *b) {
  double square = 0;
  for (int i = 0; i < LG_MAX_BITS; i++) square += (a[i] - b[i]) * (a[i] - b[i]);
  return sqrt(square);
}

/* From three widths. The error is what is added to the last; or, if their steps do not shrink like
 * a power, a few times those steps. */
static lg_response fit_power(const double *width, const double (*value)[LG_MAX_BITS]) {
  lg_response fit = {.error = 4 * gap(value[2], value[1]) + gap(value[1], value[0])};
  double step[2][LG_MAX_BITS];
  memcpy(fit.change, value[2], sizeof fit.change);
  for (int k = 0; k < 2 * LG_MAX_BITS; k++)
    step[k % 2][k / 2] = value[k % 2 + 1][k / 2] - value[k % 2][k / 2];
  double ratio = lg_dot(LG_MAX_BITS, step[0], step[1]) / lg_dot(LG_MAX_BITS, step[0], step[0]);
  if (!(ratio > 0 && ratio < step_ratio(width, LEAST_POWER))) return fit;

  double low = LEAST_POWER, high = GREATEST_POWER;
  while (high - low > 1e-9)
    *(step_ratio(width, (low + high) / 2) > ratio ? &low : &high) = (low + high) / 2;
  for (int i = 0; i < LG_MAX_BITS; i++)
    fit.change[i] += step[1][i] / (pow(width[2] / width[1], low) - 1);
  fit.error = gap(fit.change, value[2]);
  fit.converged = 1;
  return fit;
}

lg_response lg_extrapolate_widths(int count, const double *width,
                                  const double (*value)[LG_MAX_BITS]) {
  lg_response limit = {.error = INFINITY}, fit[3];
  memcpy(limit.change, value[count - 1], sizeof limit.change);
  if (count < 5) return limit;
  for (int k = 0; k < 3; k++) fit[k] = fit_power(width + count - 5 + k, value + count - 5 + k);
  limit = fit[2];
  if (limit.converged > 0) limit.error /= 10;
  /* Two limits can agree by chance, so the move before counts as well. */
  limit.error += fmax(gap(fit[2].change, fit[1].change), gap(fit[1].change, fit[0].change) / 4);
  return limit;
}
