/* Limits of sequences whose limits are known. */
#include "support/check.h"
#include "support/gases.h"
#include "theory/extrapolate.h"

enum { COUNT = 7 };
static double scale[COUNT], value[COUNT];

/* 1 - (scale + offset)^-power, at scales that rise by sqrt(2) up to `last`. */
static lg_extrapolation limit_of(double last, double offset, double power, double told) {
  for (int k = 0; k < COUNT; k++) {
    scale[k] = last * exp2((k + 1 - COUNT) / 2.);
    value[k] = 1 - pow(scale[k] + offset, -power);
  }
  return lg_extrapolate((lg_approach){COUNT, 1, scale, value, told, 0});
}

static void a_pure_power_is_found(void **state) {
  (void)state;
  assert_close(limit_of(40, 0, 1.7, 0).value[0], 1, 1e-10);
  assert_close(limit_of(400, 60, 1, 1).value[0], 1, 1e-10);
}

static void the_error_holds_for_any_law(void **state) {
  (void)state;
  uint64_t seed = 3;
  int finite = 0;
  for (int trial = 0; trial < 2000; trial++) {
    double power = 0.5 + 5 * random_unit(&seed), offset = 100 * pow(random_unit(&seed), 2);
    double told = trial % 3 * power / 2; /* nothing, a bound, or the truth */
    lg_extrapolation limit = limit_of(200, offset, power, told < 0.5 ? 0 : told);
    require(fabs(limit.value[0] - 1) <= 3 * limit.error + 1e-14, "power %g, offset %g: %g +- %g",
            power, offset, limit.value[0] - 1, limit.error);
    finite += isfinite(limit.error);
  }
  assert_true(finite > 1700);
}

static void a_sum_that_has_not_begun_to_settle_has_no_limit(void **state) {
  (void)state;
  assert_true(isinf(limit_of(16, 500, 1, 1).error));
  assert_true(isinf(limit_of(16, 0, -0.01, 2).error));
  assert_true(isinf(lg_extrapolate((lg_approach){4, 1, scale, value, 1, 0}).error));
}

static void a_tail_in_time_is_added_under_its_swing(void **state) {
  (void)state;
  double partial[101] = {0};
  for (int t = 1; t <= 100; t++) partial[t] = partial[t - 1] + pow(t, -1.5) * (t % 2 ? 1.5 : 0.5);
  double exact = 2.612375348685488 * (1 + (1 - M_SQRT1_2) / 2); /* zeta(3/2), and the swing's */
  lg_extrapolation limit = lg_extrapolate_in_time(1, 100, partial, 1.5, 0);
  assert_close(limit.value[0], exact, limit.error);
  assert_true(limit.error < (exact - partial[100]) / 5);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_pure_power_is_found),
      cmocka_unit_test(the_error_holds_for_any_law),
      cmocka_unit_test(a_sum_that_has_not_begun_to_settle_has_no_limit),
      cmocka_unit_test(a_tail_in_time_is_added_under_its_swing),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
