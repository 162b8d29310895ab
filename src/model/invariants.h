/* What collisions conserve. */
#ifndef LG_MODEL_INVARIANTS_H
#define LG_MODEL_INVARIANTS_H

#include "model/gas.h"

/* The invariants of order 0 or of the whole rule. If they include momentum, the basis is the mass,
 * then the momentum along each of the lattice's axes, then the rest, with the species and the sums
 * of a shuffle first. Otherwise each has as few bits as it
 * can, so that species come apart. */
lg_invariants lg_find_invariants(const lg_gas *gas, lg_rule_part part);

/* The index of the momentum along the first axis, or -1 if momentum is not conserved. */
int lg_momentum_index(const lg_gas *gas, const lg_invariants *invariants);

/* The species whose particles invariant k of order 0 counts, or -1. */
int lg_invariant_species(const lg_gas *gas, int k);

/* Whether the collision from `in` to `out` keeps every one of the invariants. */
bool lg_conserves(const lg_invariants *invariants, int in, int out);

/* "L + Z + R", "E - W". */
void lg_invariant_formula(const lg_gas *gas, const int *weight, char *text, size_t size);

#endif
