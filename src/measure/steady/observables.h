/* What the totals over the lattice tell of a gas in the second half of the measuring period:
 * whether it has died out, oscillates or has several states, and for how long it remembers. */
#ifndef LG_MEASURE_STEADY_OBSERVABLES_H
#define LG_MEASURE_STEADY_OBSERVABLES_H

#include "measure/steady/steady.h"

typedef struct {
  bool no_steady_state; /* a longer run would not help; the verdict names the cause */
  double memory;        /* the longest correlation time of any observable, in steps */
  bool memory_is_known; /* or else it is only a lower bound, since the period is too short */
} lg_observable_findings;

/* `drifts` tells that the means still change with time, which also widens every distribution. */
lg_status lg_judge_observables(lg_pool *pool, const lg_steady *steady,
                               const lg_evaluation *evaluation, bool drifts,
                               lg_observable_findings *findings, lg_verdict *verdict,
                               lg_error *err);

#endif
