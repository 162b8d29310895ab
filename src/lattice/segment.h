/* Cutting rows of a subdomain into segments: blocks that follow one another in the memory of every
 * plane and in their numbers, so that a kernel can take them in one loop. */
#ifndef LG_LATTICE_SEGMENT_H
#define LG_LATTICE_SEGMENT_H

#include "lattice/planes.h"

/* Either whole rows of the box, or some columns of one row. */
typedef struct {
  uint64_t *plane[LG_MAX_BITS];
  uint64_t *solid;        /* NULL without walls */
  int64_t before_seam[3]; /* rows, for the planes that climb by -1, 0 and 1 */
  int64_t group, y; /* of the first row; the rows go on through the groups if they are stacked */
  int rows;
  lg_column_run run;
  int blocks;
  uint64_t number; /* of the first block, if the first group is group 0 */
  int ahead;       /* blocks from there, in this segment and the next, whose numbers follow on */
  bool own_rows;   /* not ghosts */
  bool ends_rows;  /* no more of these rows is to come */
} lg_segment;

/* The caller sets what comes before `run_index`, and leaves the rest zero. */
typedef struct {
  const lg_planes *planes;
  int64_t subdomain;
  int64_t row, end; /* counted around the ring, so they may pass its size */
  int64_t turn;     /* of the rings, at the step that these rows are at */
  const lg_column_run *runs;
  int run_count;
  int most_blocks; /* in a segment */
  int past_seams;  /* bit climb + 1: segments go on where the rings of such planes wrap around */
  bool row_zero_apart; /* row 0 of the box is a segment of its own */
  int run_index;
  int64_t columns_done;
} lg_walk;

/* A walk through the own sites of a subdomain in one run of columns, as they are now. */
static inline lg_walk lg_walk_own(const lg_planes *planes, int64_t subdomain,
                                  const lg_column_run *run) {
  return (lg_walk){.planes = planes,
                   .subdomain = subdomain,
                   .row = planes->margin,
                   .end = planes->margin + planes->own_rows,
                   .turn = planes->turn,
                   .runs = run,
                   .run_count = 1,
                   .most_blocks = LG_SEGMENT_BLOCKS};
}

/* False at the end. */
bool lg_walk_next(lg_walk *walk, lg_segment *segment);

/* The seams that a walk may pass if it reads only the planes in a set. */
int lg_other_seams(const lg_planes *planes, int set);

/* The part of a segment that is no ghost, in `room` if it is not the whole; NULL if there is none.
 */
const lg_segment *lg_segment_own(const lg_planes *planes, const lg_segment *segment,
                                 lg_segment *room);

#endif
