/* A product of two channels has 36 bits, and its sum over a chunk leaves a double no room for the
 * rounding of a transform. So the later series is split into its high and low digits, which travel
 * as the real and the imaginary part of one transform. */
#include "measure/green_kubo/long_products.h"

#include <fftw3.h>
#include <math.h>
#include <string.h>

#include "measure/kernels/products.h"

enum {
  BASE = 1024,             /* makes the two digits of a channel about equally large */
  PRODUCTS_PER_POINT = 400 /* so many direct products cost what a point of the transforms does */
};

struct lg_long_products {
  lg_pool pool;
  int64_t points;
  fftw_complex *digits, *spectrum, *earlier_spectrum;
  double *earlier;
  int64_t *sums;
  fftw_plan of_digits, of_earlier, back;
};

static lg_status prepare(lg_long_products *self, lg_error *err) {
  int points = (int)self->points;
  LG_NEW(&self->pool, self->digits, points, err);
  LG_NEW(&self->pool, self->spectrum, points, err);
  LG_NEW(&self->pool, self->earlier_spectrum, points / 2 + 1, err);
  LG_NEW(&self->pool, self->earlier, points, err);
  LG_NEW(&self->pool, self->sums, points, err);
  self->of_digits =
      fftw_plan_dft_1d(points, self->digits, self->spectrum, FFTW_FORWARD, FFTW_ESTIMATE);
  self->of_earlier =
      fftw_plan_dft_r2c_1d(points, self->earlier, self->earlier_spectrum, FFTW_ESTIMATE);
  self->back = fftw_plan_dft_1d(points, self->spectrum, self->digits, FFTW_BACKWARD, FFTW_ESTIMATE);
  if (self->of_digits && self->of_earlier && self->back) return LG_OK;
  return LG_FAIL(err, "FFTW cannot plan a transform of %d points", points);
}

lg_status lg_long_products_create(int64_t points, lg_long_products **products, lg_error *err) {
  lg_pool pool = {0};
  LG_NEW(&pool, *products, 1, err);
  (*products)->pool = pool;
  (*products)->points = points;
  lg_status status = prepare(*products, err);
  if (status != LG_OK) {
    lg_long_products_free(*products);
    *products = NULL;
  }
  return status;
}

void lg_long_products_free(lg_long_products *products) {
  if (!products) return;
  if (products->of_digits) fftw_destroy_plan(products->of_digits);
  if (products->of_earlier) fftw_destroy_plan(products->of_earlier);
  if (products->back) fftw_destroy_plan(products->back);
  lg_pool_free(&products->pool);
}

/* The largest sum of squares of any lane. */
static double largest_square_norm(const double *series, int64_t steps) {
  double sum[LG_TILE] = {0}, largest = 0;
  for (int64_t step = 0; step < steps; step++)
    for (int lane = 0; lane < LG_TILE; lane++)
      sum[lane] += series[step * LG_TILE + lane] * series[step * LG_TILE + lane];
  for (int lane = 0; lane < LG_TILE; lane++) largest = fmax(largest, sum[lane]);
  return largest;
}

/* Each of the log2(points) stages of the three transforms adds a relative error of at most four
 * roundings: one for its sum, sqrt(5) for its product, and less than one for its root of unity. So
 * no sum is off by more than that share of the product of the norms, and below 1/2 it rounds to the
 * right whole number. */
bool lg_long_products_serve(const lg_long_products *products, lg_lagged_series series) {
  if (series.steps * series.lags < PRODUCTS_PER_POINT * products->points) return false;
  int64_t history = series.lags - 1;
  double digits = sqrt(largest_square_norm(series.later, series.steps)) / BASE +
                  sqrt((double)series.steps) * (BASE + 1) / 2;
  double earlier =
      sqrt(largest_square_norm(series.earlier - history * LG_TILE, history + series.steps));
  return digits * earlier * 3 * 4 * log2((double)products->points) * 0x1p-53 < 0.5;
}

/* Adding this leaves no digits after the point. */
static double nearest_whole(double value) {
  return value + 0x1.8p52 - 0x1.8p52;
}

static void load(lg_long_products *self, lg_lagged_series series, int lane) {
  int64_t history = series.lags - 1;
  memset(self->digits, 0, (size_t)self->points * sizeof *self->digits);
  memset(self->earlier, 0, (size_t)self->points * sizeof *self->earlier);
  for (int64_t step = -history; step < series.steps; step++)
    self->earlier[history + step] = series.earlier[step * LG_TILE + lane];
  for (int64_t step = 0; step < series.steps; step++) {
    double value = series.later[step * LG_TILE + lane], high = nearest_whole(value / BASE);
    self->digits[history + step][0] = high;
    self->digits[history + step][1] = value - high * BASE;
  }
}

static void multiply(double *z, double re, double im) {
  double real_part = z[0] * re - z[1] * im;
  z[1] = z[0] * im + z[1] * re;
  z[0] = real_part;
}

const int64_t *lg_long_products_sum(lg_long_products *products, lg_lagged_series series, int lane) {
  int64_t points = products->points;
  load(products, series, lane);
  fftw_execute(products->of_digits);
  fftw_execute(products->of_earlier);
  /* A correlation takes the conjugate, and a real series has that at the opposite frequency. */
  for (int64_t k = 0; k <= points / 2; k++) {
    const double *earlier = products->earlier_spectrum[k];
    multiply(products->spectrum[k], earlier[0], -earlier[1]);
    if (k > 0 && k < points / 2) multiply(products->spectrum[points - k], earlier[0], earlier[1]);
  }
  fftw_execute(products->back);
  double per_point = 1 / (double)points;
  for (int64_t lag = 0; lag < series.lags; lag++)
    products->sums[lag] = (int64_t)nearest_whole(products->digits[lag][0] * per_point) * BASE +
                          (int64_t)nearest_whole(products->digits[lag][1] * per_point);
  return products->sums;
}
