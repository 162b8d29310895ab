/* The averages that come from a rule's stages, against sums over its table of states by states, and
 * the wide gases against values from an independent program. */
#include "model/averages.h"
#include "model/boltzmann.h"
#include "model/invariants.h"
#include "model/moments.h"
#include "support/check.h"
#include "support/gases.h"

static const char SITE[] =
    "[gas]\nlattice = "
    "square\n[velocities]\nE=1,0\nN=0,1\nW=-1,0\nS=0,-1\nR=2,0\nL=-2,0\nZ=0,0\nY=0,0\n"
    "[species]\nA = E N W S\nB = R L "
    "Z\n[parameters]\nf=0.5\nk=0.01\na=0.02\n[ordering]\nk=2\na=1\n";
static const char REACTIONS[] =
    "[reactions]\n2 A + B -> 3 A = 0.003 + k/10\nnone <-> B = 0.1, 0.05\n"
    "A[3] -> A[1] + 2 B = 0.1 + a\nA -> none = 0.02\n";
static const char *const COLLISIONS[] = {
    "",
    "shuffle = species\n",
    "E W -> N S = 0.3\nE Y -> W Y = 0.2 + a\n",
    "E W -> N S = 0.3\nE Y -> W Y = 0.2 + a\nshuffle = species\n",
    "shuffle = species, momentum\n",
    "E W -> N S = 0.3\nE Y -> W Y = 0.2 + a\nshuffle = mass, energy\n",
    "shuffle = mass\n"};

static lg_gas *sample_gas(int index) {
  char text[2048];
  lg_format(text, sizeof text, "%s%s[collisions]\n%s", SITE, index % 2 ? "" : REACTIONS,
            COLLISIONS[(index + 1) / 2]);
  return gas_from_text(text, "");
}
enum { SAMPLES = 2 * LG_COUNT(COLLISIONS) - 1 };

/* The same gas as a wide one would be: without its tables. */
static lg_gas without_tables(const lg_gas *gas) {
  lg_gas view = *gas;
  view.transition = view.order[0] = view.order[1] = view.order[2] = NULL;
  return view;
}

static double marks(const double *f, int set, int state, bool scaled) {
  double product = 1;
  for (int i = 0; set >> i; i++)
    if (set >> i & 1) product *= ((state >> i & 1) - f[i]) / (scaled ? f[i] * (1 - f[i]) : 1);
  return product;
}

static void compare_vertices(const lg_gas *gas, lg_rule_part part, const double *f) {
  const double *table = part == LG_WHOLE_RULE ? gas->transition : gas->order[part];
  lg_gas view = without_tables(gas);
  lg_pool pool = {0};
  lg_error err;
  lg_two_mark_vertices v;
  assert_ok(lg_two_mark_vertices_create(&pool, &view, part, f, NULL, NULL, &v, &err), err);
  int n = gas->bits, set[LG_MATRIX] = {0};
  for (int i = 0; i < n; i++)
    for (int j = 0; j <= i; j++) set[i == j ? i : lg_mark_pair(n, i, j)] = 1 << i | 1 << j;
  double jacobian[LG_MATRIX], change[LG_MAX_BITS];
  lg_mean_jacobian(&view, part, f, jacobian);
  lg_mean_change(&view, part, f, change);
  for (int out = 0; out < v.count; out++) {
    double pulled[LG_TABLE_STATES] = {0}, source = 0;
    for (int s = 0; s < gas->states; s++) {
      for (int t = 0; t < gas->states; t++)
        if (table[s << n | t] != 0) pulled[s] += table[s << n | t] * marks(f, set[out], t, false);
      source += pulled[s] *= lg_state_probability(n, f, s);
    }
    assert_close(v.source[out], source, 1e-13);
    if (out < n) assert_close(change[out], source, 1e-13);
    for (int in = 0; in < v.count; in++) {
      double vertex = 0, unit = in == out && (part == LG_ORDER_0 || part == LG_WHOLE_RULE);
      for (int s = 0; s < gas->states; s++) vertex += pulled[s] * marks(f, set[in], s, true);
      assert_close(v.vertex[out * v.count + in], vertex, 1e-12);
      if (in < n && out < n) assert_close(jacobian[out * n + in], vertex - unit, 1e-12);
    }
  }
  lg_pool_free(&pool);
}

static void averages_agree_with_the_tables(void **state) {
  (void)state;
  uint64_t seed = 1;
  for (int index = 0; index < SAMPLES; index++) {
    lg_gas *gas = sample_gas(index), view = without_tables(gas);
    double f[LG_MAX_BITS], even[LG_MAX_BITS], mean[LG_TABLE_STATES];
    for (int i = 0; i < gas->bits; i++) {
      f[i] = 0.05 + 0.9 * random_unit(&seed);
      even[i] = 0.7;
    }
    for (int part = 0; part < LG_RULE_PARTS; part++)
      compare_vertices(gas, (lg_rule_part)part, part == LG_ORDER_0 ? even : f);
    lg_error err;
    assert_ok(lg_conditional_current(&view, f, mean, &err), err);
    for (int s = 0; s < gas->states; s++) {
      double drift[LG_MAX_BITS], by_drift = 0, expected = 0, total = 0;
      lg_conditional_change(&view, LG_WHOLE_RULE, s, drift);
      for (int i = 0; i < gas->bits; i++) by_drift += f[i] * ((s >> i & 1) + drift[i]);
      for (int t = 0; t < gas->states; t++) {
        double probability = gas->transition[s * gas->states + t];
        total += probability;
        for (int i = 0; i < gas->bits; i++) expected += probability * f[i] * (t >> i & 1);
      }
      assert_close(total, 1, 1e-13);
      assert_close(mean[s], expected, 1e-13);
      assert_close(by_drift, expected, 1e-13);
    }
    lg_invariants by_stages = lg_find_invariants(&view, LG_ORDER_0);
    assert_int_equal(by_stages.count, gas->invariants.count);
    assert_memory_equal(by_stages.weight, gas->invariants.weight, sizeof by_stages.weight);
    lg_gas_free(gas);
  }
}

static void mass_action_has_the_rate_of_the_densities(void **state) {
  (void)state;
  char text[1024];
  lg_format(text, sizeof text, "%s[reactions]\n2 A + B -> A = 0.004\n", SITE);
  lg_gas *gas = gas_from_text(text, "");
  const double f[8] = {0.3, 0.3, 0.3, 0.3, 0.6, 0.6, 0.6, 0.5};
  double change[LG_MAX_BITS], rate = 0.004 * 1.2 * 1.2 * 1.8;
  lg_mean_change(gas, LG_WHOLE_RULE, f, change);
  assert_close(change[0], -rate / 4, 1e-16);
  assert_close(change[4], -rate / 3, 1e-16);
  lg_gas_free(gas);
}

static const lg_mode *mode_of(const lg_boltzmann *boltzmann, const char *name) {
  int m = 0;
  while (m < boltzmann->mode_count && strcmp(boltzmann->mode[m].name, name) != 0) m++;
  require(m < boltzmann->mode_count, "no mode %s", name);
  return &boltzmann->mode[m];
}

static lg_boltzmann analyse(lg_gas *gas) {
  lg_boltzmann boltzmann;
  lg_error err;
  assert_ok(lg_boltzmann_create(&gas->pool, gas, &boltzmann, &err), err);
  return boltzmann;
}

static void the_cubic_gases_have_their_coefficients(void **state) {
  (void)state;
  lg_gas *gas = built_in_gas("3D6P", "");
  lg_boltzmann boltzmann = analyse(gas);
  assert_int_equal(gas->symmetry_count, 48);
  assert_int_equal(boltzmann.mode_count, 3);
  assert_close(mode_of(&boltzmann, "z")->lambda, -0.8232, 1e-13);
  assert_close(mode_of(&boltzmann, "z")->coefficient, (1 / 0.8232 - 0.5) / 3, 1e-13);
  lg_gas_free(gas);

  gas = built_in_gas("fchc", "");
  boltzmann = analyse(gas);
  assert_true(gas->fluid && gas->detailed_balance && gas->stationary);
  assert_int_equal(gas->symmetry_count, 48);
  assert_int_equal(gas->invariants.count, 5);
  assert_close(mode_of(&boltzmann, "shear-axes")->lambda, -0.990858936787, 1e-11);
  /* In four dimensions the Boltzmann viscosity is isotropic, and the fourth momentum diffuses by
   * it. */
  double viscosity = mode_of(&boltzmann, "shear-axes")->coefficient;
  assert_close(viscosity, 0.16974, 1e-5);
  assert_close(mode_of(&boltzmann, "shear-diagonal")->coefficient, viscosity, 1e-12);
  assert_close(mode_of(&boltzmann, "z")->coefficient, viscosity, 1e-12);
  /* The trace over three of the four axes is a shear: 2 (1/3 - 1/4) of it. */
  assert_close(mode_of(&boltzmann, "bulk")->coefficient, viscosity / 6, 1e-12);
  lg_gas_free(gas);
}

typedef struct {
  double weight, mean[24], pair[24][24];
} outcome_sums;

static void add_outcome(void *context, int out, double probability) {
  outcome_sums *sums = context;
  for (int i = 0; i < 24; i++) {
    if (!(out >> i & 1)) continue;
    sums->mean[i] += sums->weight * probability;
    for (int j = 0; j < i; j++) sums->pair[i][j] += sums->weight * probability * (out >> j & 1);
  }
}

/* The averages come from the distribution of the momentum. With half of the bits fixed, a sum over
 * the states can check them. */
static void isometric_averages_agree_with_a_sum_over_states(void **state) {
  (void)state;
  lg_gas *gas = built_in_gas("fchc", "");
  uint64_t seed = 3;
  const int varied = 0x5b2c65, full = 0x804112;
  double f[24], scratch;
  for (int i = 0; i < 24; i++) f[i] = varied >> i & 1 ? random_unit(&seed) : full >> i & 1;
  outcome_sums sums = {0};
  for (int k = 0; k < 1 << __builtin_popcount(varied); k++) {
    int in = full | lg_bits_scatter(k, varied);
    sums.weight = lg_state_probability(24, f, in);
    lg_gas_outcomes(gas, LG_WHOLE_RULE, in, add_outcome, &sums);
  }
  lg_moments change;
  lg_moment_changes(gas, LG_WHOLE_RULE, f, &scratch, &change);
  for (int i = 0; i < 24; i++) {
    assert_close(f[i] + change.mean[i], sums.mean[i], 1e-13);
    for (int j = 0; j < i; j++)
      assert_close(f[i] * f[j] + change.pair[i][j], sums.pair[i][j], 1e-13);
  }
  lg_gas_free(gas);
}

static void isometric_vertices_are_symmetric(void **state) {
  (void)state;
  lg_gas *gas = built_in_gas("fchc", "f=0.2");
  lg_boltzmann boltzmann = analyse(gas);
  assert_close(mode_of(&boltzmann, "shear-axes")->coefficient, 0.18058, 1e-5);
  lg_two_mark_vertices v;
  lg_error err;
  assert_ok(lg_two_mark_vertices_create(&gas->pool, gas, LG_ORDER_0, gas->occupation, NULL, NULL,
                                        &v, &err),
            err);
  for (int out = 0; out < v.count; out++)
    for (int in = 0; in < v.count; in++) {
      /* Detailed balance makes them symmetric, once each mark has its variance f (1 - f). */
      assert_close(v.vertex[out * v.count + in] * (in < 24 ? 1 : 0.16),
                   v.vertex[in * v.count + out] * (out < 24 ? 1 : 0.16), 1e-12);
      if (in < 24 && out < 24)
        assert_close(v.vertex[out * v.count + in], (in == out) + boltzmann.jacobian[out * 24 + in],
                     1e-12);
    }
  lg_gas_free(gas);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(averages_agree_with_the_tables),
      cmocka_unit_test(mass_action_has_the_rate_of_the_densities),
      cmocka_unit_test(the_cubic_gases_have_their_coefficients),
      cmocka_unit_test(isometric_vertices_are_symmetric),
      cmocka_unit_test(isometric_averages_agree_with_a_sum_over_states),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
