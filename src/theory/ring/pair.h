/* Two marked bits on one site: their vertices, and the diagrams that they close.
 *
 * A pair on one site is a symmetric matrix of bits, kept as its entries a <= b. Two marks that
 * collide independently may come to share a bit, so the entries a = b are among them. A propagator
 * takes such a pair, as it leaves a collision, to the sum of all that it later brings to one site.
 * It is a matrix [to * pairs + from]. */
#ifndef LG_THEORY_RING_PAIR_H
#define LG_THEORY_RING_PAIR_H

#include "theory/sum.h"
#include "theory/zone.h"

static inline int lg_pair_count(int bits) {
  return bits * (bits + 1) / 2;
}

static inline int lg_pair_index(int a, int b) {
  return a < b ? b * (b + 1) / 2 + a : a * (a + 1) / 2 + b;
}

/* The numbers in a propagator. */
static inline int lg_pair_area(int bits) {
  return lg_pair_count(bits) * lg_pair_count(bits);
}

/* image[pair]: what a symmetry makes of each. */
enum { LG_MOST_PAIRS = LG_MAX_BITS * (LG_MAX_BITS + 1) / 2 };
void lg_pair_images(int bits, const lg_symmetry *symmetry, int *image);

/* True marks cannot share a bit, so the true vertices are 0 wherever a = b. */
typedef struct {
  const lg_gas *gas;
  double *opening; /* V21, [pair * (bits + 1) + bit], and the first-order collision last */
  double *closing; /* V12, [bit * pairs + pair] */
  double *excess;  /* X, [to * pairs + from]: V22 less the vertex of two independent marks */
} lg_pair_vertices;

/* Collective over the worker, with an agreed outcome. Those of a wide gas take a while, so it
 * polls, and keeps them in a progress file of their own. */
lg_status lg_pair_vertices_create(lg_pool *pool, const lg_point *point, lg_worker *worker,
                                  lg_pair_vertices *vertices, lg_error *err);

/* Takes the mean of a propagator over the symmetries. */
lg_status lg_pair_symmetrize(int bits, const lg_symmetries *symmetries, double *propagator,
                             lg_error *err);

/* Closes the diagrams with a first and a last vertex: V12 G V21 for the ring. If `interacting`, a
 * pair on one site collides by its true vertex, and V12 (1 - G X)^-1 G V21 is BBGKY with k = 2. */
lg_status lg_pair_close(const lg_pair_vertices *vertices, const double *propagator,
                        bool interacting, lg_correction *correction, lg_error *err);

/* What it costs to make the vertices, and to symmetrize and close `count` propagators. */
typedef struct {
  double seconds, bytes;
} lg_pair_cost;
lg_pair_cost lg_pair_closing_cost(const lg_gas *gas, int count);

#endif
