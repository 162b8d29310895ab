/* Lagged products of packed words against plain integers. */
#include "measure/kernels/products.h"
#include "support/check.h"
#include "support/gases.h"

enum { HISTORY = 72, STEPS = 150, ROWS = HISTORY + STEPS };

static void check_products(const lg_product_kernels *kernels, int64_t (*counts)[LG_TILE], int steps,
                           int lags) {
  lg_packed_word series[1 + ROWS][LG_TILE];
  int64_t totals[LG_TILE] = {0}, sums[HISTORY][LG_TILE] = {{0}};
  memset(series, 0xff, sizeof series); /* what lies before the first step must not count */
  kernels->read_packed(*counts, LG_TILE, HISTORY + steps, series[1], totals);
  kernels->correlate_packed(series[1 + HISTORY], series[1 + HISTORY], steps, lags, *sums);
  for (int lane = 0; lane < LG_TILE; lane++) {
    for (int row = 0; row < HISTORY + steps; row++) totals[lane] -= counts[row][lane];
    assert_int_equal(totals[lane], 0);
    for (int lag = 0; lag < lags; lag++) {
      int64_t sum = 0;
      for (int row = HISTORY; row < HISTORY + steps; row++)
        sum += counts[row][lane] * counts[row - lag][lane];
      assert_int_equal(sums[lag][lane], sum);
    }
  }
}

/* The first lane stays at the very limit. */
static void they_are_exact_for_any_number_of_steps(void **state) {
  (void)state;
  static const lg_product_kernels *const versions[] = LG_ISA_TABLE(lg_products);
  int64_t counts[ROWS][LG_TILE];
  uint64_t random = 5;
  for (int row = 0; row < ROWS; row++) {
    counts[row][0] = LG_MOST_PACKED - (row == HISTORY);
    for (int lane = 1; lane < LG_TILE; lane++)
      counts[row][lane] =
          (int64_t)(random_word(&random) % (2 * LG_MOST_PACKED + 1)) - LG_MOST_PACKED;
  }
  for (lg_isa isa = 0; isa < LG_ISA_COUNT; isa++)
    for (int steps = 1; steps <= STEPS && lg_isa_available(isa); steps++)
      check_products(versions[isa], counts, steps, 1 + steps % HISTORY);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(they_are_exact_for_any_number_of_steps)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
