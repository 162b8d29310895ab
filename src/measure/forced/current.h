/* method = forced, for a diffusive gas: the steady current that a uniform force drives.
 *
 * The force also wipes out correlations, in proportion to its strength. So it is applied at two
 * strengths, and the coefficient is extrapolated to none along a straight line. A short run at a
 * third strength tests whether that line is straight. */
#ifndef LG_MEASURE_FORCED_CURRENT_H
#define LG_MEASURE_FORCED_CURRENT_H

#include "measure/experiment.h"

/* The trials of one drive. Schemes 1 and 2 have the first two. */
enum { LG_WEAK_FORCE, LG_STRONG_FORCE, LG_TESTING_FORCE, LG_FORCES };

typedef struct {
  int forces;
  int *trial_of;     /* [mode]: the first of the trials that drive it, or -1 */
  double *amplitude; /* [mode]: the value of that key which gives their strength */
} lg_forced_current;

lg_status lg_forced_current_prepare(lg_experiment *experiment, lg_error *err);

/* Refuses a gas that conserves some components of its momentum, but is no fluid. */
lg_status lg_refuse_partial_momentum(const lg_experiment *experiment, lg_error *err);

/* analyse.c. The experiment's `detail` is an lg_forced_current. */
lg_analyser lg_forced_current_analyse;

#endif
