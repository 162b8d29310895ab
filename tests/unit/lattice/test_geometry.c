/* The lattice against a plain simulation on an array of sites, which knows nothing of words, rings
 * or ranks. The rule has no chance in it, so the two must agree exactly: in planes, upright boxes
 * and volumes, with steps of up to 2, on any grid. */
#include "fields.h"

static lg_error err;

enum { BITS = 4, REPLICAS = 3, MOST_SITES = 50000, MOST_LINES = 1400, MOST_STEPS = 21 };

typedef struct {
  lg_lattice_spec spec;
  lg_probe probe;
  lg_line_probe line_probe;
  double inflow[BITS];
  int solid_period;
  uint8_t state[REPLICAS][MOST_SITES]; /* [x + W (y + H z)] */
  int64_t sums[MOST_STEPS][REPLICAS], line_sums[MOST_LINES][REPLICAS];
  int64_t gains[REPLICAS][LG_CAUSES][BITS];
} plain_lattice;

static plain_lattice plain;

static int64_t line_of(int64_t site, int axis) {
  const int64_t *side = plain.spec.box.side;
  int64_t at[LG_AXES] = {site % side[0], site / side[0] % side[1], site / side[0] / side[1]};
  return axis == LG_UPRIGHT_X ? 2 * at[0] + at[1] % 2 : at[axis];
}

/* In an upright box a step (u, v) goes u + v/2 along x, and row y is displaced by (y mod 2)/2. */
static int64_t neighbour(int64_t site, const int *step) {
  const lg_box box = plain.spec.box;
  int64_t y = lg_wrap(line_of(site, 1) + step[1], box.side[1]), x = line_of(site, 0) + step[0];
  if (box.upright) x = (line_of(site, LG_UPRIGHT_X) + 2 * step[0] + step[1] - y % 2) / 2;
  int64_t z = lg_wrap(line_of(site, 2) + step[2], box.side[2]);
  return lg_wrap(x, box.side[0]) + box.side[0] * (y + box.side[1] * z);
}

static int change(int replica, int cause, int before, int after) {
  for (int i = 0; i < BITS; i++)
    plain.gains[replica][cause][i] += (after >> i & 1) - (before >> i & 1);
  return after;
}

static int weigh(const lg_probe *probe, int state) {
  int sum = 0;
  for (int i = 0; i < BITS; i++) sum += probe->weight[i] * (state >> i & 1);
  return sum;
}

static int update_site(int replica, int step, int64_t site) {
  const lg_walls *walls = &plain.spec.walls;
  const lg_gas *gas = plain.spec.gas;
  int64_t x = line_of(site, 0), row = site / plain.spec.box.side[0];
  bool solid = walls->solid && solid_word(plain.solid_period, row, x / 64) >> x % 64 & 1;
  int state = plain.state[replica][site], after = 0;
  if (walls->inflow && x == 0 && !solid) {
    int fresh = 0;
    for (int i = 0; i < BITS; i++) fresh |= (int)walls->inflow[i] << i;
    state = change(replica, LG_BY_INFLOW, state, fresh);
  }
  plain.sums[step][replica] += weigh(&plain.probe, state);
  plain.line_sums[line_of(site, plain.line_probe.axis)][replica] +=
      weigh(&plain.line_probe.probe, state);
  if (!solid) {
    while (gas->transition[state * gas->states + after] != 1) after++;
    return after;
  }
  bool channel = line_of(site, 1) == 0;
  after = lg_state_permute(BITS, channel && walls->mirrors ? walls->mirror : walls->reverse, state);
  if (channel && walls->counts_channel) return change(replica, LG_BY_CHANNEL, state, after);
  return walls->uncounted ? after : change(replica, LG_BY_WALLS, state, after);
}

static void step_plainly(int replica, int step) {
  static uint8_t next[MOST_SITES];
  memset(next, 0, sizeof next);
  for (int64_t site = 0; site < lg_box_sites(plain.spec.box); site++) {
    int state = update_site(replica, step, site);
    for (int i = 0; i < BITS; i++)
      if (state >> i & 1) next[neighbour(site, plain.spec.gas->step[i])] |= 1 << i;
  }
  memcpy(plain.state[replica], next, sizeof next);
}

/* A rank's share of one plane of the plain lattice, as lg_lattice_set_rows() takes it. */
static size_t pack_share(lg_share share, int replica, int bit, uint64_t *words) {
  int64_t row_words = lg_divide_up(share.count[0], 64);
  size_t bytes = (size_t)(lg_share_rows(share) * row_words) * sizeof *words;
  memset(words, 0, bytes);
  for (int64_t k = 0; k < lg_share_rows(share); k++) {
    int64_t first =
        lg_share_row(plain.spec.box, share, k) * plain.spec.box.side[0] + share.first[0];
    for (int64_t x = 0; x < share.count[0]; x++)
      words[k * row_words + x / 64] |= (uint64_t)(plain.state[replica][first + x] >> bit & 1)
                                       << x % 64;
  }
  return bytes;
}

static void set_or_compare(lg_lattice *lattice, bool set) {
  static uint64_t expected[MOST_SITES], found[MOST_SITES];
  lg_share share = lg_lattice_share(lattice);
  int64_t rows = lg_share_rows(share), first = rows ? lg_share_row(plain.spec.box, share, 0) : 0;
  for (int replica = 0; replica < REPLICAS; replica++)
    for (int i = 0; i < BITS; i++) {
      size_t bytes = pack_share(share, replica, i, expected);
      if (set) lg_lattice_set_rows(lattice, replica, i, first, rows, expected);
      lg_lattice_get_rows(lattice, replica, i, first, rows, found);
      assert_true(memcmp(found, expected, bytes) == 0);
    }
}

static void compare_counts(lg_lattice *lattice, int axis) {
  static int64_t expected[REPLICAS * BITS * MOST_LINES], found[LG_COUNT(expected)];
  static int32_t weight[MOST_LINES];
  int64_t lines = lg_line_count(plain.spec.box, axis), totals[REPLICAS * BITS];
  int64_t projected[REPLICAS * BITS];
  memset(expected, 0, sizeof expected);
  for (int64_t site = 0; site < lg_box_sites(plain.spec.box); site++)
    for (int64_t k = 0, line = line_of(site, axis); k < REPLICAS * BITS; k++)
      expected[k * lines + line] += plain.state[k / BITS][site] >> k % BITS & 1;
  for (int u = 0; u < lines; u++) weight[u] = u * u - 40;
  assert_ok(lg_lattice_count_lines(lattice, axis, found, &err), err);
  assert_memory_equal(found, expected, (size_t)(REPLICAS * BITS * lines) * sizeof *found);
  assert_ok(lg_lattice_project(lattice, axis, 1, weight, projected, &err), err);
  assert_ok(lg_lattice_totals(lattice, totals, &err), err);
  for (int k = 0; k < REPLICAS * BITS; k++) {
    for (int u = 0; u < lines; u++) {
      totals[k] -= expected[k * lines + u];
      projected[k] -= weight[u] * expected[k * lines + u];
    }
    assert_true(totals[k] == 0 && projected[k] == 0);
  }
}

/* Probabilities of 0 and 1 leave nothing to chance. */
static void compare_fill(uint64_t *random, lg_lattice *lattice, int axis) {
  static double profile[MOST_LINES][BITS];
  for (int u = 0; u < MOST_LINES; u++)
    for (int i = 0; i < BITS; i++) profile[u][i] = below(random, 2);
  assert_ok(lg_lattice_fill(lattice, axis, *profile, &err), err);
  for (int64_t site = 0; site < lg_box_sites(plain.spec.box); site++) {
    int state = 0;
    for (int i = 0; i < BITS; i++) state |= (int)profile[line_of(site, axis)][i] << i;
    for (int replica = 0; replica < REPLICAS; replica++)
      plain.state[replica][site] = (uint8_t)state;
  }
  set_or_compare(lattice, false);
}

static lg_box choose_box(uint64_t *random, int trial) {
  static const int widths[] = {1, 2, 50, 64, 129, 256, 330, 700};
  if (trial % 2) return choose_volume(random);
  lg_box box = lg_box_of(widths[below(random, LG_COUNT(widths))], 1 + below(random, 20), 1);
  box.upright = trial % 4 == 0;
  box.side[1] += box.upright && box.side[1] % 2;
  return box;
}

static void choose_walls(uint64_t *random, lg_walls *walls) {
  plain.solid_period = 1 + 2 * below(random, 2);
  *walls = (lg_walls){.solid = scatter_solids, .geometry = &plain.solid_period};
  walls->mirrors = below(random, 2);
  walls->uncounted = below(random, 2);
  walls->counts_channel = below(random, 2);
  pair_at_random(random, BITS, walls->reverse);
  pair_at_random(random, BITS, walls->mirror);
  for (int i = 0; i < BITS; i++) plain.inflow[i] = below(random, 2);
  if (below(random, 2)) walls->inflow = plain.inflow;
}

static void compare_with_plain(uint64_t *random, int trial, lg_gas *gas) {
  static int64_t sums[MOST_STEPS][REPLICAS], line_sums[MOST_LINES][REPLICAS];
  memset(&plain, 0, sizeof plain);
  plain.spec = (lg_lattice_spec){gas, choose_box(random, trial), 1, &plain.probe, .scheme = 2,
                                 1,   &plain.line_probe};
  const lg_box box = plain.spec.box;
  if (trial % 8 != 2) choose_steps(random, 1 + below(random, 2), gas);
  if (below(random, 2)) choose_walls(random, &plain.spec.walls);
  for (int i = 0; i < BITS; i++) {
    plain.probe.weight[i] = below(random, 7) - 3;
    plain.line_probe.probe.weight[i] = below(random, 7) - 3;
  }
  plain.line_probe.axis = below(random, LG_AXES);
  int64_t cache = 1 << (10 + below(random, 7)), gains[REPLICAS][LG_CAUSES][BITS];
  lg_lattice_options options = {.cache = {cache, 16 * cache}};
  choose_grid(random, box, options.grid);
  lg_lattice *lattice;
  assert_ok(lg_lattice_create(MPI_COMM_WORLD, &plain.spec, options, REPLICAS, &lattice, &err), err);
  assert_ok(lg_lattice_advance(lattice, below(random, 5), NULL, &err), err); /* turns the rings */
  lg_lattice_assign(lattice, (lg_stream){0}, 0);
  for (int axis = 0; axis < LG_AXES + box.upright; axis++) compare_fill(random, lattice, axis);

  int steps = 1 + below(random, lg_box_sites(box) > 5000 ? MOST_STEPS / 2 : MOST_STEPS);
  for (int64_t k = 0; k < REPLICAS * lg_box_sites(box); k++)
    plain.state[k % REPLICAS][k / REPLICAS] = (uint8_t)below(random, 1 << BITS);
  set_or_compare(lattice, true);
  for (int k = 0; k < steps * REPLICAS; k++) step_plainly(k % REPLICAS, k / REPLICAS);
  assert_ok(lg_lattice_advance_lines(lattice, steps, *sums, *line_sums, &err), err);
  assert_ok(lg_lattice_gains(lattice, **gains, &err), err);
  set_or_compare(lattice, false);
  assert_memory_equal(sums, plain.sums, (size_t)steps * sizeof *sums);
  assert_memory_equal(line_sums, plain.line_sums,
                      (size_t)box.side[plain.line_probe.axis] * sizeof *line_sums);
  assert_memory_equal(gains, plain.gains, sizeof gains);
  for (int axis = 0; axis < LG_AXES + box.upright; axis++) compare_counts(lattice, axis);
  lg_lattice_free(lattice);
}

static void the_lattice_equals_a_plain_simulation(void **state) {
  (void)state;
  uint64_t random = 3;
  for (int trial = 0; trial < trials(64); trial++) {
    lg_gas *gas = built_in_gas(trial % 3 ? "2d4p" : "hpp", "");
    compare_with_plain(&random, trial, gas);
    lg_gas_free(gas);
  }
}

/* Apart from padding to 64 sites along x and 8 along y, a lone replica takes little but its bits.
 */
static void a_volume_takes_little_more_than_its_bits(void **state) {
  (void)state;
  static const struct {
    int side, ranks;
  } cases[] = {{64, 1}, {100, 1}, {128, 2}, {300, 1}, {300, 4}, {512, 8}, {1000, 16}, {4096, 512}};
  lg_gas *gas = built_in_gas("fhp1", "");
  choose_steps(&(uint64_t){1}, 1, gas);
  for (int k = 0; k < LG_COUNT(cases); k++) {
    lg_lattice_spec spec = {gas, lg_box_of_side(3, cases[k].side), .scheme = 2};
    lg_lattice_plan plan;
    assert_ok(lg_lattice_make_plan(&spec, (lg_lattice_options){0}, cases[k].ranks, &plan, &err),
              err);
    double ratio = 8 * plan.bytes * cases[k].ranks / (gas->bits * (double)lg_box_sites(spec.box));
    require(plan.batch == 1 && ratio < 1.5, "%d cubed on %d ranks takes %g times its bits",
            cases[k].side, cases[k].ranks, ratio);
  }
  lg_gas_free(gas);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(the_lattice_equals_a_plain_simulation),
                                     cmocka_unit_test(a_volume_takes_little_more_than_its_bits)};
  if (MPI_Init(NULL, NULL) != MPI_SUCCESS) return 1;
  int failed = cmocka_run_group_tests(tests, NULL, NULL);
  return MPI_Finalize() != MPI_SUCCESS || failed;
}
