/* What the small parameters of a rule do to a uniform gas: the steady flux that the first order
 * drives, and the drift of the density that the second order causes. Every method but `profile` has
 * these trials beside its own, if the gas has such parameters. */
#ifndef LG_MEASURE_DRIFT_H
#define LG_MEASURE_DRIFT_H

#include "measure/experiment.h"

lg_status lg_drift_prepare(lg_experiment *experiment, lg_error *err);
lg_analyser lg_drift_analyse;

#endif
