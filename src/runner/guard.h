/* The check that a simulation conserves what its rule and its force conserve. Among walls the
 * invariants are checked against what the force, the walls and an inflow were counted to give: such
 * a trial keeps that for each bit at the start of a replica's memory. */
#ifndef LG_RUNNER_GUARD_H
#define LG_RUNNER_GUARD_H

#include "measure/experiment.h"

/* Both are collective over the lattice. `totals` holds [replica * bits + i] of all its replicas. */
lg_status lg_guard_begin(const lg_batch *batch, int64_t *totals, lg_error *err);

/* Fails if an invariant differs from that of `totals`. `now` is room for as many numbers. */
lg_status lg_guard_check(const lg_batch *batch, const int64_t *totals, int64_t *now, lg_error *err);

#endif
