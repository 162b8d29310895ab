/* Particles counted in square blocks of sites. Blocks start at the origin, so the last ones along
 * an axis may be narrower. A block belongs to the rank that holds its last site. */
#ifndef LG_SNAPSHOT_BLOCKS_H
#define LG_SNAPSHOT_BLOCKS_H

#include "lattice/lattice.h"

typedef struct {
  int bits; /* the gas's, and among walls one more, which is set on the solid sites alone */
  lg_box box;
  int64_t edge;       /* sites along a block */
  int64_t total[2];   /* blocks along each axis of the box */
  int64_t first[2];   /* the first block that this rank touches */
  int64_t touched[2]; /* those that it touches */
  int64_t owned[2];   /* the first of them, which it owns */
  int64_t *particles; /* [(y * touched[0] + x) * bits + i], from `first` */
} lg_blocks;

/* The blocks along a side of so many sites. */
int64_t lg_blocks_along(int64_t side, int64_t edge);

/* Collective, with an agreed outcome. Counts the fluid sites of the lattice's first replica. */
lg_status lg_blocks_count(MPI_Comm comm, const lg_lattice *lattice, const lg_lattice_spec *spec,
                          int64_t edge, lg_pool *pool, lg_blocks *blocks, lg_error *err);

/* The first site of a block along an axis; for the block after the last, the box's side. */
int64_t lg_blocks_start(const lg_blocks *blocks, int axis, int64_t block);

#endif
