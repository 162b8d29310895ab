/* A gas's transition table as a function of a site's state and its random fraction.
 *
 * The outcomes of a state share the interval [0, 1) in a fixed order: the states above it, then
 * those below it, and last the state itself. The boundaries of all states together cut the interval
 * into levels, which is all that a circuit needs to know of the fraction. */
#ifndef LG_LATTICE_COLLISION_LEVELS_H
#define LG_LATTICE_COLLISION_LEVELS_H

#include "lattice/circuit/circuit.h"
#include "lattice/kernel.h"
#include "model/gas.h"

typedef struct {
  uint64_t limit; /* it is chosen by fractions from the limit before up to this threshold */
  int state;
} lg_level_outcome;

typedef struct {
  int bits, states;
  int first[LG_TABLE_STATES + 1]; /* state s has the outcomes first[s] to first[s + 1] - 1 */
  lg_level_outcome *outcome;
  lg_thresholds thresholds; /* between the levels, rising */
} lg_level_table;

/* From the probabilities transition[in << bits | out] of a gas of up to LG_TABLE_BITS bits. */
lg_status lg_level_table_create(lg_pool *pool, int bits, const double *transition,
                                lg_level_table *table, lg_error *err);

/* What a state turns into at a level, from 0 to thresholds.count. */
int lg_level_table_apply(const lg_level_table *table, int level, int state);

/* All of that as a truth table, which points to `opposite`. */
lg_status lg_level_table_spell(lg_pool *pool, const lg_level_table *table, const int *opposite,
                               lg_truth_table *truth, lg_error *err);

#endif
