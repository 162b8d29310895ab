/* Cutting slices of a subdomain into segments. The blocks of a segment follow one another both in
 * the memory of every plane and in their numbers, so that a kernel can take them in one loop.
 *
 * The seam of a ring is where its memory ends, and its slices go on at the start. Planes that climb
 * alike have their seams at the same slice. A set of seams has bit climb + LG_MOST_CLIMB for each.
 */
#ifndef LG_LATTICE_SEGMENT_H
#define LG_LATTICE_SEGMENT_H

#include "lattice/planes.h"

/* Whole slices of the box, or whole strips of one slice, or some columns of one strip. */
typedef struct {
  uint64_t *plane[LG_MAX_BITS];
  uint64_t *solid;                /* NULL without walls */
  int64_t before_seam[LG_CLIMBS]; /* slices, at index climb + LG_MOST_CLIMB */
  int64_t group, slice; /* of the first block; the slices go through the groups if it is stacked */
  int slices;
  lg_tile_run columns, strips;
  int blocks;
  uint64_t number; /* of the first block, if the first group is group 0 */
  int ahead;       /* blocks from there, in this segment and the next, whose numbers follow on */
  bool own_slices; /* they are not in the margins */
  bool ends_strips, ends_slices; /* no more of these is to come */
} lg_segment;

/* The number that some planes or wires spell at a site, the first of them lowest. */
static inline uint64_t lg_read_site(uint64_t *const *wire, int wires, int word, int site) {
  uint64_t number = 0;
  for (int k = 0; k < wires; k++) number |= (wire[k][word] >> site & 1) << k;
  return number;
}

/* How far a walk has come through the runs of columns, or of strips. */
typedef struct {
  const lg_tile_run *run;
  int run_count;
  int index;    /* of the run at hand; it starts as 0 */
  int64_t done; /* of that run; it starts as 0 */
} lg_run_cursor;

typedef struct {
  const lg_planes *planes;
  int64_t subdomain;
  int64_t slice, end; /* counted around the ring, so they may pass its size */
  int64_t turn;       /* of the rings, at the step that these slices are at */
  lg_run_cursor columns, strips;
  int most_blocks; /* in a segment */
  int past_seams;  /* the set at which segments do not end */
} lg_walk;

/* A walk through a run of the own columns of a subdomain, in its own strips and slices. */
static inline lg_walk lg_walk_own(const lg_planes *planes, int64_t subdomain,
                                  const lg_tile_run *columns) {
  return (lg_walk){.planes = planes,
                   .subdomain = subdomain,
                   .slice = planes->margin,
                   .end = planes->margin + planes->own_slices,
                   .turn = planes->turn,
                   .columns = {.run = columns, .run_count = 1},
                   .strips = {.run = &planes->part.span[LG_STRIPS].own, .run_count = 1},
                   .most_blocks = LG_SEGMENT_BLOCKS};
}

/* The next segment of a walk that has not ended. */
void lg_walk_on(lg_walk *walk, lg_segment *segment);

/* False at the end. */
static inline bool lg_walk_next(lg_walk *walk, lg_segment *segment) {
  if (walk->slice >= walk->end) return false;
  lg_walk_on(walk, segment);
  return true;
}

/* The seams that a walk may pass if it touches only the planes in a set. */
int lg_other_seams(const lg_planes *planes, int set);

/* The part of a segment that is no ghost, or NULL if there is none. If that is not the whole, it
 * may be written to `trimmed`. */
const lg_segment *lg_segment_own(const lg_planes *planes, const lg_segment *segment,
                                 lg_segment *trimmed);

/* Marks the sites of a segment without ghosts, as against its padding. NULL if it has none. */
static inline const uint64_t *lg_segment_mask(const lg_planes *planes, const lg_segment *segment) {
  if (!planes->mask) return NULL;
  int64_t word = lg_planes_offset(planes, segment->columns.place, segment->strips.place) -
                 planes->first_masked * LG_BLOCK_WORDS;
  return word < 0 ? NULL : planes->mask + word;
}

/* The column, strip and slice in the box of one of a segment's blocks. Gives its group. */
static inline int64_t lg_segment_locate(const lg_planes *planes, const lg_segment *segment,
                                        uint32_t block, int64_t tile[LG_DIRECTIONS]) {
  uint32_t columns = (uint32_t)segment->columns.count, strips = (uint32_t)segment->strips.count;
  uint32_t strip = block / columns, slice = strips == 1 ? strip : strip / strips;
  tile[LG_COLUMNS] = segment->columns.first + block % columns;
  tile[LG_STRIPS] = segment->strips.first + strip - slice * strips;
  tile[LG_SLICES] = planes->stacked ? 0 : segment->slice + slice;
  return segment->group + (planes->stacked ? slice : 0);
}

/* The blocks of a segment, counted from its first, that are no ghosts. */
lg_range lg_segment_own_blocks(const lg_planes *planes, const lg_segment *segment);

#endif
