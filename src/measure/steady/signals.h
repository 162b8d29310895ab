/* What the totals over the lattice tell of a gas in the second half of the measuring period:
 * whether it has died out, oscillates or has several states, and for how long it remembers. */
#ifndef LG_MEASURE_STEADY_SIGNALS_H
#define LG_MEASURE_STEADY_SIGNALS_H

#include "measure/steady/steady.h"

typedef struct {
  bool
      no_steady_state; /* for a cause that the verdict names, and that a longer run would not end */
  double memory;       /* the longest correlation time of any signal, in steps */
  bool memory_is_known; /* or else it is only a lower bound, since the period is too short */
} lg_signal_findings;

/* `drifts` tells that the means still change with time, which also widens every distribution. */
lg_status lg_judge_signals(lg_pool *pool, const lg_steady *steady, const lg_evaluation *evaluation,
                           bool drifts, lg_signal_findings *findings, lg_verdict *verdict,
                           lg_error *err);

#endif
