/* Cuts [0, 1) into levels at the cumulative probabilities of the outcomes of every state. */
#include "lattice/collision/levels.h"

#include <stdlib.h>

/* Lists the outcomes of one state, and gives their number. The last takes up any rounding. */
static int list_outcomes(int states, const double *transition, int state,
                         lg_level_outcome *outcome) {
  int count = 0;
  double total = 0;
  for (int k = 1; k <= states; k++) {
    int after = (state + k) % states;
    double probability = transition[state * states + after];
    if (probability <= 0) continue;
    total += probability;
    uint64_t limit = lg_threshold(total);
    if (limit > (count ? outcome[count - 1].limit : 0))
      outcome[count++] = (lg_level_outcome){limit, after};
  }
  if (count == 0) outcome[count++].state = state;
  outcome[count - 1].limit = LG_CERTAIN;
  return count;
}

static int compare_thresholds(const void *left, const void *right) {
  uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
  return (a > b) - (a < b);
}

static lg_status find_thresholds(lg_pool *pool, lg_level_table *table, lg_error *err) {
  int outcomes = table->first[table->states], count = 0;
  uint64_t *value, ones = 0;
  LG_NEW(pool, value, outcomes, err);
  for (int k = 0; k < outcomes; k++) value[k] = table->outcome[k].limit;
  qsort(value, (size_t)outcomes, sizeof *value, compare_thresholds);
  for (int k = 0; value[k] < LG_CERTAIN; k++) {
    if (count == 0 || value[k] != value[count - 1]) value[count++] = value[k];
    ones |= value[k];
  }
  table->thresholds = (lg_thresholds){count, lg_threshold_digits(ones), value};
  return LG_OK;
}

lg_status lg_level_table_create(lg_pool *pool, int bits, const double *transition,
                                lg_level_table *table, lg_error *err) {
  LG_ASSERT(bits <= LG_TABLE_BITS);
  const int states = 1 << bits;
  *table = (lg_level_table){.bits = bits, .states = states};
  int most = states;
  for (int k = 0; k < states * states; k++) most += transition[k] > 0;
  LG_NEW(pool, table->outcome, most, err);
  for (int state = 0; state < states; state++) {
    int first = table->first[state];
    table->first[state + 1] =
        first + list_outcomes(states, transition, state, table->outcome + first);
  }
  return find_thresholds(pool, table, err);
}

int lg_level_table_apply(const lg_level_table *table, int level, int state) {
  uint64_t fraction = level ? table->thresholds.value[level - 1] : 0;
  const lg_level_outcome *outcome = table->outcome + table->first[state];
  while (outcome->limit <= fraction) outcome++;
  return outcome->state;
}

lg_status lg_level_table_spell(lg_pool *pool, const lg_level_table *table, const int *opposite,
                               lg_truth_table *truth, lg_error *err) {
  const int levels = table->thresholds.count + 1, bits = table->bits;
  uint64_t *row;
  LG_NEW(pool, row, levels << bits, err);
  for (int level = 0; level < levels; level++)
    for (int state = 0; state < table->states; state++)
      row[level << bits | state] = (uint64_t)lg_level_table_apply(table, level, state);
  *truth = (lg_truth_table){bits, levels, bits, row, opposite};
  return LG_OK;
}
