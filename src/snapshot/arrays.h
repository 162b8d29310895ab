/* The datasets of a snapshot: its fields, the occupation of each bit, and the corners of its
 * blocks. Their indices run [z,] y, x. The bit comes before those, and the components of a vector
 * after. */
#ifndef LG_SNAPSHOT_ARRAYS_H
#define LG_SNAPSHOT_ARRAYS_H

#include "io/hdf5.h"
#include "snapshot/blocks.h"
#include "snapshot/fields.h"

enum { LG_SNAPSHOT_PIECE = 1 << 16 }; /* blocks in one transfer */

typedef struct {
  const lg_gas *gas;
  lg_blocks blocks;
  lg_fields fields;
  double *vorticity; /* of the owned blocks */
  lg_h5 h5;
  float piece[LG_SNAPSHOT_PIECE * LG_VECTOR];
} lg_snapshot_arrays;

/* Collective over the file's ranks, with an agreed outcome. */
lg_status lg_snapshot_arrays_write(lg_snapshot_arrays *self, lg_error *err);

#endif
