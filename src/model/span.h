/* Subspaces of the functions of a site's bits, in exact integer arithmetic. */
#ifndef LG_MODEL_SPAN_H
#define LG_MODEL_SPAN_H

#include "model/gas.h"

/* In reduced echelon form: row[i] starts at column i, with a positive entry, or is all zeros.
 * `(lg_span){.bits = n}` is the zero subspace. */
typedef struct {
  int bits, rank;
  int row[LG_MAX_BITS][LG_MAX_BITS];
} lg_span;

/* The greatest common divisor; 0 only if both are. */
int lg_common_divisor(int a, int b);

bool lg_span_contains(const lg_span *span, const int *vector);

/* True if the subspace grew. */
bool lg_span_add(lg_span *span, const int *vector);

/* The vectors that are orthogonal to all of `span`. */
lg_span lg_span_complement(const lg_span *span);

#endif
