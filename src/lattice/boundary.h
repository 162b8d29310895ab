/* Solid sites and the inflow on one rank, and the particles that each bit gains by them.
 *
 * The solid sites are one more plane, which never moves and serves all groups of replicas. The
 * collision reverses the particles on all of them. Where the row y = 0 is to mirror them instead,
 * they are permuted beforehand so that their reversal is the mirror image.
 *
 * The inflow gives bit i of a site the 32-bit half i % 8 of the call at position block * 8 + word,
 * digit i / 8 (see random.h), and sets the bit where that is below its probability. */
#ifndef LG_LATTICE_BOUNDARY_H
#define LG_LATTICE_BOUNDARY_H

#include "lattice/segment.h"
#include "lattice/spec.h"

/* What happens on the solid sites of a segment. */
typedef enum { LG_NO_SOLIDS, LG_REVERSED, LG_REFLECTIONS } lg_reflection;

typedef struct {
  const lg_kernel *kernel;
  const lg_planes *planes;
  lg_walls walls;
  int64_t *solid_slices; /* [slice]: how many of the slices before it have a solid site */
  uint64_t inflow[LG_MAX_BITS];
  int64_t lanes; /* see lg_planes_lanes() */
  /* [(step of the pass * LG_CAUSES + cause) * bits + i][lane]: the particles that bit i has gained.
   * For LG_BY_WALLS only the lower bit of each pair has a count, and the other loses as many. */
  int64_t *recent;
  int64_t *gains; /* [(replica * LG_CAUSES + cause) * bits + i], before this pass */
} lg_boundary;

static inline bool lg_has_boundary(const lg_walls *walls) {
  return walls->solid || walls->inflow;
}

/* Whether lg_boundary_reflect() has anything to do. */
static inline bool lg_walls_need_pass(const lg_walls *walls) {
  return !walls->uncounted || walls->mirrors || walls->counts_channel;
}

/* The memory that grows with the lattice. */
double lg_boundary_bytes(const lg_walls *walls, const lg_planes *planes);

/* Gives the planes their solid sites. They and the kernel must outlive it. */
lg_status lg_boundary_create(lg_pool *pool, const lg_kernel *kernel, const lg_walls *walls,
                             lg_planes *planes, lg_boundary **boundary, lg_error *err);

/* Whether any of these slices, counted around the ring, has a solid site. */
bool lg_boundary_blocks(const lg_boundary *boundary, int64_t first, int64_t end);

/* The counts of one cause, [i * lanes + lane], at a step of the pass or the one after it. */
static inline int64_t *lg_boundary_changes(const lg_boundary *boundary, int64_t step, int cause) {
  return boundary->recent + (step * LG_CAUSES + cause) * boundary->planes->bits * boundary->lanes;
}

/* `draw` names the segment's blocks. Steps count from the start of the pass. */
void lg_boundary_let_in(lg_boundary *boundary, const lg_draw *draw, int64_t step,
                        const lg_segment *segment);

/* Counts what the segment's solid sites are about to do, and prepares those that mirror. */
void lg_boundary_reflect(lg_boundary *boundary, int64_t step, const lg_segment *segment);

/* Each moves the counts of a step to the gains, and adds them to totals[replica * bits + i]: those
 * of the force and the inflow, which come before the probes, and those of the walls. */
void lg_boundary_take_driven(lg_boundary *boundary, int64_t step, int64_t *totals);
void lg_boundary_take_reflected(lg_boundary *boundary, int64_t step, int64_t *totals);

#endif
