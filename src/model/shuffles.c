/* The shuffles: of the bits of each species, and among the states that have the same sums. */
#include <stdlib.h>

#include "model/stage_tables.h"

double lg_binomial(int n, int k) {
  double ways = 1;
  for (int m = 0; m < k; m++) ways = ways * (n - m) / (m + 1);
  return ways;
}

typedef struct {
  int groups;
  const int *among, *flips;
  double probability;
  lg_outcome_visitor *visit;
  void *context;
} flip_choices;

/* `left` more bits of this group are to be chosen from `candidates`. */
static void choose_flips(const flip_choices *self, int group, int candidates, int left, int state) {
  while (left == 0 && ++group < self->groups) {
    candidates = self->among[group];
    left = self->flips[group];
  }
  if (left == 0) self->visit(self->context, state, self->probability);
  for (; left > 0 && lg_bit_count(candidates) >= left; candidates &= candidates - 1)
    choose_flips(self, group, candidates & (candidates - 1), left - 1,
                 state ^ (candidates & -candidates));
}

void lg_visit_flips(int groups, const int *among, const int *flips, int state, double probability,
                    lg_outcome_visitor *visit, void *context) {
  choose_flips(&(flip_choices){groups, among, flips, probability, visit, context}, -1, 0, 0, state);
}

void lg_species_shuffle_outcomes(const lg_rule_stage *stage, int state, lg_outcome_visitor *visit,
                                 void *context) {
  const lg_species *species = &stage->species;
  int count[LG_MAX_SPECIES];
  double ways = 1;
  for (int k = 0; k < species->count; k++) {
    count[k] = lg_bit_count(state & species->bits[k]);
    ways *= lg_binomial(lg_bit_count(species->bits[k]), count[k]);
    state &= ~species->bits[k];
  }
  lg_visit_flips(species->count, species->bits, count, state, 1 / ways, visit, context);
}

/* (subset - set) & set is the next subset of `set`, and 0 after the last. */
static void shuffle_species_values(int bits, int set, double *values) {
  int others = ((1 << bits) - 1) & ~set, size = lg_bit_count(set), rest = 0;
  double ways[LG_MAX_BITS + 1];
  for (int count = 0; count <= size; count++) ways[count] = lg_binomial(size, count);
  do {
    double sum[LG_MAX_BITS + 1] = {0};
    int own = 0;
    do sum[lg_bit_count(own)] += values[rest | own];
    while ((own = (own - set) & set));
    for (int count = 0; count <= size; count++) sum[count] /= ways[count];
    do values[rest | own] = sum[lg_bit_count(own)];
    while ((own = (own - set) & set));
  } while ((rest = (rest - others) & others));
}

void lg_shuffle_values(const lg_rule_stage *stage, double *values) {
  for (int k = 0; k < stage->species.count; k++)
    shuffle_species_values(stage->bits, stage->species.bits[k], values);
  for (int c = 0; c < stage->class_count; c++) {
    uint32_t first = stage->first[c], end = stage->first[c + 1];
    double sum = 0;
    for (uint32_t k = first; k < end; k++) sum += values[stage->member[k]];
    for (uint32_t k = first; k < end; k++) values[stage->member[k]] = sum / (end - first);
  }
}

/* The sums as the digits of one number. Their ranges multiply to less than 2^53. */
static void fill_class_key(const lg_rule_stage *stage, lg_bit_sum *key) {
  uint64_t weight[LG_MAX_BITS] = {0}, place = 1;
  for (int k = 0; k < stage->sum_count; k++) {
    uint64_t range = 1;
    for (int i = 0; i < stage->bits; i++) {
      weight[i] += place * (uint64_t)stage->sum[k][i];
      range += (uint64_t)abs(stage->sum[k][i]);
    }
    place *= range;
  }
  lg_bit_sum_fill(stage->bits, weight, key);
}

/* Numbers the classes in the order of their least states. A hash table of 2^digits slots holds one
 * more than each least state. False if it gets half full. */
static bool number_classes(lg_rule_stage *stage, const lg_bit_sum *key, int digits, uint32_t *slot,
                           uint32_t *class_of) {
  const uint64_t GOLDEN_RATIO = 0x9e3779b97f4a7c15; /* Knuth's multiplicative hash */
  stage->class_count = 0;
  for (int state = 0; state < 1 << stage->bits; state++) {
    uint64_t own = lg_bit_sum_of(key, state), at = own * GOLDEN_RATIO >> (64 - digits);
    while (slot[at] && lg_bit_sum_of(key, (int)slot[at] - 1) != own)
      at = (at + 1) & ((UINT64_C(1) << digits) - 1);
    if (slot[at]) {
      class_of[state] = class_of[slot[at] - 1];
      continue;
    }
    if (stage->class_count >> (digits - 1)) return false;
    slot[at] = (uint32_t)state + 1;
    class_of[state] = (uint32_t)stage->class_count++;
  }
  return true;
}

static lg_status find_classes(lg_rule_stage *stage, uint32_t *class_of, lg_error *err) {
  lg_bit_sum key;
  fill_class_key(stage, &key);
  bool done = false;
  for (int digits = stage->bits < 16 ? stage->bits + 1 : 17; !done; digits += 3) {
    LG_SCRATCH(scratch);
    uint32_t *slot;
    LG_NEW(&scratch, slot, INT64_C(1) << digits, err);
    done = number_classes(stage, &key, digits, slot, class_of);
  }
  return LG_OK;
}

lg_status lg_class_shuffle_create(lg_rule_stage *stage, lg_error *err) {
  LG_TRY(lg_stage_tables_create(stage, err));
  struct lg_stage_tables *tables = stage->tables;
  int states = 1 << stage->bits;
  uint32_t *class_of, *first, *member;
  LG_NEW(&tables->pool, class_of, states, err);
  LG_NEW(&tables->pool, member, states, err);
  LG_TRY(find_classes(stage, class_of, err));
  LG_NEW(&tables->pool, first, stage->class_count + 1, err);
  LG_NEW(&tables->pool, tables->scratch, stage->class_count, err);

  /* A counting sort, from the top, which leaves first[c] at the start of class c. */
  for (int state = 0; state < states; state++) first[class_of[state]]++;
  for (int c = 0; c < stage->class_count; c++) first[c + 1] += first[c];
  for (int state = states - 1; state >= 0; state--)
    member[--first[class_of[state]]] = (uint32_t)state;

  lg_change_finder finder;
  lg_change_finder_begin(&tables->changes, &finder);
  for (int k = 1; k < states; k++)
    if (class_of[member[k]] == class_of[member[k - 1]])
      lg_change_finder_add(&finder, (int)member[k - 1], (int)member[k]);
  stage->class_of = class_of;
  stage->first = first;
  stage->member = member;
  return LG_OK;
}
