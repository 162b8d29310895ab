/* Spurious invariants. A conserved quantity whose bits can never mix the whole lattice is conserved
 * on each part of it: in every row or layer, or on each sublattice as that moves with the bits. */
#ifndef LG_MODEL_SPURIOUS_H
#define LG_MODEL_SPURIOUS_H

#include "model/gas.h"

enum { LG_MAX_SPURIOUS = 64 };

typedef struct {
  int weight[LG_MAX_BITS];
  const char *kind; /* "per row", "per layer", "checkerboard", "staggered" or "per site" */
  char where[128];  /* the parts, for people */
} lg_spurious;

/* Gives their number. */
int lg_find_spurious(const lg_gas *gas, lg_spurious found[LG_MAX_SPURIOUS]);

#endif
