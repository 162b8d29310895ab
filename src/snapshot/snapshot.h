/* Coarse-grained fields of a lattice, as HDF5 files with an XDMF index for ParaView. Each point of
 * a sweep has a folder in DIRECTORY/snapshots, and each snapshot a file of its own there. */
#ifndef LG_SNAPSHOT_SNAPSHOT_H
#define LG_SNAPSHOT_SNAPSHOT_H

#include "measure/experiment.h"

/* Collective over `comm`, the lattice's, with an agreed outcome. Writes the first replica in the
 * lattice, which belongs to the experiment's first trial. Call it at step 0 and at every multiple
 * of snapshot_every. The file appears whole or not at all, and writing it again changes nothing. */
lg_status lg_snapshot_write(MPI_Comm comm, const char *directory, const lg_experiment *experiment,
                            const lg_lattice *lattice, lg_error *err);

/* The bytes that each of a lattice's `ranks` ranks needs for that; 0 without snapshots. */
double lg_snapshot_bytes(const lg_experiment *experiment, int ranks);

/* The time that all snapshots of the experiment take on one core. */
double lg_snapshot_seconds(const lg_experiment *experiment);

/* Local. Removes every snapshot in the directory, and leaves other files alone. */
lg_status lg_snapshots_remove(const char *directory, lg_error *err);

#endif
