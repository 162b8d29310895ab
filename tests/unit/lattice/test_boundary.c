/* Walls, the inflow, the force and the line probes against what they must do to the particles. */
#include <math.h>

#include "lattice/lattice.h"
#include "runner/guard.h"
#include "support/check.h"
#include "support/gases.h"

static lg_error err;

enum { WIDTH = 64, HEIGHT = 48, SITES = WIDTH * HEIGHT, BITS = 7 };

/* Row 0, and a quarter of the other sites. */
static uint64_t solid_row(int64_t y) {
  uint64_t random = (uint64_t)y, half = random_word(&random);
  return y == 0 ? UINT64_MAX : half & random_word(&random);
}

static lg_status mark_solids(const void *geometry, int64_t y, int64_t first, int64_t count,
                             uint64_t *words, lg_error *error) {
  (void)error, (void)geometry, (void)first, (void)count;
  *words = solid_row(y);
  return LG_OK;
}

static const lg_walls WALLS = {
    mark_solids, NULL, {3, 4, 5, 0, 1, 2, 6}, true, .mirror = {0, 5, 4, 3, 2, 1, 6}};

static lg_lattice *filled(const lg_lattice_spec *spec, int replicas) {
  lg_lattice *lattice;
  assert_ok(
      lg_lattice_create(MPI_COMM_NULL, spec, (lg_lattice_options){0}, replicas, &lattice, &err),
      err);
  lg_lattice_assign(lattice, (lg_stream){3, 5, 0}, 0);
  assert_ok(lg_lattice_fill(lattice, 0, NULL, &err), err);
  return lattice;
}

static uint64_t row_of(const lg_lattice *lattice, int replica, int bit, int64_t y) {
  uint64_t word;
  lg_lattice_get_rows(lattice, replica, bit, (y + HEIGHT) % HEIGHT, 1, &word);
  return word;
}

/* The sites of row y, from where their particles in a bit have streamed to. */
static uint64_t sent_by(const lg_lattice *lattice, const lg_gas *gas, int bit, int64_t y) {
  uint64_t word = row_of(lattice, 0, bit, y + gas->step[bit][1]);
  int back = gas->step[bit][0] & 63;
  return word >> back | word << (-back & 63);
}

static void solid_sites_reflect_and_feel_no_force(void **state) {
  (void)state;
  lg_gas *gas = built_in_gas("fhp3", "");
  double strength[HEIGHT];
  for (int y = 0; y < HEIGHT; y++) strength[y] = 0.3;
  lg_lattice_spec spec = {gas, lg_box_of(WIDTH, HEIGHT, 1),
                          .force = {1, {3}, {0}, {1}, 1, strength, true, .interval = 1},
                          .scheme = 2, .walls = WALLS};
  lg_lattice *before = filled(&spec, 1), *after = filled(&spec, 1);
  assert_ok(lg_lattice_advance(after, 1, NULL, &err), err);
  for (int y = 0; y < HEIGHT; y++)
    for (int i = 0; i < BITS; i++) {
      uint64_t sent = sent_by(after, gas, (y == 0 ? WALLS.mirror : WALLS.reverse)[i], y);
      assert_true(((row_of(before, 0, i, y) ^ sent) & solid_row(y)) == 0);
    }
  lg_lattice_free(before);
  lg_lattice_free(after);
  lg_gas_free(gas);
}

static void check_gains(double force) {
  enum { REPLICAS = 3 };
  lg_gas *gas = built_in_gas("fhp3", "");
  double strength[HEIGHT], inflow[BITS] = {0.6, 0.4, 0.2, 0, 0.2, 0.4, 1};
  for (int y = 0; y < HEIGHT; y++) strength[y] = force;
  lg_lattice_spec spec = {gas, lg_box_of(WIDTH, HEIGHT, 1),
                          .force = {2, {3, 2}, {0, 1}, {1, 0.5}, 1, strength, true, .interval = 1},
                          .scheme = 2, .walls = WALLS};
  spec.walls.inflow = inflow;
  lg_lattice *lattice = filled(&spec, REPLICAS);
  int64_t then[REPLICAS][BITS], now[REPLICAS][BITS], gains[REPLICAS][LG_CAUSES][BITS];
  assert_ok(lg_lattice_totals(lattice, *then, &err), err);
  assert_ok(lg_lattice_advance(lattice, 150, NULL, &err), err);
  assert_ok(lg_lattice_totals(lattice, *now, &err), err);
  assert_ok(lg_lattice_gains(lattice, **gains, &err), err);
  assert_int_equal(gas->exact_invariants.count, 3);
  for (int replica = 0; replica < REPLICAS; replica++) {
    for (int k = 0; k < gas->exact_invariants.count; k++) {
      int64_t unexplained = 0;
      for (int i = 0; i < BITS; i++) {
        int64_t change = now[replica][i] - then[replica][i];
        for (int cause = 0; cause < LG_CAUSES; cause++) change -= gains[replica][cause][i];
        unexplained += gas->exact_invariants.weight[k][i] * change;
      }
      assert_int_equal(unexplained, 0);
    }
    assert_true(gains[replica][LG_BY_FORCE][0] > 0 && gains[replica][LG_BY_WALLS][0] < 0 &&
                gains[replica][LG_BY_INFLOW][0] > 0);
  }
  lg_lattice_free(lattice);
  lg_gas_free(gas);
}

static void gains_explain_every_change_of_an_invariant(void **state) {
  (void)state;
  check_gains(0.001);
  check_gains(0.01);
}

static void the_guard_tells_a_reversal_by_a_wall_from_one_by_a_fault(void **state) {
  (void)state;
  lg_gas *gas = built_in_gas("fhp3", "");
  lg_trial trial = {.spec = {gas, lg_box_of(WIDTH, HEIGHT, 1), .scheme = 2, .walls = WALLS},
                    .memory = BITS};
  int64_t totals[BITS], now[BITS], gains[LG_CAUSES][BITS];
  lg_batch batch = {.trial = &trial,
                    .lattice = filled(&trial.spec, 1),
                    .replicas = 1,
                    .memory = gains[LG_BY_WALLS]};
  assert_ok(lg_guard_begin(&batch, totals, &err), err);
  assert_ok(lg_lattice_advance(batch.lattice, 20, NULL, &err), err);
  assert_ok(lg_lattice_gains(batch.lattice, *gains, &err), err);
  assert_ok(lg_guard_check(&batch, totals, now, &err), err);
  uint64_t east = row_of(batch.lattice, 0, 0, 5), west = row_of(batch.lattice, 0, 3, 5);
  uint64_t one = (east ^ west) & -(east ^ west);
  lg_lattice_set_rows(batch.lattice, 0, 0, 5, 1, &(uint64_t){east ^ one});
  lg_lattice_set_rows(batch.lattice, 0, 3, 5, 1, &(uint64_t){west ^ one});
  assert_int_equal(lg_guard_check(&batch, totals, now, &err), LG_FAILED);
  lg_lattice_free(batch.lattice);
  lg_gas_free(gas);
}

/* Chi squared of the states of one kind of site against independent bits, in standard deviations.
 */
static double misfit(const lg_gas *gas, const double *seen) {
  double sites = 0, sum = 0;
  for (int state = 0; state < gas->states; state++) sites += seen[state];
  for (int state = 0; state < gas->states; state++) {
    double expected = sites * lg_state_probability(gas->bits, gas->occupation, state);
    sum += (seen[state] - expected) * (seen[state] - expected) / expected;
  }
  return (sum - (gas->states - 1)) / sqrt(2 * (gas->states - 1));
}

/* Two million sites would show a change of the occupations by 0.3%. */
static void a_gas_at_rest_stays_in_equilibrium_among_walls(void **state) {
  (void)state;
  enum { REPLICAS = 640 };
  lg_gas *gas = built_in_gas("fhp3", "");
  lg_lattice_spec spec = {gas, lg_box_of(WIDTH, HEIGHT, 1), .scheme = 2, .walls = WALLS};
  spec.walls.inflow = gas->occupation;
  lg_lattice *lattice = filled(&spec, REPLICAS);
  assert_ok(lg_lattice_advance(lattice, 101, NULL, &err), err);
  static double seen[2][1 << BITS];
  for (int replica = 0; replica < REPLICAS; replica++)
    for (int y = 0; y < HEIGHT; y++) {
      uint64_t row[BITS], solid = solid_row(y);
      for (int i = 0; i < BITS; i++) row[i] = row_of(lattice, replica, i, y);
      for (int x = 0; x < WIDTH; x++) {
        int found = 0;
        for (int i = 0; i < BITS; i++) found |= (int)(row[i] >> x & 1) << i;
        seen[solid >> x & 1][found]++;
      }
    }
  assert_true(misfit(gas, seen[0]) < 4 && misfit(gas, seen[1]) < 4);
  lg_lattice_free(lattice);
  lg_gas_free(gas);
}

/* At the first step the bits are independent, so a share p f (1 - f) of the sites hop. The forces
 * are thrown at large cells, thrown at quads, and drawn as an event, as digits and as both. */
static void a_force_makes_its_share_of_hops(void **state) {
  (void)state;
  enum { REPLICAS = 4096 };
  static const double strengths[] = {1e-4, 0.0015, 0.02, 1. / 32, 0.04};
  static int64_t hops[REPLICAS];
  lg_gas *gas = built_in_gas("2d4p", "");
  for (int k = 0; k < LG_COUNT(strengths); k++) {
    double strength[HEIGHT], total = 0, expected = strengths[k] / 4 * SITES * REPLICAS;
    for (int y = 0; y < HEIGHT; y++) strength[y] = strengths[k];
    lg_lattice *lattice =
        filled(&(lg_lattice_spec){gas, lg_box_of(WIDTH, HEIGHT, 1),
                                  .force = {1, {2}, {0}, {1}, 1, strength, false, .interval = 1},
                                  .scheme = 2},
               REPLICAS);
    assert_ok(lg_lattice_advance(lattice, 1, NULL, &err), err);
    assert_ok(lg_lattice_take_hops(lattice, 1, NULL, hops, &err), err);
    for (int replica = 0; replica < REPLICAS; replica++) total += (double)hops[replica];
    require(fabs(total - expected) < 4 * sqrt(expected), "%g hops, not %g", total, expected);
    lg_lattice_free(lattice);
  }
  lg_gas_free(gas);
}

/* A pair with half the share hops with 1 - sqrt(1 - p), and only on fluid sites. */
static void among_walls_each_pair_makes_its_share_of_hops(void **state) {
  (void)state;
  enum { REPLICAS = 4096 };
  static const double strengths[] = {0.0015, 0.03};
  static int64_t gains[REPLICAS][LG_CAUSES][4];
  lg_gas *gas = built_in_gas("2d4p", "");
  double strength[HEIGHT], fluid = 0;
  for (int y = 0; y < HEIGHT; y++) fluid += __builtin_popcountll(~solid_row(y));
  lg_lattice_spec spec = {gas, lg_box_of(WIDTH, HEIGHT, 1),
                          .force = {2, {2, 3}, {0, 1}, {1, 0.5}, 1, strength, false, .interval = 1},
                          .scheme = 2};
  spec.walls = (lg_walls){mark_solids, .reverse = {2, 3, 0, 1}};
  for (int k = 0; k < LG_COUNT(strengths); k++) {
    for (int y = 0; y < HEIGHT; y++) strength[y] = strengths[k];
    lg_lattice *lattice = filled(&spec, REPLICAS);
    assert_ok(lg_lattice_advance(lattice, 1, NULL, &err), err);
    assert_ok(lg_lattice_gains(lattice, **gains, &err), err);
    for (int pair = 0; pair < 2; pair++) {
      double total = 0,
             expected = (1 - pow(1 - strengths[k], spec.force.share[pair])) / 4 * fluid * REPLICAS;
      for (int replica = 0; replica < REPLICAS; replica++)
        total += (double)gains[replica][LG_BY_FORCE][pair];
      require(fabs(total - expected) < 4 * sqrt(expected), "%g hops, not %g", total, expected);
    }
    lg_lattice_free(lattice);
  }
  lg_gas_free(gas);
}

/* More steps than a column's count holds. */
static void line_probes_add_up_the_particles_on_each_line(void **state) {
  (void)state;
  enum { STEPS = 150, EAST = 0, NORTH = 1 };
  lg_gas *gas = built_in_gas("2d4p", "mu=0.9 nu=0.9");
  lg_line_probe probes[2] = {{.axis = 0}, {.axis = 1}};
  for (int s = 0; s < gas->states; s++)
    probes[0].probe.value[s] = probes[1].probe.value[s] =
        (int8_t)(3 * (s >> EAST & 1) - (s >> NORTH & 1));
  lg_lattice_spec spec = {gas, lg_box_of(WIDTH, HEIGHT, 1), .line_probe_count = 2,
                          .line_probes = probes};
  lg_lattice *probed = filled(&spec, 1), *watched = filled(&spec, 1);
  int64_t found[WIDTH + HEIGHT], expected[WIDTH + HEIGHT] = {0};
  assert_ok(lg_lattice_advance_lines(probed, STEPS, NULL, found, &err), err);
  for (int step = 0; step < STEPS; step++) {
    for (int y = 0; y < HEIGHT; y++) {
      uint64_t east = row_of(watched, 0, EAST, y), north = row_of(watched, 0, NORTH, y);
      for (int x = 0; x < WIDTH; x++) {
        int value = 3 * (int)(east >> x & 1) - (int)(north >> x & 1);
        expected[x] += value;
        expected[WIDTH + y] += value;
      }
    }
    assert_ok(lg_lattice_advance(watched, 1, NULL, &err), err);
  }
  assert_memory_equal(found, expected, sizeof found);
  lg_lattice_free(probed);
  lg_lattice_free(watched);
  lg_gas_free(gas);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(solid_sites_reflect_and_feel_no_force),
      cmocka_unit_test(gains_explain_every_change_of_an_invariant),
      cmocka_unit_test(the_guard_tells_a_reversal_by_a_wall_from_one_by_a_fault),
      cmocka_unit_test(a_gas_at_rest_stays_in_equilibrium_among_walls),
      cmocka_unit_test(a_force_makes_its_share_of_hops),
      cmocka_unit_test(among_walls_each_pair_makes_its_share_of_hops),
      cmocka_unit_test(line_probes_add_up_the_particles_on_each_line)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
