/* The stages that look each site up in a table: a long list of collisions, a shuffle among the
 * states of a class, and a table with one outcome for each state. */
#include "base/integers.h"
#include "lattice/collision/stage.h"

/* The digits of a fraction that come after those which a lookup gets. */
enum { LATER_DIGITS = LG_RANDOM_DIGITS - LG_LOOKUP_DIGITS };

/* Walker's alias method. For each state, [0, 1) is cut into 2^m equal columns, and each column is
 * shared by two outcomes, so one comparison chooses among any number of them. An outcome is kept as
 * the bits that it changes. */
typedef struct {
  uint64_t limit; /* fractions below this threshold make the first change, and others the second */
  uint32_t change[2];
} alias_column;

/* A state's entry is the index of its first column, times 2^ORDER_BITS, plus m. Column 0 changes
 * nothing, so the entries of the states that are not listed are never written. */
enum { ORDER_BITS = 5, MOST_COLUMNS = 1 << (32 - ORDER_BITS) };

typedef struct {
  uint32_t *entry;
  alias_column *column;
} alias_table;

static inline const alias_column *column_of(const alias_table *table, uint32_t state,
                                            uint64_t leading) {
  uint32_t entry = table->entry[state];
  return table->column + (entry >> ORDER_BITS) +
         (leading << entry % (1 << ORDER_BITS) >> LG_LOOKUP_DIGITS);
}

static int list_at_site(const lg_stage *stage, const lg_site_random *random, int state) {
  const alias_column *own =
      column_of(stage->data, (uint32_t)state, random->fraction >> LATER_DIGITS);
  return state ^ (int)own->change[random->fraction >= own->limit];
}

static void list_look_up(const lg_stage *stage, const uint32_t *random, uint32_t *state) {
  const alias_table table = *(const alias_table *)stage->data;
  const uint32_t undecided = UINT32_C(1) << stage->bits;
  for (int site = 0; site < LG_BLOCK_SITES; site++) {
    const alias_column *own = column_of(&table, state[site], random[site]);
    uint64_t limit = own->limit >> LATER_DIGITS;
    uint32_t change = own->change[random[site] > limit];
    state[site] ^= random[site] == limit ? undecided : change;
  }
}

/* Vose's pairing, in whole numbers and hence exact. On entry a column has the width of one outcome
 * as its limit. Each that is narrower than a column is filled up from one that is wider. `stack`
 * has room for all the columns: the narrow ones grow from its start, and the wide ones from its
 * end. */
static void pair_outcomes(alias_column *own, int order, int *stack) {
  const uint64_t width = LG_CERTAIN >> order;
  int columns = 1 << order, narrow = 0, wide = columns;
  for (int k = 0; k < columns; k++) stack[own[k].limit < width ? narrow++ : --wide] = k;
  while (narrow > 0) {
    LG_ASSERT(wide < columns); /* since the widths add up to exactly 1 */
    alias_column *filled = &own[stack[--narrow]], *giver = &own[stack[wide]];
    filled->change[1] = giver->change[0];
    giver->limit -= width - filled->limit;
    if (giver->limit < width) stack[narrow++] = stack[wide++];
  }
  for (int k = 0; k < columns; k++) own[k].limit += (uint64_t)k * width;
}

/* Sets the widths of one state's outcomes. The likeliest takes up the rounding. */
static void set_widths(const lg_transition *listed, int count, alias_column *own) {
  int likeliest = 0;
  uint64_t total = 0;
  for (int k = 0; k < count; k++) {
    own[k].limit = lg_threshold(listed[k].probability[LG_WHOLE_RULE]);
    own[k].change[0] = (uint32_t)(listed[k].in ^ listed[k].out);
    total += own[k].limit;
    if (own[k].limit > own[likeliest].limit) likeliest = k;
  }
  own[likeliest].limit += LG_CERTAIN - total;
}

/* The transitions from number `first` on that have the same incoming state. */
static int outcomes_from(const lg_rule_stage *rule, int first) {
  int end = first;
  while (end < rule->transition_count && rule->transition[end].in == rule->transition[first].in)
    end++;
  return end - first;
}

lg_status lg_stage_of_list(lg_pool *pool, const lg_rule_stage *rule, lg_stage *stage,
                           lg_error *err) {
  int64_t columns = 1, widest = 1;
  for (int first = 0, count; (count = outcomes_from(rule, first)) > 0; first += count) {
    columns += lg_power_of_two_from(count);
    widest = lg_greatest(widest, lg_power_of_two_from(count));
  }
  if (columns > MOST_COLUMNS)
    return LG_REFUSE(err, "this rule lists %d collisions, and only %d can be simulated",
                     rule->transition_count, MOST_COLUMNS / 2);
  alias_table *table;
  int *stack;
  LG_NEW(pool, table, 1, err);
  LG_NEW(pool, table->entry, INT64_C(1) << rule->bits, err);
  LG_NEW(pool, table->column, columns, err);
  LG_NEW(pool, stack, widest, err);
  table->column[0].limit = LG_CERTAIN;
  for (int first = 0, next = 1, count; (count = outcomes_from(rule, first)) > 0; first += count) {
    int order = __builtin_ctzll((uint64_t)lg_power_of_two_from(count));
    table->entry[rule->transition[first].in] = (uint32_t)next << ORDER_BITS | (uint32_t)order;
    set_widths(rule->transition + first, count, table->column + next);
    pair_outcomes(table->column + next, order, stack);
    next += 1 << order;
  }
  *stage = (lg_stage){.bits = rule->bits,
                      .digits = LG_LOOKUP_DIGITS,
                      .needs_more_digits = true,
                      .data = table,
                      .at_site = list_at_site,
                      .look_up = list_look_up};
  return LG_OK;
}

/* Of the n states in its class, a site takes number floor(n fraction). That product may need 72
 * bits, so it is formed from the leading and the later digits apart. */
static int class_at_site(const lg_stage *stage, const lg_site_random *random, int state) {
  const lg_rule_stage *rule = stage->data;
  const uint32_t *first = rule->first + rule->class_of[state];
  uint64_t size = first[1] - first[0], leading = random->fraction >> LATER_DIGITS;
  uint64_t later = random->fraction - (leading << LATER_DIGITS);
  uint64_t product = leading * size + (later * size >> LATER_DIGITS);
  return (int)rule->member[*first + (product >> LG_LOOKUP_DIGITS)];
}

/* Both tables may be far larger than the cache. In separate loops, many loads wait at once. */
static void class_look_up(const lg_stage *stage, const uint32_t *random, uint32_t *state) {
  const lg_rule_stage *rule = stage->data;
  const uint32_t *class_of = rule->class_of, *first = rule->first, *member = rule->member;
  const uint32_t undecided = UINT32_C(1) << stage->bits;
  uint32_t place[LG_BLOCK_SITES];
  for (int site = 0; site < LG_BLOCK_SITES; site++) place[site] = class_of[state[site]];
  for (int site = 0; site < LG_BLOCK_SITES; site++) {
    uint64_t size = first[place[site] + 1] - first[place[site]], product = random[site] * size;
    place[site] = first[place[site]] + (uint32_t)(product >> LG_LOOKUP_DIGITS);
    if ((uint32_t)product + size > UINT32_MAX) state[site] |= undecided;
  }
  for (int site = 0; site < LG_BLOCK_SITES; site++)
    if (!(state[site] & undecided)) state[site] = member[place[site]];
}

void lg_stage_of_class_shuffle(const lg_rule_stage *rule, lg_stage *stage) {
  *stage = (lg_stage){.bits = rule->bits,
                      .digits = LG_LOOKUP_DIGITS,
                      .needs_more_digits = true,
                      .data = rule,
                      .at_site = class_at_site,
                      .look_up = class_look_up};
}

static int outcome_at_site(const lg_stage *stage, const lg_site_random *random, int state) {
  (void)random;
  const uint32_t *outcome = stage->data;
  return (int)outcome[state];
}

static void outcome_look_up(const lg_stage *stage, const uint32_t *random, uint32_t *state) {
  (void)random;
  const uint32_t *outcome = stage->data;
  for (int site = 0; site < LG_BLOCK_SITES; site++) state[site] = outcome[state[site]];
}

void lg_stage_of_outcomes(const lg_rule_stage *rule, lg_stage *stage) {
  *stage = (lg_stage){.bits = rule->bits,
                      .data = rule->outcome,
                      .at_site = outcome_at_site,
                      .look_up = outcome_look_up};
}
