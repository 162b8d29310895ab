/* What a stage conserves, and which maps of the bits leave it as it is. */
#include <math.h>
#include <string.h>
#include <xxhash.h>

#include "model/stage_tables.h"

/* The invariants so far enter with weights from a hash, so that a collision which breaks any of
 * them changes their combination, but for a chance of about 2^-64. */
void lg_change_finder_begin(lg_subspace *changes, lg_change_finder *finder) {
  lg_subspace conserved = lg_subspace_complement(changes);
  uint64_t weight[LG_MAX_BITS] = {0};
  for (int k = 0; k < changes->bits; k++)
    for (int i = 0; i < changes->bits; i++)
      weight[i] += XXH64(&k, sizeof k, 0) * (uint64_t)conserved.row[k][i];
  finder->changes = changes;
  lg_bit_sum_fill(changes->bits, weight, &finder->conserved);
}

void lg_change_finder_add(lg_change_finder *finder, int in, int out) {
  if (lg_bit_sum_of(&finder->conserved, in) == lg_bit_sum_of(&finder->conserved, out)) return;
  int change[LG_MAX_BITS];
  for (int i = 0; i < LG_MAX_BITS; i++) change[i] = (out >> i & 1) - (in >> i & 1);
  lg_subspace_add(finder->changes, change);
  lg_change_finder_begin(finder->changes, finder);
}

bool lg_stage_has_part(const lg_rule_stage *stage, lg_rule_part part) {
  bool any = lg_part_total(part) > 0;
  for (int r = 0; r < stage->reaction_count; r++) any = any || stage->reaction[r].rate[part] != 0;
  for (int t = 0; t < stage->transition_count && !any; t++)
    any = stage->transition[t].probability[part] != 0;
  return any;
}

/* Any particle of this species may end up on any of its bits. */
static void add_moves_within(lg_change_finder *finder, int species_bits) {
  for (int rest = species_bits; rest; rest &= rest - 1)
    lg_change_finder_add(finder, species_bits & -species_bits, rest & -rest);
}

/* The reaction can happen, since the rule file refuses one that cannot. It may take different bits
 * of a species in different events, unless it always fills or empties them all. */
static void add_reaction(const lg_species *species, const lg_reaction *reaction,
                         lg_change_finder *finder) {
  int in = 0, out = 0;
  for (int k = 0; k < species->count; k++) {
    int change = reaction->change[k], set = species->bits[k];
    int touched = lg_bits_scatter((1 << (change < 0 ? -change : change)) - 1, set);
    *(change < 0 ? &in : &out) |= touched;
    if (touched != 0 && touched != set) add_moves_within(finder, set);
  }
  lg_change_finder_add(finder, in, out);
}

void lg_stage_add_changes(const lg_rule_stage *stage, lg_rule_part part, lg_subspace *changes) {
  if (stage->tables && lg_part_total(part) > 0) lg_subspace_join(changes, &stage->tables->changes);
  lg_change_finder finder;
  lg_change_finder_begin(changes, &finder);
  for (int r = 0; r < stage->reaction_count; r++)
    if (stage->reaction[r].rate[part] != 0)
      add_reaction(&stage->species, &stage->reaction[r], &finder);
  for (int t = 0; t < stage->transition_count; t++)
    if (stage->transition[t].probability[part] != 0)
      lg_change_finder_add(&finder, stage->transition[t].in, stage->transition[t].out);
  if (stage->kind == LG_STAGE_SPECIES_SHUFFLE && lg_part_total(part) > 0)
    for (int k = 0; k < stage->species.count; k++)
      add_moves_within(&finder, stage->species.bits[k]);
}

static bool listed_commute(const lg_rule_stage *stage, const lg_bit_map *map) {
  const lg_transition *end = stage->transition + stage->transition_count;
  for (const lg_transition *t = stage->transition; t < end; t++) {
    if (t->in == t->out) continue; /* the chance to stay follows from the others */
    int in = lg_bit_map_apply(map, t->in), out = lg_bit_map_apply(map, t->out);
    if (fabs(lg_listed_probability(stage, in, out) - t->probability[LG_ORDER_0]) > LG_RULE_ROUNDING)
      return false;
  }
  return true;
}

/* A pass over a wide table is slow, so its answer is kept for the other points. */
static bool outcomes_commute(const lg_rule_stage *stage, int index, const lg_bit_map *map) {
  struct lg_stage_tables *tables = stage->tables;
  if (!(tables->symmetry_tested >> index & 1)) {
    int state = 0, states = 1 << stage->bits;
    while (state < states && (int)stage->outcome[lg_bit_map_apply(map, state)] ==
                                 lg_bit_map_apply(map, (int)stage->outcome[state]))
      state++;
    tables->symmetry_tested |= UINT64_C(1) << index;
    tables->symmetry_held |= (uint64_t)(state == states) << index;
  }
  return tables->symmetry_held >> index & 1;
}

/* A shuffle may exchange two species. Reactions are taken to tell all of them apart. */
static bool keeps_species(const lg_rule_stage *stage, const lg_bit_map *map) {
  const lg_species *species = &stage->species;
  for (int k = 0; k < species->count; k++) {
    bool found = false;
    for (int l = 0; l < species->count; l++)
      if (l == k || stage->kind == LG_STAGE_SPECIES_SHUFFLE)
        found = found || lg_bit_map_apply(map, species->bits[k]) == species->bits[l];
    if (!found) return false;
  }
  return true;
}

/* The classes of a shuffle are the level sets of all that it conserves. */
static bool keeps_classes(const lg_rule_stage *stage, const int *bit) {
  lg_subspace conserved = lg_subspace_complement(&stage->tables->changes);
  for (int k = 0; k < stage->sum_count; k++) {
    int image[LG_MAX_BITS] = {0};
    for (int i = 0; i < stage->bits; i++) image[bit[i]] = stage->sum[k][i];
    if (!lg_subspace_contains(&conserved, image)) return false;
  }
  return true;
}

static bool is_isometry(const lg_rule_stage *stage, const int *bit) {
  for (int g = 0; g < LG_FCHC_ISOMETRIES; g++)
    if (memcmp(stage->isometry[g].bit, bit, sizeof stage->isometry[g].bit) == 0) return true;
  return false;
}

bool lg_stage_has_symmetry(const lg_rule_stage *stage, int index, const int *bit) {
  lg_bit_map map;
  lg_bit_map_fill(stage->bits, bit, &map);
  switch (stage->kind) {
  case LG_STAGE_LISTED:
    return listed_commute(stage, &map);
  case LG_STAGE_OUTCOMES:
    return outcomes_commute(stage, index, &map);
  case LG_STAGE_CLASS_SHUFFLE:
    return keeps_classes(stage, bit);
  case LG_STAGE_ISOMETRIES:
    return is_isometry(stage, bit);
  default:
    return keeps_species(stage, &map);
  }
}
