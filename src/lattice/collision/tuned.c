/* A hand-written collision is run on every state and level, and the table that results is compared
 * with the rule's under each order of the bits. So a match is proved, not declared. */
#include "lattice/collision/tuned.h"

enum { MOST_BITS = LG_MOST_TUNED_BITS, MOST_LEVELS = 2 };

typedef struct {
  int bits, levels;
  int after[MOST_LEVELS][1 << MOST_BITS];
  int allowed[MOST_BITS]; /* the bits of the gas that may stand for each plane */
} collision_table;

/* In the one block that is collided, word `level` has each state at the site of that number. */
static void tabulate(lg_tuned_collision *collide, collision_table *table) {
  _Alignas(64) uint64_t block[MOST_BITS][LG_BLOCK_WORDS] = {{0}},
                        lowest[LG_BLOCK_WORDS] = {UINT64_MAX};
  uint64_t *plane[MOST_BITS];
  int bits = table->bits;
  for (int i = 0; i < MOST_BITS; i++) plane[i] = block[i];
  for (int level = 0; level < table->levels; level++)
    for (int state = 0; state < 1 << bits; state++)
      for (int i = 0; i < bits; i++) block[i][level] |= (uint64_t)(state >> i & 1) << state;
  collide(plane, lowest, 1);
  for (int level = 0; level < table->levels; level++)
    for (int state = 0; state < 1 << bits; state++)
      for (int i = 0; i < bits; i++)
        table->after[level][state] |= (int)(block[i][level] >> state & 1) << i;
}

static bool matches(const collision_table *table, const lg_level_table *rule, const int *bit) {
  for (int state = 0; state < rule->states; state++)
    for (int level = 0; level < table->levels; level++)
      if (lg_level_table_apply(rule, level, lg_state_permute(rule->bits, bit, state)) !=
          lg_state_permute(rule->bits, bit, table->after[level][state]))
        return false;
  return true;
}

/* Tries every way to order the bits from `placed` on; `used` marks those before. */
static bool find_order(const collision_table *table, const lg_level_table *rule, int *bit,
                       int placed, int used) {
  if (placed == rule->bits) return matches(table, rule, bit);
  for (int i = 0; i < rule->bits; i++) {
    bit[placed] = i;
    if ((table->allowed[placed] & ~used) >> i & 1 &&
        find_order(table, rule, bit, placed + 1, used | 1 << i))
      return true;
  }
  return false;
}

lg_tuned_match lg_tuned_find(const lg_kernel *kernel, const lg_gas *gas,
                             const lg_level_table *rule) {
  for (const lg_tuned_rule *tuned = kernel->tuned; tuned < kernel->tuned + LG_TUNED_COUNT;
       tuned++) {
    collision_table table = {.bits = tuned->bits, .levels = tuned->levels};
    if (table.bits != rule->bits || table.levels != rule->thresholds.count + 1) continue;
    lg_tuned_match match = {tuned->collide, tuned, {0}};
    tabulate(match.collide, &table);
    for (int plane = 0; plane < table.bits; plane++)
      for (int i = 0; i < table.bits; i++)
        table.allowed[plane] |= (gas->step[i][0] == tuned->direction[LG_ALL_ROWS][plane]) << i;
    if (find_order(&table, rule, match.bit, 0, 0)) return match;
  }
  return (lg_tuned_match){0};
}
