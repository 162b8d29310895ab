/* Recovers the fractions that a range's doubles were typed as. */
#include "io/deck/range.h"

#include <math.h>
#include <stdbool.h>

/* Whole numbers up to here are exact in a double, and so are sums of several. */
static const double EXACT_LIMIT = 1e15;

static bool is_multiple(double value, double denominator) {
  double numerator = round(value * denominator);
  return fabs(numerator) < EXACT_LIMIT && numerator / denominator == value;
}

/* The denominator of the decimal, or else of the simplest fraction, that rounds to `value`. */
static double denominator_of(double value) {
  double power = 1;
  for (int digits = 0; digits <= 22; digits++, power *= 10)
    if (is_multiple(value, power)) return power;

  double rest = fabs(value), before = 0, denominator = 1;
  while (denominator < 1e7 && rest != floor(rest)) {
    rest = 1 / (rest - floor(rest));
    double next = floor(rest) * denominator + before;
    before = denominator;
    denominator = next;
    if (is_multiple(value, denominator)) return denominator;
  }
  return 1;
}

static double common_divisor(double a, double b) {
  return b == 0 ? a : common_divisor(b, fmod(a, b));
}

lg_progression lg_range_from(double first, double step) {
  double a = denominator_of(first), b = denominator_of(step);
  double common = a / common_divisor(a, b) * b;
  if (!is_multiple(first, common) || !is_multiple(step, common))
    return (lg_progression){first, step, 1};
  return (lg_progression){round(first * common), round(step * common), common};
}

double lg_range_value(lg_progression range, int64_t index) {
  return (range.first + (double)index * range.step) / range.denominator;
}

double lg_range_count(double first, double last, double step) {
  /* The slack keeps a last value that rounding has moved just out of reach. */
  double slack = fmin(0.25, 1e-15 * (fabs(first) + fabs(last)) / fabs(step));
  return floor((last - first) / step + slack) + 1;
}
