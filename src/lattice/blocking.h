/* How much of a subdomain is worked on at once, so that it stays in cache. */
#ifndef LG_LATTICE_BLOCKING_H
#define LG_LATTICE_BLOCKING_H

#include "lattice/planes.h"

/* Every depth divides it. */
enum { LG_DEEPEST_PASS = 64 };

/* A band of slices, held in the first cache, is taken through several steps. At each step it slides
 * back a little, since a slice must wait for its neighbours. So it picks up slices that the band
 * before has left in the second cache. */
typedef struct {
  int segment_blocks, fused_blocks; /* the second for a step that is only the fused loop */
  int64_t band, slide;              /* in slices */
  int64_t depth;                    /* steps in one pass over memory */
} lg_blocking;

/* What a step needs beside the planes. */
typedef struct {
  bool long_segments; /* the fused loop can take them */
  bool whole_strips;  /* a segment must have them */
  int wires;          /* of random bits */
  int shared_blocks;  /* segments are drawn fastest if they begin at multiples of this power of 2 */
} lg_step_needs;

/* `cache` has the bytes of the first two levels. */
lg_blocking lg_blocking_choose(const lg_planes *planes, lg_step_needs needs,
                               const int64_t cache[2]);

#endif
