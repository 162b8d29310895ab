/* The theory's parts against their definitions, and against one another. */
#include "parallel/petsc.h"
#include "support/check.h"
#include "support/gases.h"
#include "theory/all_orders/evolution.h"
#include "theory/all_orders/levels.h"
#include "theory/bbgky/cost.h"
#include "theory/short_tau/short_tau.h"
#include "theory/vertex.h"

static lg_point point;
static lg_pool modes;
static lg_error err;

/* False for a random gas in which nothing decays. */
static bool use(lg_gas *gas) {
  lg_gas_free(point.gas);
  point.gas = gas;
  lg_pool_free(&modes);
  return lg_boltzmann_create(&modes, gas, &point.boltzmann, &err) == LG_OK;
}

static double product(const lg_gas *gas, int set, int state, bool over_variance) {
  double value = 1;
  for (int i = 0; i < gas->bits; i++) {
    double f = gas->occupation[i];
    if (set >> i & 1) value *= ((state >> i & 1) - f) / (over_variance ? f * (1 - f) : 1);
  }
  return value;
}

static void vertices_are_their_equilibrium_averages(void **state) {
  (void)state;
  uint64_t seed = 1;
  lg_gas *gas = random_gas(&seed, LG_SQUARE, 4);
  double vertex[16 * 16];
  lg_correlation_vertices(gas, gas->order[0], vertex);
  for (int out = 0; out < 16; out++)
    for (int in = 0; in < 16; in++) {
      double mean = 0;
      for (int before = 0; before < 16; before++)
        for (int after = 0; after < 16; after++)
          mean += lg_state_probability(4, gas->occupation, before) *
                  gas->order[0][before * 16 + after] * product(gas, out, after, false) *
                  product(gas, in, before, true);
      assert_close(vertex[out * 16 + in], mean, 1e-13);
    }
  lg_gas_free(gas);
}

static void all_images_of_a_shape_have_one_standard_form(void **state) {
  (void)state;
  uint64_t seed = 2;
  static lg_mark_moves moves;
  for (int trial = 0; trial < 600; trial++) {
    if (trial % 200 == 0) {
      assert_true(use(built_in_gas((const char *[]){"1d3p", "2d4p", "fhp1"}[trial / 200], "")));
      lg_symmetries symmetries = lg_box_symmetries(point.gas, LG_INFINITE_BOX);
      lg_mark_moves_init(point.gas, &symmetries, 1, &moves);
    }
    lg_placed_marks placed = {.count = 1 + trial % 4};
    for (int s = 0; s < placed.count; s++) {
      placed.site[s].x = 2 * s + (int)(random_word(&seed) % 2) - 40;
      placed.site[s].y = point.gas->dimensions == 2 ? (int)(random_word(&seed) % 3) : 0;
      placed.site[s].set = 1 + (int)(random_word(&seed) % 7);
    }
    lg_marks standard, image, again;
    int fixed = __builtin_popcount(lg_marks_orient(&moves, &placed, &standard)), same = 0;
    for (int g = 0; g < moves.symmetries.count; g++) {
      assert_true(lg_marks_image(&moves, &placed, g, &image));
      same += lg_shape_order(&image, &standard) == 0;
      lg_placed_marks moved;
      lg_marks_place(&moves, &image, &moved);
      assert_true(lg_marks_orient(&moves, &moved, &again) != 0);
      assert_int_equal(lg_shape_order(&again, &standard), 0);
    }
    assert_int_equal(fixed, same);
  }
}

static void compare_listing_with_blocks(int marks, int64_t width, int64_t length) {
  lg_pool pool = {0};
  lg_vertices vertices;
  static lg_legs legs;
  double created[LG_TABLE_STATES];
  assert_ok(lg_vertices_create(&pool, point.gas, &vertices, &err), err);
  assert_ok(lg_legs_create(&pool, point.gas->bits, 1, vertices.table, &legs, &err), err);
  lg_first_vertex(point.gas, &vertices, point.boltzmann.mode[0].right, created);
  lg_hierarchy hierarchy = {.gas = point.gas,
                            .legs = &legs,
                            .marks = marks,
                            .terms = 1,
                            .created = created,
                            .vertex = vertices.table,
                            .length = length,
                            .free_path = 10,
                            .accuracy = 1e-12};
  lg_worker worker = lg_lone_worker();
  static lg_domain_sum sum[2];
  memset(sum, 0, sizeof sum);
  for (int listed = 0; listed < 2; listed++) {
    hierarchy.listed.sets = listed;
    assert_ok(lg_hierarchy_sum(&hierarchy, (lg_domain){.width = width}, &worker, lg_domain_sum_form,
                               &sum[listed], &sum[listed], &err),
              err);
    assert_true(sum[listed].response.converged > 0);
  }
  double size = 0;
  for (int i = 0; i < point.gas->bits; i++) {
    assert_close(sum[1].response.change[i], sum[0].response.change[i], 1e-10);
    size += fabs(sum[0].response.change[i]);
  }
  assert_true(size > 1e-7);
  lg_pool_free(&pool);
}

static void a_listing_gives_the_sum_of_the_blocks(void **state) {
  (void)state;
  lg_petsc petsc;
  assert_ok(lg_petsc_begin(&petsc, &err), err);
  assert_true(use(built_in_gas("1d3p", "p=0.1 f=0.3")));
  compare_listing_with_blocks(4, 6, 0);
  assert_true(use(built_in_gas("2d4p", "")));
  compare_listing_with_blocks(5, 2, 0);
  assert_true(use(built_in_gas("2d4p", "mu=0.2 nu=0.4")));
  compare_listing_with_blocks(3, 4, 0);
  assert_true(use(built_in_gas("fhp1", "")));
  compare_listing_with_blocks(3, 2, 9);
  uint64_t seed = 7;
  while (!use(random_gas(&seed, LG_HEXAGONAL, 4))) continue;
  compare_listing_with_blocks(3, 3, 0);
  assert_ok(lg_petsc_end(&petsc, LG_OK, &err), err);
}

/* Gives the size of the correction that was compared. */
static double compare_table_with_short_tau(int64_t length) {
  lg_pool pool = {0};
  static lg_currents currents;
  static lg_evolution evolution;
  static double correlation[2 * (LG_LONGEST_TIME + 2) * LG_MATRIX];
  assert_ok(lg_currents_create(&pool, &point, &currents, &err), err);
  assert_ok(
      lg_evolution_create(&currents, MPI_COMM_SELF, (lg_evolution_state){0}, &evolution, &err),
      err);
  assert_ok(lg_evolution_start(&evolution, &err), err);
  for (double bytes; evolution.state.step <= length / 2 + 1;)
    assert_ok(lg_evolution_advance(&evolution, evolution.state.step > length / 2, correlation,
                                   &bytes, &err),
              err);
  assert_true(evolution.state.dropped == 0);
  lg_evolution_free(&evolution);

  lg_series_goal goal = {
      .point = &point, .currents = &currents, .length = (int)length, .exact_order = 1};
  lg_level level = {.time = (double)length};
  lg_level_sum(&goal, correlation, NULL, &level);
  lg_correction table = {.status = LG_ROW_OK}, exact;
  lg_series_add(&currents, level.sum, &table);
  assert_ok(lg_short_tau_within(&point, 0, &length, &exact, &err), err);
  const lg_boltzmann *boltzmann = &point.boltzmann;
  double size = 0;
  for (const lg_mode *mode = boltzmann->mode; mode < boltzmann->mode + boltzmann->mode_count;
       mode++) {
    double wanted = lg_delta_lambda(boltzmann, mode, exact.shift);
    assert_close(lg_delta_lambda(boltzmann, mode, table.shift), wanted, 1e-11);
    assert_close(lg_mode_advection(boltzmann, mode, table.shift, table.drive_shift),
                 lg_mode_advection(boltzmann, mode, exact.shift, exact.drive_shift), 1e-11);
    size = fmax(size, fabs(wanted));
  }
  lg_pool_free(&pool);
  return size;
}

static const char BIASED[] =
    "[gas]\nlattice = line\n[velocities]\nL = -1\nZ = 0\nR = 1\n"
    "[parameters]\nf = 0.4\na = 0.05\n[ordering]\na = 1\n[collisions]\n"
    "L Z -> Z R = 1/4 + a\nZ R -> L Z = 1/4 - a\nL Z <-> L R = 1/4\nZ R <-> L R = 1/4\n";

static const char CHIRAL[] =
    "[gas]\nlattice = square\nsymmetry = rotations\n[velocities]\nE = 1, 0\n"
    "N = 0, 1\nW = -1, 0\nS = 0, -1\n[parameters]\nf = 0.3\n[collisions]\n"
    "E -> N = 0.6\nE N -> W S = 0.3\n";

static const char TRIANGLE[] =
    "[gas]\nlattice = hexagonal\n[velocities]\nA = 1, 0\nB = -1, 1\nC = 0, -1\n"
    "[parameters]\nf = 0.3\n[collisions]\nA -> B = 0.6\nB -> C = 0.6\nC -> A = 0.6\n";

static void with_no_threshold_the_table_is_short_tau(void **state) {
  (void)state;
  assert_true(use(built_in_gas("1d3p", "f=0.3")) && compare_table_with_short_tau(5) > 1e-3);
  assert_true(use(gas_from_text(BIASED, "")) && compare_table_with_short_tau(5) > 1e-3);
  assert_true(use(built_in_gas("2d4p", "")) && compare_table_with_short_tau(5) > 0.1);
  assert_true(use(built_in_gas("2d4p", "mu=0.2 nu=0.7")) && compare_table_with_short_tau(3) > 1e-3);
  assert_true(use(gas_from_text(CHIRAL, "")) && compare_table_with_short_tau(3) > 1e-4);
  assert_true(use(gas_from_text(TRIANGLE, "")) && compare_table_with_short_tau(5) > 1e-4);
  uint64_t seed = 11;
  int corrected = 0;
  for (int trial = 0; trial < 9; trial++)
    if (use(random_gas(&seed, (lg_geometry)(trial % 3), 3)))
      corrected += compare_table_with_short_tau(5) > 1e-5;
  assert_true(corrected >= 3);
}

int main(void) {
  if (MPI_Init(NULL, NULL) != MPI_SUCCESS) return 1;
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(vertices_are_their_equilibrium_averages),
      cmocka_unit_test(all_images_of_a_shape_have_one_standard_form),
      cmocka_unit_test(a_listing_gives_the_sum_of_the_blocks),
      cmocka_unit_test(with_no_threshold_the_table_is_short_tau),
  };
  int failed = cmocka_run_group_tests(tests, NULL, NULL);
  lg_gas_free(point.gas);
  lg_pool_free(&modes);
  return MPI_Finalize() != MPI_SUCCESS || failed;
}
