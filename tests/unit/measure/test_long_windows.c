/* The transforms of long windows, against plain sums. */
#include "base/matrix.h"
#include "measure/green_kubo/deconvolve.h"
#include "measure/green_kubo/long_products.h"
#include "measure/kernels/products.h"
#include "support/check.h"
#include "support/gases.h"

static double *take(lg_pool *pool, int64_t count) {
  lg_error err;
  double *numbers = lg_pool_take(pool, count, sizeof *numbers, &err);
  require(numbers, "%s", err.message);
  return numbers;
}

/* Whole numbers of about this spread, which remember their past. */
static double *random_series(lg_pool *pool, uint64_t *seed, int64_t steps, double spread) {
  double *series = take(pool, steps * LG_TILE);
  for (int64_t k = 0; k < steps * LG_TILE; k++)
    series[k] = round((k >= LG_TILE ? 0.9 * series[k - LG_TILE] : 0) +
                      1.5 * spread * (random_unit(seed) - 0.5));
  return series;
}

static void long_products_are_exact(void **state) {
  (void)state;
  uint64_t seed = 1;
  for (int64_t points = 2048; points <= 65536; points *= 32) {
    lg_pool pool = {0};
    lg_error err;
    lg_long_products *products;
    assert_ok(lg_long_products_create(points, &products, &err), err);
    int64_t lags = points / 2 + 1, steps = points - lags + 1;
    lg_lagged_series series = {
        random_series(&pool, &seed, steps, LG_CHANNEL_SPREAD),
        random_series(&pool, &seed, points, LG_CHANNEL_SPREAD) + (lags - 1) * LG_TILE, steps, lags};
    assert_true(lg_long_products_serve(products, series));
    for (int lane = 0; lane < LG_TILE; lane += 3) {
      const int64_t *found = lg_long_products_sum(products, series, lane);
      for (int64_t lag = 0; lag < lags; lag += points / 128) {
        int64_t sum = 0;
        for (int64_t step = 0; step < steps; step++)
          sum += (int64_t)series.later[step * LG_TILE + lane] *
                 (int64_t)series.earlier[(step - lag) * LG_TILE + lane];
        assert_int_equal(found[lag], sum);
      }
    }
    series.later = random_series(&pool, &seed, steps, 1e4 * LG_CHANNEL_SPREAD);
    assert_false(lg_long_products_serve(products, series));
    lg_long_products_free(products);
    lg_pool_free(&pool);
  }
}

static void newton_gives_the_terms_of_the_recursion(void **state) {
  (void)state;
  uint64_t seed = 2;
  static const int64_t WINDOWS[] = {2, 255, 256, 511, 512, 1025, 1500};
  for (int w = 0; w < LG_COUNT(WINDOWS); w++) {
    lg_pool pool = {0};
    lg_error err;
    int size = 1 + w % 3, area = size * size;
    int64_t longest = WINDOWS[w], count = (longest + 1) * area;
    double *correlation = take(&pool, count), *slow = take(&pool, count),
           *fast = take(&pool, count);
    for (int a = 0; a < size; a++) correlation[a * size + a] = 1;
    for (int64_t t = 1; t <= longest; t++)
      for (int k = 0; k < area; k++)
        correlation[t * area + k] = (random_unit(&seed) - 0.5) / (double)(t * size);
    lg_deconvolver *deconvolver;
    assert_ok(lg_deconvolver_create(&pool, size, 1500, &deconvolver, &err), err);
    lg_memory_terms(size, longest, correlation, slow);
    lg_deconvolve(deconvolver, longest, correlation, fast);
    for (int64_t k = 0; k < count; k++) assert_close(fast[k], slow[k], 1e-14);
    lg_pool_free(&pool);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(long_products_are_exact),
                                     cmocka_unit_test(newton_gives_the_terms_of_the_recursion)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
