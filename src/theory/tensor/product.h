/* Dense tensors with two-valued legs: filling one from a table, and multiplying two. */
#ifndef LG_THEORY_TENSOR_PRODUCT_H
#define LG_THEORY_TENSOR_PRODUCT_H

#include "parallel/task.h"
#include "theory/tensor/path.h"

enum { LG_BLOCK_LEGS = 16 }; /* a product is made in blocks that stay in the cache */

/* Leg leg[b] is bit b of an element's index. */
typedef struct {
  int leg_count;
  int leg[LG_MAX_WIDTH];
  double *element;
} lg_tensor;

/* Each element is table[the sum of stride[b] over the set bits b of its index]. */
void lg_tensor_fill(const lg_tensor *tensor, const double *table, const int64_t *stride);

/* Sums a b over the legs that they share, which must be the highest of both, in the same order.
 * The other legs of each must have the same order in `product` as in the factor. `block` holds
 * 2^LG_BLOCK_LEGS elements. It polls after each block. */
lg_status lg_tensor_multiply(const lg_tensor *a, const lg_tensor *b, const lg_tensor *product,
                             double *block, lg_worker *worker, lg_error *err);

#endif
