/* From transition probabilities to thresholds and levels. */
#include "lattice/collision/levels.h"

#include <stdlib.h>

/* Lists the outcomes of one state, and gives their number. The last takes up any rounding. */
static int list_outcomes(const lg_gas *gas, int state, lg_level_outcome *outcome) {
  int count = 0;
  double total = 0;
  for (int k = 1; k <= gas->states; k++) {
    int after = (state + k) % gas->states;
    double probability = gas->transition[state * gas->states + after];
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

static lg_status find_thresholds(lg_pool *pool, lg_level_table *rule, lg_error *err) {
  int outcomes = rule->first[rule->states], count = 0;
  uint64_t *value, ones = 0;
  LG_NEW(pool, value, outcomes, err);
  for (int k = 0; k < outcomes; k++) value[k] = rule->outcome[k].limit;
  qsort(value, (size_t)outcomes, sizeof *value, compare_thresholds);
  for (int k = 0; value[k] < LG_CERTAIN; k++) {
    if (count == 0 || value[k] != value[count - 1]) value[count++] = value[k];
    ones |= value[k];
  }
  rule->thresholds = (lg_thresholds){count, lg_threshold_digits(ones), value};
  return LG_OK;
}

lg_status lg_level_table_create(lg_pool *pool, const lg_gas *gas, lg_level_table *rule,
                                lg_error *err) {
  *rule = (lg_level_table){.bits = gas->bits, .states = gas->states};
  int most = gas->states;
  for (int k = 0; k < gas->states * gas->states; k++) most += gas->transition[k] > 0;
  LG_NEW(pool, rule->outcome, most, err);
  for (int state = 0; state < gas->states; state++) {
    int first = rule->first[state];
    rule->first[state + 1] = first + list_outcomes(gas, state, rule->outcome + first);
  }
  return find_thresholds(pool, rule, err);
}

int lg_level_table_apply(const lg_level_table *rule, int level, int state) {
  uint64_t fraction = level ? rule->thresholds.value[level - 1] : 0;
  const lg_level_outcome *outcome = rule->outcome + rule->first[state];
  while (outcome->limit <= fraction) outcome++;
  return outcome->state;
}
