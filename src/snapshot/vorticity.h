/* The curl of the velocity of a snapshot's blocks, in which solid sites count as gas at rest. */
#ifndef LG_SNAPSHOT_VORTICITY_H
#define LG_SNAPSHOT_VORTICITY_H

#include "snapshot/blocks.h"

/* Collective, with an agreed outcome. For a plane among walls: vorticity[y * owned[0] + x]. */
lg_status lg_blocks_vorticity(MPI_Comm comm, const lg_gas *gas, const lg_blocks *blocks,
                              lg_pool *pool, double **vorticity, lg_error *err);

#endif
