/* Every kernel against the reference kernel, and that against Random123 and a naive simulation. */
#include <Random123/threefry.h>

#include "lattice/collision/collision.h"
#include "lattice/lattice.h"
#include "measure/run/guard.h"
#include "support/check.h"
#include "support/gases.h"

static lg_error err;
static const char *const BUILT_IN[] = {"1d3p", "burgers", "2d4p", "hpp", "fhp1", "fhp2", "fhp3"};

static lg_lattice *filled(const lg_lattice_spec *spec, lg_lattice_options options, int replicas) {
  lg_lattice *lattice;
  assert_ok(lg_lattice_create(MPI_COMM_SELF, spec, options, replicas, &lattice, &err), err);
  lg_lattice_assign(lattice, (lg_stream){7, 11, 16}, 0);
  assert_ok(lg_lattice_fill(lattice, 0, NULL, &err), err);
  return lattice;
}

static int bit_at(const lg_lattice *lattice, int replica, int bit, int64_t x, int64_t y) {
  uint64_t row[32];
  lg_lattice_get_rows(lattice, replica, bit, y, 1, row);
  return (int)(row[x / 64] >> x % 64 & 1);
}

static int state_at(const lg_lattice *lattice, int bits, int64_t x, int64_t y) {
  int state = 0;
  for (int i = 0; i < bits; i++) state |= bit_at(lattice, 0, i, x, y) << i;
  return state;
}

static void vector_generators_give_the_bits_of_random123(void **state) {
  (void)state;
  static _Alignas(64) uint64_t wire[LG_WIRE_WORDS];
  const uint64_t half = LG_CERTAIN / 2;
  const lg_draw draw = {.seed = 5,
                        .point = UINT64_MAX,
                        .step = UINT64_C(1) << 33,
                        .first_block = UINT64_C(1) << 40,
                        .blocks = 20};
  for (lg_isa isa = 0; isa < LG_ISA_COUNT; isa++) {
    if (!lg_isa_available(isa)) continue;
    lg_kernel kernel;
    assert_ok(lg_kernel_choose(lg_isa_name(isa), &kernel, &err), err);
    kernel.draw(&draw, &(lg_thresholds){1, 1, &half}, wire);
    for (int k = 0; k < draw.blocks * 8; k++) {
      threefry4x64_ctr_t counter = {{(draw.first_block + k / 8) / 4 * 8 + k % 8, draw.step, 0, 0}};
      threefry4x64_key_t key = {{draw.seed, draw.point, 0, 0}};
      assert_true(wire[k] == threefry4x64_R(12, counter, key).v[k / 8 % 4]);
    }
  }
}

/* Each site's outgoing state is gathered from its neighbours, and must be one that the rule allows.
 */
static void a_step_collides_by_the_table_and_then_streams(void **state) {
  (void)state;
  for (int k = 0; k < LG_COUNT(BUILT_IN); k++) {
    lg_gas *gas = built_in_gas(BUILT_IN[k], "");
    lg_lattice_spec spec = {gas, {{67, gas->dimensions == 1 ? 1 : 5}}, .probe_count = 0};
    lg_lattice *before = filled(&spec, (lg_lattice_options){0}, 1),
               *after = filled(&spec, (lg_lattice_options){0}, 1);
    assert_ok(lg_lattice_advance(before, 9, NULL, &err), err);
    assert_ok(lg_lattice_advance(after, 10, NULL, &err), err);
    const int64_t *side = spec.box.side;
    for (int64_t site = 0; site < side[0] * side[1]; site++) {
      int64_t x = site % side[0], y = site / side[0];
      int out = 0;
      for (int i = 0; i < gas->bits; i++)
        out |= bit_at(after, 0, i, (x + side[0] + gas->step[i][0]) % side[0],
                      (y + side[1] + gas->step[i][1]) % side[1])
               << i;
      assert_true(gas->transition[state_at(before, gas->bits, x, y) * gas->states + out] > 0);
    }
    lg_lattice_free(before);
    lg_lattice_free(after);
    lg_gas_free(gas);
  }
}

enum { STEPS = 13, REPLICAS = 9, PROBES = 2, MOST_LINES = 1200 };

typedef struct {
  int64_t sums[STEPS * PROBES * REPLICAS], hops[REPLICAS];
  uint64_t sites; /* a hash of them all */
} history;

static history follow(const lg_lattice_spec *spec, lg_lattice_options options, int replicas,
                      int cut) {
  history seen = {0};
  lg_lattice *lattice = filled(spec, options, replicas);
  assert_ok(lg_lattice_advance(lattice, cut, seen.sums, &err), err);
  assert_ok(lg_lattice_advance(lattice, STEPS - cut, seen.sums + cut * spec->probe_count * replicas,
                               &err),
            err);
  assert_ok(lg_lattice_take_hops(lattice, 1, NULL, seen.hops, &err), err);
  for (int64_t row = 0; row < replicas * spec->gas->bits * spec->box.side[1]; row++) {
    uint64_t words[32] = {0};
    lg_lattice_get_rows(lattice, row % replicas, (int)(row / replicas % spec->gas->bits),
                        row / replicas / spec->gas->bits, 1, words);
    for (int w = 0; w < 32; w++)
      seen.sites = (seen.sites ^ seen.sites >> 29) * UINT64_C(0x9e3779b97f4a7c15) + words[w];
  }
  lg_lattice_free(lattice);
  return seen;
}

static void compare_kernels(const lg_gas *gas, uint64_t *random) {
  static const int widths[] = {1, 2, 37, 50, 64, 65, 128, 191, 256, 449, 512, 1000, 1024, 1100};
  static double strength[MOST_LINES];
  lg_probe probes[PROBES] = {{.after = false}, {.after = random_word(random) % 2}};
  int weight = 1 + (int)(random_word(random) % 5);
  for (int state = 0; state < gas->states; state++) {
    probes[0].value[state] = (int8_t)(weight * (state & 1) - (state >> 1 & 1));
    probes[1].value[state] = (int8_t)((int)(random_word(random) % 7) - 3);
  }
  for (int u = 0; u < MOST_LINES; u++) strength[u] = 0.2 * random_unit(random) - 0.1;
  int width = widths[random_word(random) % LG_COUNT(widths)];
  int height = gas->dimensions == 1 ? 1 : 1 + (int)(random_word(random) % (width > 200 ? 12 : 40));
  lg_lattice_spec spec = {gas, {{width, height}}, (int)(random_word(random) % 3), .probes = probes};
  if (random_word(random) % 3 == 0)
    spec.force = (lg_force){1, {0}, {1}, {1}, (int)(random_word(random) % 2), strength};
  int replicas = width > 200 ? 2 : REPLICAS;
  history expected = follow(&spec, (lg_lattice_options){.kernel = "reference"}, replicas, STEPS);
  for (int k = 0; k < 2 * LG_ISA_COUNT; k++) {
    if (!lg_isa_available(k / 2)) continue;
    int64_t cache = 1 << (10 + random_word(random) % 7);
    lg_lattice_options options = {lg_isa_name(k / 2), .general = k % 2,
                                  .cache = {cache, 16 * cache}};
    history found = follow(&spec, options, replicas, (int)(random_word(random) % STEPS));
    require(memcmp(&found, &expected, sizeof found) == 0, "%s differs at %dx%d", options.kernel,
            width, height);
  }
}

static void all_kernels_give_the_same_bits_for_built_in_gases(void **state) {
  (void)state;
  uint64_t random = 1;
  static const char *const tuned[] = {"fhp1", "2d4p", "fhp1", "1d3p"};
  for (int trial = 0; trial < 64; trial++) {
    lg_gas *gas = built_in_gas(trial < LG_COUNT(BUILT_IN) ? BUILT_IN[trial] : tuned[trial % 4],
                               trial % 8 == 7 ? "p=0.3" : "");
    compare_kernels(gas, &random);
    lg_gas_free(gas);
  }
}

static void circuits_equal_the_reference_for_random_gases(void **state) {
  (void)state;
  uint64_t random = 2;
  for (int trial = 0; trial < 15; trial++) {
    lg_gas *gas = random_gas(&random, trial % 3, 3 + trial / 5);
    compare_kernels(gas, &random);
    lg_gas_free(gas);
  }
}

static void hand_written_collisions_are_recognised(void **state) {
  (void)state;
  for (int k = 0; k < LG_COUNT(BUILT_IN); k++) {
    lg_gas *gas = built_in_gas(BUILT_IN[k], "");
    lg_lattice *lattice =
        filled(&(lg_lattice_spec){gas, {{8, 1}}, .probe_count = 0}, (lg_lattice_options){0}, 1);
    assert_string_equal(lg_lattice_collision(lattice),
                        k == 0 || k == 2 || k == 4 ? "tuned" : "circuit");
    lg_lattice_free(lattice);
    lg_gas_free(gas);
  }
}

static void a_lost_particle_stops_the_run(void **state) {
  (void)state;
  lg_gas *gas = built_in_gas("fhp1", "");
  lg_trial trial = {.spec = {.gas = gas, .box = {{64, 4}}}};
  lg_batch batch = {
      .trial = &trial, .lattice = filled(&trial.spec, (lg_lattice_options){0}, 2), .replicas = 2};
  int64_t totals[12], now[12];
  uint64_t row;
  assert_ok(lg_guard_begin(&batch, totals, &err), err);
  assert_ok(lg_lattice_advance(batch.lattice, 20, NULL, &err), err);
  assert_ok(lg_guard_check(&batch, totals, now, &err), err);
  lg_lattice_get_rows(batch.lattice, 1, 3, 2, 1, &row);
  row ^= 1 << 9;
  lg_lattice_set_rows(batch.lattice, 1, 3, 2, 1, &row);
  assert_int_equal(lg_guard_check(&batch, totals, now, &err), LG_FAILED);
  assert_non_null(strstr(err.message, "of replica 1 has drifted"));
  lg_lattice_free(batch.lattice);
  lg_gas_free(gas);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(vector_generators_give_the_bits_of_random123),
      cmocka_unit_test(a_step_collides_by_the_table_and_then_streams),
      cmocka_unit_test(all_kernels_give_the_same_bits_for_built_in_gases),
      cmocka_unit_test(circuits_equal_the_reference_for_random_gases),
      cmocka_unit_test(hand_written_collisions_are_recognised),
      cmocka_unit_test(a_lost_particle_stops_the_run)};
  if (MPI_Init(NULL, NULL) != MPI_SUCCESS) return 1;
  int failed = cmocka_run_group_tests(tests, NULL, NULL);
  return MPI_Finalize() != MPI_SUCCESS || failed;
}
