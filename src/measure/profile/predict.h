/* What three equations predict for a profile. */
#ifndef LG_MEASURE_PROFILE_PREDICT_H
#define LG_MEASURE_PROFILE_PREDICT_H

#include "measure/profile/solving.h"

/* Local. An equation that cannot be solved for the gas or the profile is no error, but a remark.
 * The caller frees self->pool, even after a failure. */
lg_status lg_profile_predict(const lg_experiment *experiment, const lg_evaluation *evaluation,
                             lg_solving *self, lg_error *err);

lg_phase_cost lg_solving_cost(const lg_experiment *experiment);

#endif
