/* Subspaces of the functions of a site's bits, in exact integer arithmetic. */
#ifndef LG_MODEL_SUBSPACE_H
#define LG_MODEL_SUBSPACE_H

#include "model/gas.h"

/* In reduced echelon form: row[i] starts at column i, with a positive entry, or is all zeros.
 * `(lg_subspace){.bits = n}` is the zero subspace. */
typedef struct {
  int bits, rank;
  int64_t row[LG_MAX_BITS][LG_MAX_BITS];
} lg_subspace;

bool lg_subspace_contains(const lg_subspace *space, const int *vector);

/* True if the subspace grew. */
bool lg_subspace_add(lg_subspace *space, const int *vector);

/* Adds all of `other`. */
void lg_subspace_join(lg_subspace *space, const lg_subspace *other);

/* Copies row k to `vector`, and returns that. It is for invariants, whose weights are small. */
const int *lg_subspace_row(const lg_subspace *space, int k, int *vector);

/* The vectors that are orthogonal to all of `space`. */
lg_subspace lg_subspace_complement(const lg_subspace *space);

#endif
