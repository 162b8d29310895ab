/* Reactions among species: their chances at a site, and the states that they lead to. */
#include <math.h>
#include <stdlib.h>

#include "model/stage_tables.h"

/* Independent bits at f have the mean n (n - 1) ... = b (b - 1) ... f^m, with m factors on each
 * side. So the factor of mass action has the mean (b f)^m, which is the density to the power m. */
double lg_reaction_factor(const lg_reaction *reaction, int species, int bits, int count) {
  int reactants = reaction->reactants[species];
  bool exact = reaction->exact[species];
  if (count < reactants || (exact && count > reactants) || count + reaction->change[species] > bits)
    return 0;
  double factor = 1;
  for (int m = 0; m < reactants && !exact; m++) factor *= (double)(bits * (count - m)) / (bits - m);
  return factor;
}

double lg_reaction_chance(const lg_rule_stage *stage, int reaction, lg_rule_part part,
                          const int *count) {
  const lg_reaction *own = &stage->reaction[reaction];
  double chance = own->rate[part];
  for (int k = 0; k < stage->species.count && chance != 0; k++)
    if (own->reactants[k] || own->change[k] || own->exact[k])
      chance *= lg_reaction_factor(own, k, __builtin_popcount((unsigned)stage->species.bits[k]),
                                   count[k]);
  return chance;
}

bool lg_next_counts(const lg_species *species, int *count) {
  for (int k = 0; k < species->count; k++) {
    if (++count[k] <= __builtin_popcount((unsigned)species->bits[k])) return true;
    count[k] = 0;
  }
  return false;
}

void lg_reaction_outcomes(const lg_rule_stage *stage, lg_rule_part part, int state,
                          lg_outcome_visitor *visit, void *context) {
  const lg_species *species = &stage->species;
  int count[LG_MAX_SPECIES], among[LG_MAX_SPECIES], flips[LG_MAX_SPECIES];
  for (int k = 0; k < species->count; k++)
    count[k] = __builtin_popcount((unsigned)(state & species->bits[k]));
  double stay = lg_part_total(part);
  for (int r = 0; r < stage->reaction_count; r++) {
    double chance = lg_reaction_chance(stage, r, part, count), ways = 1;
    if (chance == 0) continue;
    stay -= chance;
    for (int k = 0; k < species->count; k++) {
      int change = stage->reaction[r].change[k];
      among[k] = species->bits[k] & (change < 0 ? state : ~state);
      flips[k] = abs(change);
      ways *= lg_binomial(__builtin_popcount((unsigned)among[k]), flips[k]);
    }
    lg_visit_flips(species->count, among, flips, state, chance / ways, visit, context);
  }
  /* Chances that add up to 1 may leave a rounding error, which must not become an outcome. */
  if (fabs(stay) > 1e-12 * lg_part_total(part)) visit(context, state, stay);
}
