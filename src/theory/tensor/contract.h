/* Contracting a network along a path, slice by slice. */
#ifndef LG_THEORY_TENSOR_CONTRACT_H
#define LG_THEORY_TENSOR_CONTRACT_H

#include "parallel/task.h"
#include "theory/tensor/path.h"

typedef struct lg_contraction lg_contraction;

/* Lays out the tensors. The network and the path must outlive the contraction. */
lg_status lg_contraction_create(lg_pool *pool, const lg_tensor_network *network,
                                const lg_contraction_path *path, lg_contraction **contraction,
                                lg_error *err);

/* The memory that it takes from the pool at its first slice. */
double lg_contraction_bytes(const lg_contraction *contraction);

/* Adds one slice to the 2^open_count numbers of `sum`. The nodes view table[node.table]. It polls
 * the worker, and leaves `sum` as it is unless it gives LG_OK. */
lg_status lg_contraction_add_slice(lg_contraction *contraction, const double *const *table,
                                   int64_t slice, lg_worker *worker, double *sum, lg_error *err);

#endif
