/* Small helpers against values that are known by hand. */
#include "base/integers.h"
#include "base/matrix.h"
#include "support/check.h"

static void gram_schmidt_keeps_only_what_is_new(void **state) {
  (void)state;
  double rows[2][4] = {{0.6, 0.8, 0}, {3, 4, -2}};
  assert_true(lg_orthonormalize(3, rows[1], 1, rows[0], 4, 1e-6));
  assert_close(lg_distance(3, rows[1], (double[]){0, 0, -1}), 0, 1e-15);
  assert_false(lg_orthonormalize(3, (double[]){6, 8, 5}, 2, rows[0], 4, 1e-6));
  assert_false(lg_orthonormalize(3, (double[]){0, 0, 0}, 0, NULL, 4, 1e-6));
}

static void norms_and_divisors(void **state) {
  (void)state;
  assert_close(lg_norm(2, (double[]){3, -4}), 5, 0);
  assert_close(lg_max_norm(2, (double[]){3, -4}), 4, 0);
  assert_int_equal(lg_common_divisor(-12, 18), 6);
  assert_int_equal(lg_common_divisor(0, -5), 5);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(gram_schmidt_keeps_only_what_is_new),
      cmocka_unit_test(norms_and_divisors),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
