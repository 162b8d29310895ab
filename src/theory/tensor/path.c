/* The search for a path: start from the best straight sweep through the network, anneal it, slice
 * it down to the width, and go round again with more care while that is worth the time. */
#include "theory/tensor/path.h"

#include <math.h>
#include <stdlib.h>

#include "theory/tensor/tree.h"

enum { FEWEST_SWEEPS = 4, MOST_SWEEPS = 100, FIRST_PASSES = 16 };

/* Seconds for each node, in one sweep and in one pass of annealing. */
static const double SWEEP_COST = 1.5e-7, PASS_COST = 2.5e-8;

/* The search takes this share of the path's time. */
static const double SEARCH_SHARE = 0.03;

/* Temperatures of annealing: at first, and after a leg is sliced. */
static const double HEAT = 0.3, REHEAT = 0.15;

typedef struct {
  int64_t height;
  int node;
} ranked_node;

typedef struct {
  lg_pool pool;
  lg_tree tree;
  lg_contraction_path sweep; /* the best one */
  ranked_node *ranked;
  uint64_t random;
  double spent; /* estimated seconds */
} path_search;

static int by_height(const void *first, const void *second) {
  const ranked_node *a = first, *b = second;
  return a->height != b->height ? (a->height > b->height ? 1 : -1) : a->node - b->node;
}

/* Takes in the nodes one by one, as a plane moves through them. The best planes are close to those
 * that hold many nodes, so the normal is a small whole vector, tilted by two ever smaller ones. */
static void try_sweep(path_search *self) {
  const lg_tensor_network *network = self->tree.network;
  int nodes = network->node_count;
  int64_t normal[4] = {0};
  for (int tilt = 0; tilt < 3; tilt++)
    for (int axis = 0; axis < network->axes; axis++)
      normal[axis] = 256 * normal[axis] + (int)(lg_search_random(&self->random) % 5) - 2;
  for (int n = 0; n < nodes; n++) {
    const int *at = network->node[n].position;
    self->ranked[n] = (ranked_node){0, n};
    for (int axis = 0; axis < network->axes; axis++)
      self->ranked[n].height += normal[axis] * at[axis];
  }
  qsort(self->ranked, nodes, sizeof *self->ranked, by_height);
  for (int n = 1; n < nodes; n++) {
    self->tree.path.pair[n - 1][0] = n == 1 ? self->ranked[0].node : nodes + n - 2;
    self->tree.path.pair[n - 1][1] = self->ranked[n].node;
  }
  lg_tree_measure(&self->tree);
  if (self->tree.path.seconds < self->sweep.seconds)
    lg_contraction_path_copy(network, &self->tree.path, &self->sweep);
  self->spent += SWEEP_COST * nodes;
}

static lg_status begin(path_search *self, const lg_tensor_network *network, lg_error *err) {
  LG_TRY(lg_tree_create(&self->pool, network, &self->tree, err));
  LG_NEW(&self->pool, self->ranked, network->node_count, err);
  LG_NEW(&self->pool, self->sweep.pair, network->node_count - 1, err);
  self->sweep.seconds = INFINITY;
  for (int s = 0; s < MOST_SWEEPS; s++)
    if (s < FEWEST_SWEEPS || self->spent < SEARCH_SHARE / 8 * self->sweep.seconds) try_sweep(self);
  return LG_OK;
}

static void anneal(path_search *self, int passes, double heat) {
  lg_tree_anneal(&self->tree, passes, heat, &self->random);
  self->spent += PASS_COST * (passes + 4) * self->tree.network->node_count;
}

/* Slices one leg at a time, and anneals after each. False if that needs too many legs. */
static bool narrow(path_search *self, int width, int passes) {
  lg_tree *tree = &self->tree;
  while (tree->path.width > width) {
    lg_tree_aim(tree, tree->path.width - 1);
    if (!lg_tree_slice(tree)) return false;
    lg_tree_aim(tree, tree->path.width > width ? tree->path.width : width);
    anneal(self, passes, REHEAT);
  }
  return true;
}

/* Starts from the best path so far, with some of its sliced legs restored. */
static void improve(path_search *self, int width, int passes, lg_contraction_path *best) {
  lg_tree *tree = &self->tree;
  lg_contraction_path *path = &tree->path;
  lg_contraction_path_copy(tree->network, isfinite(best->seconds) ? best : &self->sweep, path);
  lg_tree_aim(tree, width);
  for (int undone = 0; undone < 2 && path->sliced_count > 0; undone++) {
    int cut = (int)(lg_search_random(&self->random) % path->sliced_count);
    path->sliced[cut] = path->sliced[--path->sliced_count];
  }
  lg_tree_measure(tree);
  lg_tree_aim(tree, path->width > width ? path->width : width);
  anneal(self, passes, HEAT);
  if (narrow(self, width, passes / 2) && path->seconds < best->seconds)
    lg_contraction_path_copy(tree->network, path, best);
}

static lg_status find(path_search *self, const lg_tensor_network *network, int width,
                      double patience, lg_worker *worker, lg_contraction_path *path,
                      lg_error *err) {
  LG_TRY(begin(self, network, err));
  int passes = FIRST_PASSES;
  do {
    improve(self, width, passes, path);
    passes += passes / 4;
    LG_TRY(lg_poll(worker, 0, err));
  } while (isfinite(path->seconds) && self->spent < fmin(patience, SEARCH_SHARE * path->seconds));
  return LG_OK;
}

lg_status lg_contraction_path_find(lg_pool *pool, const lg_tensor_network *network, int width,
                                   double patience, lg_worker *worker, lg_contraction_path *path,
                                   lg_error *err) {
  *path = (lg_contraction_path){.seconds = INFINITY};
  LG_NEW(pool, path->pair, network->node_count - 1, err);
  path_search self = {0};
  lg_status status = find(&self, network, width, patience, worker, path, err);
  lg_pool_free(&self.pool);
  return status;
}

lg_status lg_sweep_cost(const lg_tensor_network *network, int *width, double *seconds,
                        lg_error *err) {
  path_search self = {0};
  lg_status status = begin(&self, network, err);
  *width = self.sweep.width;
  *seconds = self.sweep.seconds;
  lg_pool_free(&self.pool);
  return status;
}
