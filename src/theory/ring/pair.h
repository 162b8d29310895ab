/* Two marked bits that collide independently, in a periodic box.
 *
 * A pair on one site is a symmetric matrix of bits, kept as its entries a <= b. The propagator
 * takes such a pair, as it leaves a collision, to the sum of all that it later brings to one site.
 */
#ifndef LG_THEORY_RING_PAIR_H
#define LG_THEORY_RING_PAIR_H

#include "theory/sources.h"

enum { LG_MAX_PAIRS = LG_TABLE_BITS * (LG_TABLE_BITS + 1) / 2 };

static inline int lg_pair_count(int bits) {
  return bits * (bits + 1) / 2;
}

static inline int lg_pair_index(int a, int b) {
  return a < b ? b * (b + 1) / 2 + a : a * (a + 1) / 2 + b;
}

/* The wave vectors from `first` to `end`, numbered along the box's rows. */
typedef struct {
  lg_box box;
  int64_t first, end;
  int64_t length; /* of the longest diagram; 0 for all, less the pairs of modes that never decay */
} lg_wave_vectors;

/* Adds their part to the propagator, pairs x pairs. Of those that symmetry relates, one stands for
 * all, so the sum over all wave vectors must go through lg_pair_symmetrize(). */
lg_status lg_pair_propagate(const lg_point *point, lg_wave_vectors vectors, lg_worker *worker,
                            double *propagator, lg_error *err);
void lg_pair_symmetrize(const lg_gas *gas, lg_box box, double *propagator);

/* Closes the diagrams with a first and a last vertex. If `interacting`, a pair on one site collides
 * by its true vertex, which gives BBGKY with k = 2. */
lg_correction lg_pair_close(const lg_point *point, const lg_vertices *vertices,
                            const double *propagator, bool interacting);

#endif
