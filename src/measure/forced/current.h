/* method = forced, for a diffusive gas: the steady current that a uniform force drives.
 *
 * The force also wipes out correlations, in proportion to its strength. So it is applied at two
 * strengths, and the coefficient is extrapolated to none. */
#ifndef LG_MEASURE_FORCED_CURRENT_H
#define LG_MEASURE_FORCED_CURRENT_H

#include "measure/experiment.h"

lg_status lg_forced_current_prepare(lg_experiment *experiment, lg_error *err);

#endif
