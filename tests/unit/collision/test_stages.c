/* The stages of a rule: their definitions against the model's lists of outcomes, exactly; every
 * kernel against the reference; and the frequencies of a whole rule against its probabilities. */
#include <stdio.h>

#include "lattice/collision/collision.h"
#include "lattice/collision/path.h"
#include "model/averages.h"
#include "model/stage_tables.h"
#include "support/check.h"
#include "support/gases.h"

static lg_error err;

#define SQUARE "[gas]\nlattice = square\n[velocities]\n"
#define FOUR(s) s "E = 1, 0\n" s "N = 0, 1\n" s "W = -1, 0\n" s "S = 0, -1\n"
#define TWO_SPECIES                                                                                \
  SQUARE FOUR("a") FOUR("b") "[species]\nA = aE aN aW aS\nB = bE bN bW bS\n[parameters]\nf = "     \
                             "0.3\n"
#define SCHEME                                                                                     \
  "[reactions]\nnone -> A = 0.0371\nA -> none = 0.0713\n2 A + B -> 3 A = 0.00217\nnone -> 2 B = "  \
  "1e-5\n"
#define TWELVE_BITS SQUARE FOUR("a") FOUR("b") "NE = 1, 1\nNW = -1, 1\nSW = -1, -1\nSE = 1, -1\n"

static const char *const RULES[] = {
    TWO_SPECIES SCHEME,
    TWO_SPECIES SCHEME "[collisions]\nshuffle = species\n",
    TWO_SPECIES "[reactions]\nA[0] -> A[3] = 1\nA[2] + B[1] -> A[0] + B[4] = 3/8\n"
                "[collisions]\naE aW -> aN aS = 0.37\nbE -> bN = 1/3\nshuffle = species\n",
    TWO_SPECIES "[collisions]\nshuffle = mass, momentum\n",
    TWO_SPECIES "[collisions]\nshuffle = mass\n",
    TWELVE_BITS "[parameters]\nf = 0.1\n[collisions]\nshuffle = mass, momentum, energy\n",
    SQUARE FOUR("a")
        FOUR("b") "NE = 1, 1\nZ = 0, 0\n[species]\nA = aE aN aW aS NE\nB = bE bN bW\nC = "
                  "Z\n[parameters]\nf = 0.1\n"
                  "[reactions]\nA + C -> B = 0.0123\nnone -> C = 0.3\n[collisions]\n"
                  "aE -> aN = 0.1\naE -> NE = 0.23\naE -> none = 1e-7\nbS -> bE bN = 1\n"};

/* A gas that is made from its stage: one outcome for each state, or a list with many levels. */
static lg_gas *random_rule(bool wide) {
  static uint32_t outcome[1 << 11];
  uint64_t random = 5;
  if (!wide) return random_gas(&random, LG_SQUARE, 6);
  lg_gas *gas, draft = {.geometry = LG_SQUARE, .bits = 11, .stage_count = 1};
  for (int i = 0; i < draft.bits; i++) draft.occupation[i] = 0.5, draft.step[i][i % 2] = i % 3 - 1;
  for (uint32_t state = 0; state < 1 << 11; state++) outcome[state] = (state * 1237 + 5) % 2048;
  draft.stage[0] = (lg_rule_stage){LG_STAGE_OUTCOMES, .bits = draft.bits};
  assert_ok(
      lg_outcome_table_create(draft.stage, "t.bin", (const char *)outcome, sizeof outcome, &err),
      err);
  assert_ok(lg_gas_create(&draft, &gas, &err), err);
  lg_stage_release(draft.stage);
  return gas;
}

enum { GASES = LG_COUNT(RULES) + 3 };
static lg_gas *gases[GASES];

static int make_gases(void **state) {
  (void)state;
  for (int k = 0; k < LG_COUNT(RULES); k++) gases[k] = gas_from_text(RULES[k], "");
  gases[GASES - 3] = random_rule(false);
  gases[GASES - 2] = random_rule(true);
  gases[GASES - 1] = built_in_gas("fchc", "");
  return 0;
}

static int free_gases(void **state) {
  (void)state;
  for (int k = 0; k < GASES; k++) lg_gas_free(gases[k]);
  return 0;
}

/* Empty, single and dense states all occur, and so do the largest momenta of FCHC. */
static int random_state(uint64_t *random, const lg_gas *gas) {
  double density = random_unit(random), tilt[LG_AXES];
  for (int a = 0; a < LG_AXES; a++) tilt[a] = gas->bits == 24 ? random_unit(random) - 0.5 : 0;
  int state = 0;
  for (int i = 0; i < gas->bits; i++) {
    double chance = density;
    for (int a = 0; a < LG_AXES; a++) chance += tilt[a] * gas->step[i][a];
    state |= (random_unit(random) < chance) << i;
  }
  return state;
}

/* Weights of outcomes in two columns, which are to be compared. */
typedef struct {
  int count, state[4096];
  double weight[4096][2];
} outcomes;

static double *weights_of(outcomes *list, int state) {
  int k = 0;
  while (k < list->count && list->state[k] != state) k++;
  if (k == list->count) {
    assert_true(++list->count <= LG_COUNT(list->state));
    list->state[k] = state;
    list->weight[k][0] = list->weight[k][1] = 0;
  }
  return list->weight[k];
}

static void add_expected(void *list, int out, double probability) {
  weights_of(list, out)[0] += probability;
}

/* Goes through all the throws of the dice from `die` on. */
static void throw_dice(const lg_stage *stage, int state, lg_site_random *random, int die,
                       double weight, outcomes *list) {
  if (die == stage->dice) {
    weights_of(list, stage->at_site(stage, random, state))[1] += weight;
    return;
  }
  const lg_thresholds *own = &stage->die[die];
  for (int level = 0; level <= own->count; level++) {
    uint64_t width = (level < own->count ? own->value[level] : LG_CERTAIN) -
                     (level > 0 ? own->value[level - 1] : 0);
    random->level[die] = level;
    throw_dice(stage, state, random, die + 1, weight * (double)width / (double)LG_CERTAIN, list);
  }
}

static int outcome_at(const lg_stage *stage, int state, uint64_t fraction) {
  return stage->at_site(stage, &(lg_site_random){.fraction = fraction}, state);
}

/* Where the outcome at `low` ends. None comes back within 2^-14, in the rules that are tested. */
static uint64_t end_of_outcome(const lg_stage *stage, int state, uint64_t low) {
  const uint64_t stride = LG_CERTAIN >> 14;
  const int outcome = outcome_at(stage, state, low);
  uint64_t high = low - low % stride + stride - 1;
  for (; outcome_at(stage, state, high) == outcome; high += stride) {
    if (high + 1 == LG_CERTAIN || outcome_at(stage, state, high + 1) != outcome) return high + 1;
    low = high + 1;
  }
  while (high - low > 1) {
    uint64_t middle = (low + high) / 2;
    *(outcome_at(stage, state, middle) == outcome ? &low : &high) = middle;
  }
  return high;
}

/* A lookup must agree with the definition on both sides of a boundary, or leave the site alone. */
static void check_lookup_near(const lg_stage *stage, int state, uint64_t boundary) {
  enum { LATER = LG_RANDOM_DIGITS - LG_LOOKUP_DIGITS };
  uint32_t random[LG_BLOCK_SITES], after[LG_BLOCK_SITES];
  for (int k = 0; k < LG_BLOCK_SITES; k++) {
    random[k] = (uint32_t)((int64_t)(boundary >> LATER) + (k % 5 - 2) * (INT64_C(1) << k / 5 % 24));
    after[k] = (uint32_t)state;
  }
  stage->look_up(stage, random, after);
  for (int k = 0; k < 5 * 24; k++)
    for (uint64_t later = 0; later < 1 << LATER && after[k] != (uint32_t)(state | 1 << stage->bits);
         later += (1 << LATER) - 1)
      assert_int_equal(after[k], outcome_at(stage, state, (uint64_t)random[k] << LATER | later));
}

static void check_definition(const lg_rule_stage *rule, const lg_stage *stage, int state) {
  static outcomes list;
  list.count = 0;
  lg_stage_outcomes(rule, LG_WHOLE_RULE, state, add_expected, &list);
  for (uint64_t low = 0, end; low < LG_CERTAIN; low = end) {
    end = stage->digits > 0 ? end_of_outcome(stage, state, low) : LG_CERTAIN;
    throw_dice(stage, state, &(lg_site_random){.fraction = low}, 0,
               (double)(end - low) / (double)LG_CERTAIN, &list);
    if (stage->digits == LG_LOOKUP_DIGITS) check_lookup_near(stage, state, end);
  }
  for (int k = 0; k < list.count; k++) {
    const double *weight = list.weight[k];
    require(fabs(weight[0] - weight[1]) < 1e-12 && (weight[0] > 0 || weight[1] == 0),
            "%s: %#x goes to %#x with %.15g, not %.15g", stage->name, state, list.state[k],
            weight[1], weight[0]);
  }
}

static void each_stage_has_the_probabilities_of_the_model(void **state) {
  (void)state;
  uint64_t random = 1;
  for (lg_gas **gas = gases; gas < gases + GASES; gas++)
    for (int k = 0; k < (*gas)->stage_count; k++) {
      lg_pool pool = {0};
      lg_stage stage[LG_MAX_STAGES];
      lg_gas alone = **gas; /* so that no reaction leaves its choice of bits to a shuffle */
      alone.stage_count = k + 1;
      assert_ok(lg_stages_of_gas(&pool, &alone, stage, &err), err);
      int trials = alone.bits == 24 ? 3000 : stage[k].dice > 6 ? 3 : 16;
      for (int trial = 0; trial < trials; trial++)
        check_definition(&alone.stage[k], &stage[k], trial ? random_state(&random, &alone) : 1);
      lg_pool_free(&pool);
    }
}

enum { BLOCKS = 41, WORDS = BLOCKS * LG_BLOCK_WORDS, SITES = 64 * WORDS };

typedef struct {
  _Alignas(64) uint64_t plane[LG_MAX_BITS + 1][WORDS]; /* the last marks solid sites */
} sites;

static void set_state(sites *all, int site, int state) {
  for (int i = 0; i < LG_MAX_BITS; i++)
    all->plane[i][site / 64] |= (uint64_t)(state >> i & 1) << site % 64;
}

/* A collision only asks whether there is such a function. */
static lg_status no_solids(const void *geometry, int64_t row, int64_t first, int64_t count,
                           uint64_t *words, lg_error *error) {
  (void)geometry, (void)row, (void)first, (void)error;
  memset(words, 0, (size_t)lg_divide_up(count, 64) * sizeof *words);
  return LG_OK;
}

/* Collides all the sites, in two segments of which the later comes first. */
static void collide(const lg_gas *gas, const char *name, lg_reflection reflection, int cut,
                    uint64_t step, sites *all) {
  lg_pool pool = {0};
  lg_kernel kernel;
  lg_compiler compiler = {&kernel, NULL};
  lg_collision collision;
  lg_lattice_spec spec = {.gas = gas, .scheme = 3, .walls.solid = no_solids};
  for (int i = 0; i < gas->bits; i++) spec.walls.reverse[i] = gas->bits - 1 - i;
  assert_ok(lg_kernel_choose(name, &kernel, &err), err);
  assert_ok(lg_collision_create(&pool, &compiler, &spec, &collision, &err), err);
  for (int part = 0; part < 2; part++) {
    int first = part ? 0 : cut;
    lg_segment segment = {.blocks = part ? cut : BLOCKS - cut};
    for (int i = 0; i < gas->bits; i++) segment.plane[i] = all->plane[i] + first * LG_BLOCK_WORDS;
    if (reflection != LG_NO_SOLIDS)
      segment.solid = all->plane[LG_MAX_BITS] + first * LG_BLOCK_WORDS;
    lg_draw draw = {7, 11, step, LG_PURPOSE_COLLIDE, 1000 + (uint64_t)first, segment.blocks};
    lg_collision_draw(&collision, draw);
    lg_collide(&collision, reflection, draw.first_block, &segment);
  }
  lg_code_free(compiler.code);
  lg_pool_free(&pool);
}

static int state_at(const sites *all, int site) {
  int state = 0;
  for (int i = 0; i < LG_MAX_BITS; i++)
    state |= (int)(all->plane[i][site / 64] >> site % 64 & 1) << i;
  return state;
}

static void compare_kernels(const lg_gas *gas, lg_reflection reflection, uint64_t *random) {
  static sites start, wanted, got;
  memset(&start, 0, sizeof start);
  for (int site = 0; site < SITES; site++) set_state(&start, site, random_state(random, gas));
  for (int word = 0; word < WORDS; word += 9) start.plane[LG_MAX_BITS][word] = random_word(random);
  wanted = start;
  collide(gas, "reference", reflection, 1, 3, &wanted);
  assert_true(memcmp(&wanted, &start, sizeof start) != 0);
  for (lg_isa isa = 0; isa < LG_ISA_COUNT; isa++) {
    if (!lg_isa_available(isa)) continue;
    got = start;
    collide(gas, lg_isa_name(isa), reflection, 5 + 7 * (int)isa, 3, &got);
    require(memcmp(&got, &wanted, sizeof got) == 0, "a gas of %d bits differs with %s", gas->bits,
            lg_isa_name(isa));
  }
}

static void every_kernel_gives_the_bits_of_the_reference(void **state) {
  (void)state;
  uint64_t random = 2;
  for (int k = 0; k < GASES; k++)
    compare_kernels(gases[k], k % 2 ? LG_REVERSED : LG_NO_SOLIDS, &random);
}

/* Their circuit is too long for machine code. */
static void so_it_does_for_as_many_reactions_as_a_rule_can_have(void **state) {
  (void)state;
  enum { SPECIES = 6 };
  static lg_reaction reaction[LG_MAX_REACTIONS];
  uint64_t random = 3;
  lg_rule_stage rule = {LG_STAGE_REACTIONS,
                        LG_MAX_BITS,
                        {.count = SPECIES},
                        .reaction_count = LG_MAX_REACTIONS,
                        .reaction = reaction};
  for (int s = 0; s < SPECIES; s++) rule.species.bits[s] = 0x041041 << s;
  for (lg_reaction *own = reaction; own < reaction + LG_MAX_REACTIONS; own++) {
    for (int k = 0; k < 2; k++) {
      uint64_t taken = random_word(&random) % SPECIES;
      own->reactants[taken]++;
      own->change[taken]--;
    }
    own->change[random_word(&random) % SPECIES]++;
    own->rate[LG_WHOLE_RULE] = random_unit(&random) / (16 * LG_MAX_REACTIONS);
  }
  compare_kernels(&(lg_gas){.bits = LG_MAX_BITS, .stage_count = 1, .stage = {rule}}, LG_NO_SOLIDS,
                  &random);
}

static void solid_sites_reflect_and_do_not_collide(void **state) {
  (void)state;
  static sites all;
  for (int site = 0; site < SITES; site++) set_state(&all, site, 0x13);
  memset(all.plane[LG_MAX_BITS], 0x55, sizeof *all.plane);
  collide(gases[1], "auto", LG_REVERSED, 20, 0, &all);
  int collided = 0;
  for (int site = 0; site < SITES; site += 2) {
    assert_int_equal(state_at(&all, site), 0xc8);
    collided += state_at(&all, site + 1) != 0x13;
  }
  assert_true(collided > 0.9 * SITES / 2);
}

/* Pearson's statistic. Outcomes that are expected less than five times are taken together. */
static void check_frequencies(const outcomes *list, double samples) {
  double statistic = 0, freedom = 0, rare[2] = {0, 0};
  for (int k = 0; k < list->count; k++) {
    double expected = list->weight[k][0] * samples, seen = list->weight[k][1];
    assert_true(expected > 0);
    if (expected < 5) {
      rare[0] += expected;
      rare[1] += seen;
      continue;
    }
    statistic += (seen - expected) * (seen - expected) / expected;
    freedom++;
  }
  assert_true(statistic < freedom + 5 * sqrt(2 * freedom) + 5);
  assert_close(rare[1], rare[0], 5 * sqrt(rare[0]) + 2);
}

/* This would see dice or stages that share their random bits. */
static void a_whole_rule_has_the_frequencies_of_the_model(void **state) {
  (void)state;
  enum { STEPS = 3 };
  static sites all;
  static outcomes list;
  for (int k = 0; k < 2 * GASES; k++) {
    const lg_gas *gas = gases[k / 2];
    int incoming = k % 2 ? 0x213 % gas->states : gas->bits == 24 ? 0x000009 : 0x5;
    list.count = 0;
    lg_gas_outcomes(gas, LG_WHOLE_RULE, incoming, add_expected, &list);
    for (uint64_t step = 0; step < STEPS; step++) {
      for (int i = 0; i < LG_MAX_BITS; i++)
        memset(all.plane[i], incoming >> i & 1 ? 0xff : 0, sizeof *all.plane);
      collide(gas, "auto", LG_NO_SOLIDS, 17, step, &all);
      for (int site = 0; site < SITES; site++) weights_of(&list, state_at(&all, site))[1]++;
    }
    check_frequencies(&list, STEPS * SITES);
  }
}

static void the_path_of_a_rule_is_put_into_words(void **state) {
  (void)state;
  lg_pool pool = {0};
  const char *text;
  assert_ok(lg_collision_explain(&pool, gases[1], 3, "scalar", &text, &err), err);
  assert_true(strstr(text, "the reactions by ") && strstr(text, "then the shuffle of species by "));
  assert_ok(lg_collision_explain(&pool, gases[5], 3, "auto", &text, &err), err);
  assert_non_null(strstr(text, "more than 9 bits"));
  lg_gas *fhp1 = built_in_gas("fhp1", "");
  assert_ok(lg_collision_explain(&pool, fhp1, 3, "auto", &text, &err), err);
  assert_non_null(strstr(text, "a circuit of"));
  lg_lattice_spec spec = {fhp1, lg_box_of(64, 64, 1), .scheme = 3};
  assert_ok(lg_lattice_explain(&pool, &spec, &text, &err), err);
  assert_null(text);
  spec.box = lg_box_of(16, 2, 1);
  spec.force = (lg_force){1, {0}, {3}, {1}, 1, .strength = (double[]){0.01, -0.02}};
  assert_ok(lg_lattice_explain(&pool, &spec, &text, &err), err);
  assert_non_null(strstr(text, "padded to 4 times"));
  assert_non_null(strstr(text, "So small a box"));
  assert_non_null(strstr(text, "attempts 0.02 hops"));
  assert_close(lg_collision_cost(fhp1, 3), 1, 0.5);
  assert_true(lg_collision_cost(gases[5], 3) > 3 * lg_collision_cost(gases[1], 3));
  lg_gas_free(fhp1);
  lg_pool_free(&pool);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(each_stage_has_the_probabilities_of_the_model),
      cmocka_unit_test(every_kernel_gives_the_bits_of_the_reference),
      cmocka_unit_test(so_it_does_for_as_many_reactions_as_a_rule_can_have),
      cmocka_unit_test(solid_sites_reflect_and_do_not_collide),
      cmocka_unit_test(a_whole_rule_has_the_frequencies_of_the_model),
      cmocka_unit_test(the_path_of_a_rule_is_put_into_words)};
  return cmocka_run_group_tests(tests, make_gases, free_gases);
}
