/* Where invariants are conserved besides the whole lattice.
 *
 * An invariant that lies on a set of bits is conserved at every wave vector k0 at which streaming
 * gives all those bits the same phase. k0 = 0 gives hydrodynamics. Other points give staggered
 * invariants, lines and planes of them give the invariants of single rows or layers, and the whole
 * zone gives a frozen species. */
#ifndef LG_MODEL_SLOW_SETS_H
#define LG_MODEL_SLOW_SETS_H

#include "model/gas.h"
#include "model/subspace.h"

/* The sublattice that the differences of a set's steps span, in Smith's form. */
typedef struct {
  int rank; /* the dimensions in which the set's bits spread: 0 if they move as one */
  /* Wave vectors, in turns along the lattice's axes, that are a basis of the whole numbers. The
   * bits are in phase at sum_a x_a wave[a] if x_a period[a] is whole for each a below the rank. */
  int wave[LG_AXES][LG_AXES], period[LG_AXES];
} lg_spread;

lg_spread lg_spread_of(const lg_gas *gas, int set);

/* The sublattices into which that splits a row, a layer or the whole lattice. */
int lg_spread_parts(const lg_spread *spread);

/* The invariants of order 0 that lie on a set of bits. */
lg_subspace lg_invariants_on(const lg_gas *gas, int set);

/* Visits each set that holds an invariant and is just the bits that share a phase at some k0. The
 * subsets of a set come before it. */
void lg_visit_slow_sets(const lg_gas *gas, void (*visit)(void *context, int set), void *context);

#endif
