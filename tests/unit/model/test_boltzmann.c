/* The built-in gases against the closed forms of their Boltzmann coefficients. */
#include "model/averages.h"
#include "model/boltzmann.h"
#include "support/check.h"
#include "support/gases.h"

static lg_pool pool; /* for the modes */
static lg_boltzmann boltzmann;

static void analyse(lg_gas *gas) {
  lg_error err;
  assert_ok(lg_boltzmann_create(&pool, gas, &boltzmann, &err), err);
  lg_gas_free(gas);
}

static const lg_mode *mode(const char *name) {
  int m = 0;
  while (m < boltzmann.mode_count && strcmp(boltzmann.mode[m].name, name) != 0) m++;
  require(m < boltzmann.mode_count, "no mode %s", name);
  return &boltzmann.mode[m];
}

static void analyse_at(const char *name, double f) {
  char parameters[64];
  lg_format(parameters, sizeof parameters, "f=%.17g", f);
  analyse(built_in_gas(name, parameters));
}

static void diffusive_gases(void **state) {
  (void)state;
  analyse(built_in_gas("1D3P", "p=0.4 f=0.7"));
  assert_int_equal(boltzmann.mode_count, 1);
  assert_close(mode("x")->lambda, -0.84, 1e-14);
  assert_close(mode("x")->coefficient, 2 * (1 / 0.84 - 0.5) / 3, 1e-14);
  analyse(built_in_gas("1d3p", "p=0.48 f=1"));
  assert_close(mode("x")->lambda, -1.44, 1e-14);

  analyse(built_in_gas("2d4p", "mu=0.2 nu=0.4"));
  assert_int_equal(boltzmann.mode_count, 2);
  assert_close(mode("x")->coefficient, 1 / (4 * 0.4 * 0.6) - 0.5, 1e-14);
  assert_close(mode("y")->coefficient, 1 / (4 * 0.2 * 0.8) - 0.5, 1e-14);

  analyse(built_in_gas("burgers", "a=0.1 f=0.3"));
  assert_close(mode("x")->coefficient, 0.5, 1e-15);
  assert_close(lg_mode_advection(&boltzmann, mode("x"), NULL, NULL), 0.1 * 0.6 * 0.7, 1e-15);
}

static void fluids(void **state) {
  (void)state;
  for (int tenths = 1; tenths < 9; tenths++) {
    double f = tenths / 10.0, e = 1 - f;
    analyse_at("FHP-I", f);
    assert_int_equal(boltzmann.mode_count, 1);
    assert_close(mode("shear")->coefficient + 0.125, 1 / (12 * f * e * e * e), 1e-11);
    analyse_at("FHP-II", f);
    assert_close(mode("shear")->coefficient + 0.125, 1 / (28 * f * e * e * e * (1 - 4 * f / 7)),
                 1e-11);
    assert_close(mode("bulk")->coefficient + 1.0 / 28, 1 / (98 * f * e * e * e * e), 1e-11);
    analyse_at("FHP-III", f);
    assert_close(mode("shear")->coefficient + 0.125, 1 / (28 * f * e * (1 - 8 * f * e / 7)), 1e-12);
    assert_close(mode("bulk")->coefficient + 1.0 / 28, 1 / (98 * f * e * (1 - 2 * f * e)), 1e-12);
    analyse_at("hpp", f);
    assert_int_equal(boltzmann.mode_count, 1);
    assert_close(mode("shear-diagonal")->lambda, -4 * f * e, 1e-14);
  }
}

static void active_states_are_counted_right(void **state) {
  (void)state;
  static const char *const names[] = {"fhp1", "fhp2", "fhp3"};
  static const int expected[] = {5, 22, 76};
  for (int k = 0; k < 3; k++) {
    lg_gas *gas = built_in_gas(names[k], "");
    int active = 0;
    for (int s = 0; s < gas->states; s++) active += gas->transition[s * gas->states + s] == 0;
    assert_int_equal(active, expected[k]);
    assert_int_equal(gas->symmetry_count, 12);
    assert_int_equal(gas->invariants.count, 3);
    assert_true(gas->fluid && gas->detailed_balance && gas->stationary);
    lg_gas_free(gas);
  }
}

/* Two copies of a random walk that never meet have a diagonal matrix of known entries. */
static void species_give_a_matrix(void **state) {
  (void)state;
  analyse(gas_from_text("[gas]\nlattice=line\nsymmetry=reflections\n"
                        "[velocities]\nL=-1\nR=1\nl=-1\nr=1\n[collisions]\n"
                        "L -> R = 1/4\nL l -> R l = 1/4\nL l r -> R l r = 1/4\n"
                        "l -> r = 1/2\nl L -> L r = 1/2\nl L R -> r L R = 1/2\n"
                        "L r -> R r = 1/4\nl R -> r R = 1/2\n",
                        "f=0.3"));
  assert_int_equal(boltzmann.mode_count, 4);
  assert_close(mode("x:1:1")->coefficient, 1.5, 1e-13);
  assert_close(mode("x:2:2")->coefficient, 0.5, 1e-13);
  assert_close(mode("x:1:2")->coefficient, 0, 1e-13);
}

static void jacobian_is_the_slope_of_the_mean_collision(void **state) {
  (void)state;
  uint64_t random = 1;
  for (int trial = 0; trial < 30; trial++) {
    int n = 3 + trial % 5;
    lg_gas *gas = random_gas(&random, (lg_geometry)(trial % 3), n);
    double jacobian[LG_MATRIX], at_rest[LG_MAX_BITS];
    lg_mean_jacobian(gas, LG_WHOLE_RULE, gas->occupation, jacobian);
    lg_mean_change(gas, LG_WHOLE_RULE, gas->occupation, at_rest);
    for (int j = 0; j < n; j++) {
      double moved[LG_MAX_BITS], change[LG_MAX_BITS];
      memcpy(moved, gas->occupation, sizeof moved);
      moved[j] += 0.125; /* the mean collision is linear in each occupation */
      lg_mean_change(gas, LG_WHOLE_RULE, moved, change);
      assert_close(at_rest[j], 0, 1e-15);
      for (int i = 0; i < n; i++) assert_close(change[i] / 0.125, jacobian[i * n + j], 1e-13);
    }
    lg_gas_free(gas);
  }
}

static void equilibria_have_the_densities_asked_for(void **state) {
  (void)state;
  lg_gas *gas = built_in_gas("fhp3", "");
  double wanted[] = {1.5, 0.3, -0.2}, occupation[LG_MAX_BITS], found[3], change[LG_MAX_BITS];
  assert_true(lg_equilibrium(gas, wanted, occupation));
  lg_densities(gas, occupation, found);
  lg_mean_change(gas, LG_WHOLE_RULE, occupation, change);
  for (int k = 0; k < 3; k++) assert_close(found[k], wanted[k], 1e-14);
  for (int i = 0; i < gas->bits; i++) assert_close(change[i], 0, 1e-15);
  wanted[0] = 7.5;
  assert_false(lg_equilibrium(gas, wanted, occupation));
  lg_gas_free(gas);
}

static void a_gas_without_decay_is_refused(void **state) {
  (void)state;
  lg_error err;
  lg_gas *empty = built_in_gas("fhp1", "f=0"), *free_streaming = built_in_gas("1d3p", "p=0");
  assert_refused(lg_boltzmann_create(&pool, empty, &boltzmann, &err), err, "infinite");
  assert_refused(lg_boltzmann_create(&pool, free_streaming, &boltzmann, &err), err, "no current");
  lg_gas_free(empty);
  lg_gas_free(free_streaming);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(diffusive_gases),
      cmocka_unit_test(fluids),
      cmocka_unit_test(active_states_are_counted_right),
      cmocka_unit_test(species_give_a_matrix),
      cmocka_unit_test(jacobian_is_the_slope_of_the_mean_collision),
      cmocka_unit_test(equilibria_have_the_densities_asked_for),
      cmocka_unit_test(a_gas_without_decay_is_refused),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
