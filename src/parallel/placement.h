/* Which cores each rank runs on. */
#ifndef LG_PARALLEL_PLACEMENT_H
#define LG_PARALLEL_PLACEMENT_H

#include <hwloc.h>
#include <mpi.h>

#include "base/log.h"

/* Collective. If `bind` is set, ranks that the launcher gave one and the same set of processors
 * divide it among them. Logs the placement, and warns of ranks that share a core. Call it before
 * any large allocation, so that pages are first touched where they will be used. A machine that
 * cannot be read or bound is no error. */
lg_status lg_place_ranks(MPI_Comm comm, bool bind, const lg_log *log, lg_error *err);

/* Part number `index` of `count` even, contiguous parts of `set`: whole cores if there are enough,
 * else hardware threads. False if there are too few of those as well.
 *
 * A rank gets a whole part, not one core of it. Separate jobs know nothing of each other, and would
 * all pick the first cores; with even parts the scheduler can give every rank of two jobs its own
 * core whenever the machine has that many. */
bool lg_placement_part(hwloc_topology_t topology, hwloc_const_cpuset_t set, int index, int count,
                       hwloc_cpuset_t part);

#endif
