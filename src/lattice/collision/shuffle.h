/* A random permutation of the bits of a species, as a network of conditional swaps.
 *
 * Bit k = 1, 2, ... is inserted among the k bits before it, at the place that a fair die of k + 1
 * sides shows: it moves from place j + 1 to place j while the die shows at most j. Each of the b!
 * throws gives another permutation, so all are equally likely. That takes b (b - 1) / 2 swaps. */
#ifndef LG_LATTICE_COLLISION_SHUFFLE_H
#define LG_LATTICE_COLLISION_SHUFFLE_H

#include "lattice/collision/stage.h"

enum { LG_MOST_SWAPS = LG_MAX_BITS * (LG_MAX_BITS - 1) / 2 };

typedef struct {
  int count;
  struct {
    int die, level; /* it happens where this die shows at most this level */
    int bit[2];
  } swap[LG_MOST_SWAPS];
} lg_shuffle;

/* Adds the swaps that permute a set of bits, and gives the stage their dice. Sets must not overlap.
 */
lg_status lg_shuffle_add(lg_pool *pool, int set, lg_shuffle *shuffle, lg_stage *stage,
                         lg_error *err);

/* With `undo`, the swaps are made in the reverse order, which gives the inverse permutation. */
int lg_shuffle_site(const lg_shuffle *shuffle, bool undo, const lg_site_random *random, int state);
void lg_shuffle_planes(const lg_shuffle *shuffle, bool undo, lg_builder *builder,
                       const lg_random_wires *random, lg_literal *plane);

#endif
