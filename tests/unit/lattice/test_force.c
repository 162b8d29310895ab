/* The body force makes as many hops as its strength says, on the lines where it acts. */
#include <math.h>

#include "fields.h"

static lg_error err;

enum { BITS = 4, MOST_LINES = 1000 };

/* All particles rest in the bit that the force empties, on the lines where it acts, so each line
 * must lose a share `strength` of them in a step. */
static void check_force(lg_gas *gas, lg_box box, int axis, bool uniform) {
  static double strength[MOST_LINES], full[MOST_LINES][BITS];
  static int64_t counts[BITS * MOST_LINES];
  static int32_t weight[MOST_LINES];
  int64_t lines = lg_line_count(box, axis), hops, weighed = 0;
  for (int u = 0; u < lines; u++) {
    strength[u] = uniform ? 0.25 : 0.125 * (u % 3);
    full[u][0] = 1;
    weight[u] = 1 + u;
  }
  lg_lattice_spec spec = {
      gas, box, .force = {1, {0}, {1}, {1}, axis, strength, false, .interval = 1}, .scheme = 2};
  lg_lattice_options options = {0};
  choose_grid(&(uint64_t){(uint64_t)axis}, box, options.grid);
  lg_lattice *lattice;
  assert_ok(lg_lattice_create(MPI_COMM_WORLD, &spec, options, 1, &lattice, &err), err);
  assert_ok(lg_lattice_fill(lattice, axis, *full, &err), err);
  assert_ok(lg_lattice_advance(lattice, 1, NULL, &err), err);
  assert_ok(lg_lattice_count_lines(lattice, axis, counts, &err), err);
  assert_ok(lg_lattice_take_hops(lattice, 1, weight, &hops, &err), err);
  for (int u = 0; u < lines; u++) {
    double mean = strength[u] * (double)lg_box_sites(box) / (double)lines;
    assert_true(fabs((double)counts[lines + u] - mean) <= 4.5 * sqrt(mean));
    weighed += weight[u] * counts[lines + u];
  }
  assert_int_equal(hops, weighed);
  lg_lattice_free(lattice);
}

static void a_force_acts_on_its_own_lines(void **state) {
  (void)state;
  lg_gas *gas = built_in_gas("hpp", ""); /* a lone particle does not scatter */
  memset(gas->step, 0, sizeof gas->step);
  for (int k = 0; k < 2 * LG_AXES; k++) check_force(gas, lg_box_of(130, 37, 29), k / 2, k % 2);
  check_force(gas, (lg_box){{130, 1000, 1}, .upright = true}, LG_UPRIGHT_X, false);
  lg_gas_free(gas);
}

/* Every site starts with both pairs ready to hop. The strengths take each way of sampling, and 4.5
 * standard deviations are 2% of the hops or less. */
static void a_uniform_force_among_walls_has_its_strength(void **state) {
  (void)state;
  static const double strengths[] = {1e-3, 4e-3, 0.03, 0.075, 0.2}, ready[] = {1, 0, 0, 1};
  static double strength[MOST_LINES];
  lg_gas *gas = built_in_gas("hpp", "");
  const int period = 1;
  lg_lattice_spec spec = {gas, lg_box_of(1000, 21, 50), .scheme = 3,
                          .force = {2, {0, 3}, {1, 2}, {1, 0.5}, 1, strength, false, .interval = 1},
                          .walls = {scatter_solids, &period, {2, 3, 0, 1}, .uncounted = true}};
  memcpy(gas->occupation, ready, sizeof ready);
  double fluid = (double)lg_box_sites(spec.box);
  for (int64_t k = 0; k < lg_box_sites(spec.box); k++)
    fluid -= (double)(solid_word(period, k / 1000, k % 1000 / 64) >> k % 1000 % 64 & 1);
  for (int k = 0; k < LG_COUNT(strengths); k++) {
    for (int u = 0; u < MOST_LINES; u++) strength[u] = strengths[k];
    int64_t gains[LG_CAUSES][BITS], hops[2] = {0}, repeats = 1 + (int64_t)(0.15 / strengths[k]);
    lg_lattice *lattice;
    assert_ok(lg_lattice_create(MPI_COMM_WORLD, &spec, (lg_lattice_options){0}, 1, &lattice, &err),
              err);
    for (int64_t step = 0; step < repeats; step++) {
      lg_lattice_assign(lattice, (lg_stream){0}, step);
      assert_ok(lg_lattice_fill(lattice, 0, NULL, &err), err);
      assert_ok(lg_lattice_advance(lattice, 1, NULL, &err), err);
      assert_ok(lg_lattice_gains(lattice, *gains, &err), err);
      for (int pair = 0; pair < 2; pair++) hops[pair] += gains[LG_BY_FORCE][spec.force.to[pair]];
    }
    for (int pair = 0; pair < 2; pair++) {
      double mean = (double)repeats * fluid * (1 - pow(1 - strengths[k], spec.force.share[pair]));
      assert_true(fabs((double)hops[pair] - mean) < 4.5 * sqrt(mean));
    }
    lg_lattice_free(lattice);
  }
  lg_gas_free(gas);
}

/* A force and a probe that act at every third step do at those steps what they would have done
 * anyway, and nothing in between. */
static void a_force_and_a_probe_keep_their_intervals(void **state) {
  (void)state;
  enum { STEPS = 11, INTERVAL = 3 };
  static double strength[MOST_LINES];
  for (int u = 0; u < MOST_LINES; u++) strength[u] = 0.03;
  lg_gas *gas = built_in_gas("hpp", "");
  const int period = 1;
  const lg_probe flux = {.weight = {1, 0, -1, 0}};
  lg_lattice_spec spec = {gas,
                          lg_box_of(200, 40, 1),
                          1,
                          &flux,
                          .scheme = 3,
                          .force = {1, {2}, {0}, {1}, 1, strength, .interval = INTERVAL},
                          .walls = {scatter_solids, &period, {2, 3, 0, 1}, .uncounted = true},
                          .probe_interval = INTERVAL};
  lg_lattice *lattice[2];
  for (int k = 0; k < 2; k++) {
    assert_ok(
        lg_lattice_create(MPI_COMM_WORLD, &spec, (lg_lattice_options){0}, 1, &lattice[k], &err),
        err);
    assert_ok(lg_lattice_fill(lattice[k], 0, NULL, &err), err);
  }
  int64_t sums[STEPS], totals[BITS], gains[LG_CAUSES][BITS], hops_before = 0;
  assert_ok(lg_lattice_advance(lattice[0], STEPS, sums, &err), err);
  for (int step = 0; step < STEPS; step++) {
    assert_ok(lg_lattice_totals(lattice[1], totals, &err), err);
    assert_ok(lg_lattice_advance(lattice[1], 1, NULL, &err), err);
    assert_ok(lg_lattice_gains(lattice[1], *gains, &err), err);
    int64_t hops = gains[LG_BY_FORCE][0] - hops_before;
    hops_before += hops;
    assert_int_equal(hops > 0, step % INTERVAL == 0);
    if (step % INTERVAL == 0) assert_int_equal(sums[step], totals[0] - totals[2] + 2 * hops);
  }
  for (int k = 0; k < 2; k++) lg_lattice_free(lattice[k]);
  lg_gas_free(gas);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_force_acts_on_its_own_lines),
      cmocka_unit_test(a_force_and_a_probe_keep_their_intervals),
      cmocka_unit_test(a_uniform_force_among_walls_has_its_strength)};
  if (MPI_Init(NULL, NULL) != MPI_SUCCESS) return 1;
  int failed = cmocka_run_group_tests(tests, NULL, NULL);
  return MPI_Finalize() != MPI_SUCCESS || failed;
}
