/* Counting the set bits of wires over the own sites of a segment, for each replica. A wire is a
 * bit for each site: a plane, or what a circuit has computed from the planes. */
#ifndef LG_LATTICE_TALLY_H
#define LG_LATTICE_TALLY_H

#include "lattice/segment.h"

/* In place of an axis: all sites are on line 0. */
enum { LG_NO_AXIS = -1 };

/* Adds a difference over a segment without ghosts to sums[(u - first_line) * replicas + replica],
 * for each line u along `axis`. That is 1, 2 or LG_NO_AXIS. */
void lg_tally(const lg_kernel *kernel, const lg_planes *planes, const lg_segment *segment,
              const lg_difference *difference, int axis, int64_t first_line, int64_t *sums);

/* Adds one column of some consecutive slices to a count for each bit of a block (see
 * lg_add_columns_kernel). Its blocks begin at `block`, `stride` words apart. Each slice has these
 * strips, whose padding rows are left out. */
void lg_add_strips(const lg_kernel *kernel, const lg_layout *layout, const uint64_t *block,
                   int64_t stride, lg_tile_run strips, int64_t slices, uint64_t *count, int digits);

/* Differences that are added up over the sites of each x, through several steps. A count is kept as
 * a wire for each binary digit, so that adding a strip takes a few operations for all its sites. */
typedef struct {
  const lg_kernel *kernel;
  const lg_planes *planes;
  int terms, digits;
  int64_t *weight; /* of each term: 2^digit or its negative */
  uint64_t *count; /* [(((group * columns + column) * terms + term) * digits + digit) * 8 + word] */
} lg_column_tally;

double lg_column_tally_bytes(const lg_planes *planes, int terms);
lg_status lg_column_tally_create(lg_pool *pool, const lg_kernel *kernel, const lg_planes *planes,
                                 int terms, lg_column_tally *tally, lg_error *err);

/* Counts one term's wire over a segment without ghosts. */
void lg_column_tally_add(lg_column_tally *tally, const lg_segment *segment, int term,
                         const uint64_t *wire);

/* Adds the weighted counts of the last `steps` steps, at most LG_DEEPEST_PASS, to
 * sums[x * replicas + replica], and clears them. */
void lg_column_tally_take(lg_column_tally *tally, int64_t steps, int64_t *sums);

#endif
