/* Every kernel against the reference kernel, and that against a naive simulation. On several ranks
 * the kernels share each lattice, and the reference has it alone. */
#include "fields.h"
#include "lattice/isa.h"
#include "runner/guard.h"

static lg_error err;
static const char *const BUILT_IN[] = {"1d3p", "burgers", "2d4p", "hpp", "fhp1", "fhp2", "fhp3"};

static lg_lattice *filled_on(MPI_Comm comm, const lg_lattice_spec *spec, lg_lattice_options options,
                             int replicas) {
  lg_lattice *lattice;
  assert_ok(lg_lattice_create(comm, spec, options, replicas, &lattice, &err), err);
  lg_lattice_assign(lattice, (lg_stream){7, 11, 16}, 0);
  assert_ok(lg_lattice_fill(lattice, 0, NULL, &err), err);
  return lattice;
}

static lg_lattice *filled(const lg_lattice_spec *spec, lg_lattice_options options, int replicas) {
  return filled_on(MPI_COMM_SELF, spec, options, replicas);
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

/* Each site's outgoing state is gathered from its neighbours, and must be one that the rule allows.
 */
static void a_step_collides_by_the_table_and_then_streams(void **state) {
  (void)state;
  for (int k = 0; k < LG_COUNT(BUILT_IN); k++) {
    lg_gas *gas = built_in_gas(BUILT_IN[k], "");
    lg_lattice_spec spec = {gas, lg_box_of(67, gas->dimensions == 1 ? 1 : 5, 1), .probe_count = 0};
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

enum { STEPS = 13, REPLICAS = 9, PROBES = 2, LINE_PROBES = 2, MOST_LINES = 1700 };

typedef struct {
  int64_t sums[STEPS * PROBES * REPLICAS], hops[REPLICAS];
  int64_t lines[LINE_PROBES * MOST_LINES * REPLICAS], gains[REPLICAS * LG_CAUSES * LG_MAX_BITS];
  int64_t sites; /* a hash of them all */
} history;

/* A sum over the words of a hash of each and its place, so that the ranks can add theirs. */
static int64_t hash_sites(const lg_lattice *lattice, const lg_lattice_spec *spec) {
  int bits = spec->gas->bits;
  lg_share share = lg_lattice_share(lattice);
  int64_t sum = 0;
  for (int replica = 0; replica < lg_lattice_replicas(lattice); replica++)
    for (int i = 0; i < bits; i++)
      for (int64_t k = 0; k < lg_share_rows(share); k++) {
        int64_t y = lg_share_row(spec->box, share, k);
        uint64_t words[32];
        lg_lattice_get_rows(lattice, replica, i, y, 1, words);
        for (int64_t w = 0; 64 * w < share.count[0]; w++) {
          uint64_t place =
              (uint64_t)(((replica * bits + i) * MOST_LINES + y) * 32 + share.first[0] / 64 + w);
          uint64_t mixed = random_word(&place) ^ words[w];
          sum += (int64_t)(random_word(&mixed) >> 24);
        }
      }
  assert_ok(lg_lattice_sum(lattice, &sum, 1, &err), err);
  return sum;
}

static void follow(MPI_Comm comm, const lg_lattice_spec *spec, lg_lattice_options options,
                   int replicas, int cut, history *seen) {
  static int64_t later[LG_COUNT(seen->lines)];
  static int32_t weight[MOST_LINES];
  memset(seen, 0, sizeof *seen);
  memset(later, 0, sizeof later);
  for (int u = 0; u < MOST_LINES; u++) weight[u] = 1 + u * u;
  lg_lattice *lattice = filled_on(comm, spec, options, replicas);
  assert_ok(lg_lattice_advance_lines(lattice, cut, seen->sums, seen->lines, &err), err);
  assert_ok(lg_lattice_advance_lines(lattice, STEPS - cut,
                                     seen->sums + cut * spec->probe_count * replicas, later, &err),
            err);
  for (int k = 0; k < LG_COUNT(later); k++) seen->lines[k] += later[k];
  assert_ok(lg_lattice_take_hops(lattice, 1, weight, seen->hops, &err), err);
  assert_ok(lg_lattice_gains(lattice, seen->gains, &err), err);
  seen->sites = hash_sites(lattice, spec);
  lg_lattice_free(lattice);
}

/* A spec, and what it points to. */
typedef struct {
  lg_lattice_spec spec;
  lg_probe probes[PROBES];
  lg_line_probe line_probes[LINE_PROBES];
  double strength[MOST_LINES], inflow[LG_MAX_BITS];
  int solid_period;
} random_spec;

static lg_probe random_probe(uint64_t *random, const lg_gas *gas, bool linear) {
  lg_probe probe = {.after = below(random, 4) == 0};
  int weight = 1 + below(random, 5), plus = below(random, gas->bits),
      minus = below(random, gas->bits);
  for (int state = 0; state < gas->states; state++)
    probe.value[state] = (int8_t)(linear ? weight * (state >> plus & 1) - (state >> minus & 1)
                                         : (state >> 1 & 7) * (state & 1) - 3);
  return probe;
}

static void choose_force(uint64_t *random, random_spec *made) {
  static const double uniform[] = {0.04, 1. / 32, 5e-3, 1e-3, 3e-5};
  int kind = below(random, LG_COUNT(uniform) + 1);
  for (int u = 0; u < MOST_LINES; u++)
    made->strength[u] = kind < LG_COUNT(uniform) ? uniform[kind] : 0.2 * random_unit(random) - 0.1;
  made->spec.force = (lg_force){made->spec.gas->bits > 3 ? 1 + below(random, 2) : 1,
                                {0, 3},
                                {1, 2},
                                {1, 0.5},
                                .strength = made->strength};
  const lg_box box = made->spec.box;
  made->spec.force.axis =
      below(random, 2) ? 1
                       : below(random, LG_AXES + (box.upright && 2 * box.side[0] <= MOST_LINES));
  made->spec.force.twice = below(random, 4) == 0;
}

static void choose_walls(uint64_t *random, random_spec *made) {
  lg_walls *walls = &made->spec.walls;
  made->solid_period = below(random, 2) ? 1 : 17;
  *walls =
      (lg_walls){below(random, 5) ? scatter_solids : NULL, &made->solid_period, .mirrors = false};
  walls->mirrors = below(random, 3) == 0;
  walls->uncounted = below(random, 2);
  walls->counts_channel = below(random, 3) == 0;
  pair_at_random(&(uint64_t){1}, made->spec.gas->bits, walls->reverse);
  pair_at_random(&(uint64_t){2}, made->spec.gas->bits, walls->mirror);
  int half = made->spec.gas->bits / 2; /* as walls turn the particles of a fluid back */
  for (int i = 0; i < 2 * half && half * 2 == made->spec.gas->bits && made->spec.box.side[1] % 4;
       i++)
    walls->reverse[i] = (i + half) % (2 * half);
  for (int i = 0; i < LG_MAX_BITS; i++) made->inflow[i] = random_unit(random);
  if (!walls->solid || below(random, 2)) walls->inflow = made->inflow;
}

static void choose_spec(uint64_t *random, lg_gas *gas, random_spec *made) {
  static const int widths[] = {1,   2,   37,  50,   64,   65,   128, 191,
                               256, 449, 512, 1000, 1024, 1100, 1600};
  int width = widths[below(random, LG_COUNT(widths))];
  int height = gas->dimensions == 1 ? 1 : 1 + below(random, width > 200 ? 20 : 40);
  if (height > 1 && below(random, 4) == 0) height = 60 + below(random, 90); /* several whole runs */
  made->spec = (lg_lattice_spec){gas, lg_box_of(width, height, 1), .probes = made->probes,
                                 .line_probes = made->line_probes};
  int shape = below(random, 8);
  if (shape < 2) made->spec.box = choose_volume(random);
  if (shape < 3) choose_steps(random, 1 + below(random, 2), gas);
  made->spec.box.upright = shape >= 2 && height % 2 == 0 && below(random, 2);
  made->spec.scheme = 1 + below(random, 3);
  made->spec.probe_count = below(random, PROBES + 1);
  made->spec.line_probe_count = below(random, LINE_PROBES + 1);
  for (int k = 0; k < PROBES; k++)
    made->probes[k] = random_probe(random, gas, k == 0 || below(random, 2));
  for (int k = 0; k < LINE_PROBES; k++) {
    made->line_probes[k].probe = random_probe(random, gas, below(random, 3));
    made->line_probes[k].axis = below(random, LG_AXES);
  }
  for (int state = 0; state < gas->states && made->spec.box.side[1] % 2; state++)
    made->probes[0].value[state] +=
        (int8_t)(2 * __builtin_popcount((unsigned)state)); /* conserved */
  if (below(random, 2)) choose_force(random, made);
  if (below(random, 3) == 0) choose_walls(random, made);
}

static void compare_on(const lg_lattice_spec *spec, int replicas, uint64_t *random) {
  static history expected, found;
  follow(MPI_COMM_SELF, spec, (lg_lattice_options){.kernel = "reference"}, replicas, STEPS,
         &expected);
  for (int k = 0; k < 2 * LG_ISA_COUNT; k++) {
    if (!lg_isa_available(k / 2) || (k % 2 && k / 2 != LG_ISA_AVX512)) continue;
    int64_t cache = 1 << (below(random, 2) ? 16 : 10 + below(random, 6));
    lg_lattice_options options = {lg_isa_name(k / 2), .unextended = k % 2,
                                  .cache = {cache, 16 * cache}};
    choose_grid(random, spec->box, options.grid);
    follow(MPI_COMM_WORLD, spec, options, replicas, below(random, STEPS), &found);
    require(memcmp(&found, &expected, sizeof found) == 0, "%s differs at %s, %d bits, scheme %d",
            options.kernel, lg_box_label(LG_AXES, spec->box).text, spec->gas->bits, spec->scheme);
  }
}

static void compare_kernels(lg_gas *gas, uint64_t *random) {
  static random_spec made;
  choose_spec(random, gas, &made);
  const int64_t *side = made.spec.box.side;
  bool large = side[2] > 1 || (side[1] > 1 && side[0] > 200);
  compare_on(&made.spec, large ? 2 : REPLICAS - below(random, 2), random);
}

/* There the loop that collides may count the probes too. */
static void short_lines_give_the_same_sums(void **state) {
  (void)state;
  uint64_t random = 3;
  for (int trial = 0; trial < 8; trial++) {
    lg_gas *gas = built_in_gas(trial % 4 ? "1d3p" : "burgers", trial % 2 ? "p=0.37" : "");
    lg_probe probes[PROBES] = {random_probe(&random, gas, false), random_probe(&random, gas, true)};
    probes[trial % 2].after = true;
    probes[1].weight[0] = -below(&random, 3000);
    const lg_lattice_spec spec = {gas, lg_box_of(trial < 3 ? 64 : 1 + below(&random, 63), 1, 1),
                                  PROBES, probes, .scheme = 1 + trial % 3};
    compare_on(&spec, 8, &random);
    lg_gas_free(gas);
  }
}

/* Probes that are linear in the bits may be counted in that loop in any box. */
static void linear_probes_give_the_same_sums(void **state) {
  (void)state;
  uint64_t random = 5;
  for (int trial = 0; trial < trials(24); trial++) {
    static random_spec made;
    lg_gas *gas = built_in_gas(trial % 3 ? "fhp1" : "2d4p", "");
    choose_spec(&random, gas, &made);
    made.spec.probe_count = PROBES;
    made.spec.line_probe_count = 0;
    for (int k = 0; k < PROBES; k++) {
      made.probes[k] = random_probe(&random, gas, true);
      made.probes[k].after = false;
    }
    compare_on(&made.spec, 2, &random);
    lg_gas_free(gas);
  }
}

/* Where nothing but collisions and streaming happens, a segment may hold many runs and seams. */
static void long_segments_give_the_same_bits(void **state) {
  (void)state;
  static const int sides[][2] = {{1024, 330}, {1600, 170}, {64, 700}};
  uint64_t random = 4;
  lg_gas *gas = built_in_gas("fhp1", "");
  for (int k = 0; k < LG_COUNT(sides); k++) {
    lg_lattice_spec spec = {gas, lg_box_of(sides[k][0], sides[k][1], 1), .scheme = 3};
    static history expected, found;
    const lg_probe probe = {.weight = {3, 0, -1, 5}};
    spec.box.upright = k == 1;
    spec.probes = &probe;
    spec.probe_count = k != 2;
    follow(MPI_COMM_SELF, &spec, (lg_lattice_options){.kernel = "scalar"}, 1, STEPS, &expected);
    follow(MPI_COMM_WORLD, &spec, (lg_lattice_options){.cache = {1 << 16, 1 << 20}}, 1,
           1 + below(&random, 9), &found);
    assert_memory_equal(&found, &expected, sizeof found);
  }
  lg_gas_free(gas);
}

static void all_kernels_give_the_same_bits_for_built_in_gases(void **state) {
  (void)state;
  uint64_t random = 1;
  static const char *const cheap[] = {"fhp1", "2d4p", "fhp1", "1d3p"};
  for (int trial = 0; trial < trials(80); trial++) {
    const char *name = trial % 5 == 4 ? BUILT_IN[trial / 5 % LG_COUNT(BUILT_IN)] : cheap[trial % 5];
    lg_gas *gas = built_in_gas(name, trial % 10 == 3 ? "p=0.37" : "");
    compare_kernels(gas, &random);
    lg_gas_free(gas);
  }
}

static void circuits_equal_the_reference_for_random_gases(void **state) {
  (void)state;
  uint64_t random = 2;
  for (int trial = 0; trial < trials(9) && trial < 4 * (LG_TABLE_BITS - 2); trial++) {
    lg_gas *gas = random_gas(&random, trial % 3, 3 + trial / 4);
    compare_kernels(gas, &random);
    lg_gas_free(gas);
  }
}

/* Checkpoints hold no generator, so a change to any of these would make a resumed run another run.
 */
static void scheme_2_keeps_its_bits(void **state) {
  (void)state;
  static const struct {
    const char *gas, *parameters;
    double force;
    bool walls;
    int64_t hash;
  } cases[] = {
      {"1d3p", "p=0.37", 0, false, 62816763223269}, {"fhp3", "", 0, false, 2864776724049440},
      {"2d4p", "", 0.04, false, 1628980203676178},  {"fhp1", "", 1e-4, false, 2456479804165426},
      {"fhp1", "", 1e-3, true, 2476694886087057},   {"fhp1", "", 0.03, true, 2494032101864795}};
  enum { HEIGHT = 21 };
  const double inflow[] = {0.4, 0.3, 0.2, 0.1, 0.2, 0.3};
  const int every_row = 1;
  int wrong = 0;
  for (int k = 0; k < LG_COUNT(cases); k++) {
    lg_gas *gas = built_in_gas(cases[k].gas, cases[k].parameters);
    double strength[HEIGHT];
    for (int y = 0; y < HEIGHT; y++) strength[y] = cases[k].force;
    lg_lattice_spec spec = {gas, lg_box_of(200, gas->dimensions == 1 ? 1 : HEIGHT, 1), .scheme = 2};
    if (cases[k].force > 0)
      spec.force = (lg_force){2, {2, 3}, {0, 1}, {1, 0.5}, 1, strength, .twice = cases[k].walls};
    if (cases[k].walls)
      spec.walls = (lg_walls){scatter_solids, &every_row, {3, 4, 5, 0, 1, 2}, .inflow = inflow};
    lg_lattice *lattice = filled(&spec, (lg_lattice_options){0}, REPLICAS);
    assert_ok(lg_lattice_advance(lattice, 100, NULL, &err), err);
    int64_t hash = hash_sites(lattice, &spec);
    if (hash != cases[k].hash) print_message("case %d has the hash %lld\n", k, (long long)hash);
    wrong += hash != cases[k].hash;
    lg_lattice_free(lattice);
    lg_gas_free(gas);
  }
  assert_int_equal(wrong, 0);
}

static void each_gas_gets_the_fastest_means(void **state) {
  (void)state;
  lg_isa isa;
  assert_ok(lg_isa_choose(NULL, &isa, &err), err);
  for (int k = 0; k < LG_COUNT(BUILT_IN); k++) {
    lg_gas *gas = built_in_gas(BUILT_IN[k], "");
    lg_lattice *lattice = filled(&(lg_lattice_spec){gas, lg_box_of(8, 1, 1), .probe_count = 0},
                                 (lg_lattice_options){0}, 1);
    assert_string_equal(lg_lattice_collision(lattice), isa == LG_ISA_SCALAR ? "circuit" : "fused");
    lg_lattice_free(lattice);
    lg_gas_free(gas);
  }
}

static void a_lost_particle_stops_the_run(void **state) {
  (void)state;
  lg_gas *gas = built_in_gas("fhp1", "");
  lg_trial trial = {.spec = {.gas = gas, .box = lg_box_of(64, 4, 1)}};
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
      cmocka_unit_test(a_step_collides_by_the_table_and_then_streams),
      cmocka_unit_test(all_kernels_give_the_same_bits_for_built_in_gases),
      cmocka_unit_test(circuits_equal_the_reference_for_random_gases),
      cmocka_unit_test(short_lines_give_the_same_sums),
      cmocka_unit_test(linear_probes_give_the_same_sums),
      cmocka_unit_test(long_segments_give_the_same_bits),
      cmocka_unit_test(scheme_2_keeps_its_bits),
      cmocka_unit_test(each_gas_gets_the_fastest_means),
      cmocka_unit_test(a_lost_particle_stops_the_run)};
  if (MPI_Init(NULL, NULL) != MPI_SUCCESS) return 1;
  int failed = cmocka_run_group_tests(tests, NULL, NULL);
  return MPI_Finalize() != MPI_SUCCESS || failed;
}
