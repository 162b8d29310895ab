/* Solid sites and the inflow on one rank, and the particles that each bit gains by them.
 *
 * The solid sites are one more plane, which never moves and serves all groups of replicas. The
 * inflow gives bit i of a site the 32-bit half i % 8 of the call at position block * 8 + word,
 * digit i / 8 (see random.h), and sets the bit where that is below its probability. */
#ifndef LG_LATTICE_BOUNDARY_H
#define LG_LATTICE_BOUNDARY_H

#include "lattice/segment.h"
#include "lattice/spec.h"

/* What happens on the solid sites of a segment. */
typedef enum { LG_NO_SOLIDS, LG_REVERSED, LG_MIRRORED, LG_REFLECTIONS } lg_reflection;

typedef struct {
  const lg_kernel *kernel;
  const lg_planes *planes;
  lg_walls walls;
  int64_t *solid_rows; /* [row]: how many of the rows before it have a solid site */
  uint64_t inflow[LG_MAX_BITS];
  int64_t *gains; /* [(cause * bits + i) * replicas + replica], but for the walls' */
  int64_t
      *turned[LG_REFLECTIONS]; /* [i * replicas + replica]: what the lower bit of a pair gains */
} lg_boundary;

static inline bool lg_has_boundary(const lg_walls *walls) {
  return walls->solid || walls->inflow;
}

static inline const int *lg_reflected_bits(const lg_walls *walls, lg_reflection reflection) {
  return reflection == LG_MIRRORED ? walls->mirror : walls->reverse;
}

/* The memory that grows with the lattice. */
double lg_boundary_bytes(const lg_walls *walls, const lg_planes *planes);

/* Gives the planes their solid sites. They and the kernel must outlive it. */
lg_status lg_boundary_create(lg_pool *pool, const lg_kernel *kernel, const lg_walls *walls,
                             lg_planes *planes, lg_boundary **boundary, lg_error *err);

/* Whether any of these rows, counted around the ring, has a solid site. */
bool lg_boundary_blocks(const lg_boundary *boundary, int64_t first, int64_t end);

/* `draw` names the segment's blocks. */
void lg_boundary_let_in(lg_boundary *boundary, const lg_draw *draw, const lg_segment *segment);

/* Counts what the segment's solid sites are about to do. */
void lg_boundary_count(lg_boundary *boundary, lg_reflection reflection, const lg_segment *segment);

/* Adds this rank's part of lg_lattice_gains(); and forgets it. */
void lg_boundary_gains(const lg_boundary *boundary, int64_t *gains);
void lg_boundary_forget(lg_boundary *boundary);

#endif
