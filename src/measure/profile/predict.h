/* What three equations predict for a profile. */
#ifndef LG_MEASURE_PROFILE_PREDICT_H
#define LG_MEASURE_PROFILE_PREDICT_H

#include "measure/profile/profile.h"

/* The last two are the hydrodynamic equation, with either kind of coefficients. */
enum { LG_LATTICE_BOLTZMANN, LG_HYDRO_BOLTZMANN, LG_HYDRO_RENORMALIZED, LG_EQUATIONS };

typedef struct {
  double *history; /* NaN where the equation has no solution */
  bool solved;
  char remark[512];
} lg_prediction;

typedef struct lg_predictions {
  bool made;
  lg_prediction of[LG_EQUATIONS];
} lg_predictions;

/* Local. Fills profile->predictions, unless that has been done. An equation that does not apply to
 * the gas or the profile is no error, but a remark. It ticks the worker, which may be NULL. */
lg_status lg_profile_predict(const lg_profile *profile, lg_worker *worker, lg_error *err);

#endif
