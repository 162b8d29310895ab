/* Counting the bits of wires over the own sites of a segment, for each replica. */
#ifndef LG_LATTICE_TALLY_H
#define LG_LATTICE_TALLY_H

#include "lattice/segment.h"

/* Adds a difference over a segment without ghosts to sums[replica], or with `by_rows` to
 * sums[row * replicas + replica], where the segment's first row is row 0. */
void lg_tally(const lg_kernel *kernel, const lg_planes *planes, const lg_segment *segment,
              const lg_difference *difference, bool by_rows, int64_t *sums);

/* Differences that are added up in each column of sites, over several steps. A count is kept as one
 * wire for each binary digit, so that adding a row takes a few operations for all its sites. */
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

/* Adds the weighted counts of the last `steps` steps, at most LG_DEEPEST_PASS, to sums[x * replicas
 * + replica], and clears them. */
void lg_column_tally_take(lg_column_tally *tally, int64_t steps, int64_t *sums);

#endif
