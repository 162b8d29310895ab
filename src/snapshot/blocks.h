/* Particles counted in square or cubic blocks of sites. Blocks start at the origin, so the last
 * ones along an axis may be narrower. A block belongs to the rank that holds its last site. */
#ifndef LG_SNAPSHOT_BLOCKS_H
#define LG_SNAPSHOT_BLOCKS_H

#include "lattice/lattice.h"

typedef struct {
  int bits; /* the gas's, and among walls one more, which is set on the solid sites alone */
  lg_box box;
  int64_t edge;             /* sites along a block */
  int64_t total[LG_AXES];   /* blocks along each axis of the box */
  int64_t first[LG_AXES];   /* the first block that this rank touches */
  int64_t touched[LG_AXES]; /* those that it touches */
  int64_t owned[LG_AXES];   /* the first of them, which it owns */
  int64_t *particles;       /* see lg_blocks_particles() */
} lg_blocks;

/* The blocks along a side of so many sites. */
int64_t lg_blocks_along(int64_t side, int64_t edge);

/* Collective, with an agreed outcome. Counts the fluid sites of the lattice's first replica. */
lg_status lg_blocks_count(MPI_Comm comm, const lg_lattice *lattice, const lg_lattice_spec *spec,
                          int64_t edge, lg_pool *pool, lg_blocks *blocks, lg_error *err);

/* The particles in each bit of the block at `index`, which counts from `first`. */
static inline int64_t *lg_blocks_particles(const lg_blocks *blocks, const int64_t index[LG_AXES]) {
  int64_t row = index[2] * blocks->touched[1] + index[1];
  return blocks->particles + (row * blocks->touched[0] + index[0]) * blocks->bits;
}

/* The sites in that block. */
double lg_blocks_sites(const lg_blocks *blocks, const int64_t index[LG_AXES]);

/* The first site of a block along an axis; for the block after the last, the box's side. */
int64_t lg_blocks_start(const lg_blocks *blocks, int axis, int64_t block);

#endif
