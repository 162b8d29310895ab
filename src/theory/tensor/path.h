/* A contraction path: the order in which a network is contracted, and the legs that are fixed to
 * cut it into slices. The search is seeded and uses exactly rounded arithmetic alone, so every rank
 * finds the same. */
#ifndef LG_THEORY_TENSOR_PATH_H
#define LG_THEORY_TENSOR_PATH_H

#include "base/pool.h"
#include "parallel/task.h"
#include "theory/tensor/network.h"

enum { LG_MAX_SLICED = 62, LG_MAX_WIDTH = 32 };

typedef struct {
  /* Tensor t is node t, or, from node_count on, the product of pair[t - node_count]. The last one
   * is the result. */
  int (*pair)[2];
  int sliced_count;
  int sliced[LG_MAX_SLICED]; /* in slice s, leg sliced[b] has the value of bit b of s */
  int width;                 /* the most legs on any tensor of a slice */
  double seconds;            /* estimated, for all slices */
} lg_contraction_path;

/* A path whose tensors have at most `width` legs, which must exceed the network's open ones. The
 * search takes a few hundredths of the time that the path will, and at most `patience` seconds,
 * both as estimated. The path's `seconds` is infinite if it would need too many slices. It polls.
 */
lg_status lg_contraction_path_find(lg_pool *pool, const lg_tensor_network *network, int width,
                                   double patience, lg_worker *worker, lg_contraction_path *path,
                                   lg_error *err);

/* The widest tensor and the time of the best straight sweep: a quick measure of a network. */
lg_status lg_sweep_cost(const lg_tensor_network *network, int *width, double *seconds,
                        lg_error *err);

#endif
