/* How much memory a rank may use: its share of the node, of the job's control group and of Slurm's
 * grant, within its own rlimits, less what the program and MPI need for themselves. */
#ifndef LG_PARALLEL_MEMORY_H
#define LG_PARALLEL_MEMORY_H

#include <mpi.h>

#include "base/error.h"

/* Collective. The least over all ranks, and at most `stated` (the deck's `memory`) unless that
 * is 0. */
lg_status lg_memory_per_rank(MPI_Comm comm, double stated, double *bytes, lg_error *err);

/* Local. The same for a job that is only planned: `ranks` ranks on nodes like this one, at most one
 * to a core. Since the real nodes may differ, a `stated` figure is taken as it is. */
double lg_memory_per_planned_rank(int ranks, double stated);

/* The tightest memory limit of this process's control group and those above it, in version 1 or 2;
 * infinite if there is none. `root` is put before /proc and /sys: "" for the real ones. */
double lg_cgroup_memory_limit(const char *root);

#endif
