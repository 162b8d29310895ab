/* A path while it is searched for: a binary tree of tensors, each with the set of its legs. */
#ifndef LG_THEORY_TENSOR_TREE_H
#define LG_THEORY_TENSOR_TREE_H

#include <stdbool.h>

#include "theory/tensor/path.h"

enum { LG_TREE_SIZES = 128 }; /* a tensor with more legs is priced as one with this many */

typedef struct {
  const lg_tensor_network *network;
  lg_contraction_path path; /* its pairs are in no order, but the last is the root */
  int words;                /* in a set of legs */
  uint64_t *legs;           /* of each tensor, without the sliced ones */
  int *size;                /* their number */

  /* Seconds for a product that involves this many legs, and for writing and reading back a tensor
   * with this many. The latter rises steeply past the width that is aimed at. */
  double arithmetic[LG_TREE_SIZES], traffic[LG_TREE_SIZES];
  double *gain; /* scratch, for each leg */
} lg_tree;

lg_status lg_tree_create(lg_pool *pool, const lg_tensor_network *network, lg_tree *tree,
                         lg_error *err);

/* Makes tensors with more legs than `width` costly. */
void lg_tree_aim(lg_tree *tree, int width);

/* Copies the pairs and everything else, into the array that `to` has. */
void lg_contraction_path_copy(const lg_tensor_network *network, const lg_contraction_path *from,
                              lg_contraction_path *to);

/* Brings legs, sizes, width and seconds up to date with the pairs and the sliced legs. */
void lg_tree_measure(lg_tree *tree);

/* Simulated annealing: tries to regroup every product `passes` times, while cooling from `heat`. */
void lg_tree_anneal(lg_tree *tree, int passes, double heat, uint64_t *random);

/* Slices the leg that saves most, of those on a widest tensor. False if no more can be sliced. */
bool lg_tree_slice(lg_tree *tree);

/* The next word of a seeded stream. */
uint64_t lg_search_random(uint64_t *random);

#endif
