/* How much of a subdomain is worked on at once, so that it stays in cache. */
#ifndef LG_LATTICE_BLOCKING_H
#define LG_LATTICE_BLOCKING_H

#include "lattice/planes.h"

/* Every depth divides it. */
enum { LG_DEEPEST_PASS = 64 };

/* A band of rows, held in the first cache, is taken through several steps. At each it slides back
 * by a few rows, since a row must wait for its neighbours, and so it picks up rows that the band
 * before has left in the second cache. */
typedef struct {
  int segment_blocks;
  int64_t band_rows;
  int64_t slide_rows;
  int64_t depth; /* steps in one pass over memory */
} lg_blocking;

/* `cache` has the bytes of the first two levels. */
lg_blocking lg_blocking_choose(const lg_planes *planes, int scheme, const int64_t cache[2]);

#endif
