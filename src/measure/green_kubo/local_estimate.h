/* From local sums to a coefficient for each window. */
#ifndef LG_MEASURE_GREEN_KUBO_LOCAL_ESTIMATE_H
#define LG_MEASURE_GREEN_KUBO_LOCAL_ESTIMATE_H

#include "measure/green_kubo/local_sums.h"

enum {
  LG_SHORTEST_LOCAL_WINDOW = LG_BLOCK_STEPS / 2, /* it fades out from lag 0 to a block */
  LG_SHARP_LOCAL_WINDOW = 3 * LG_BLOCK_STEPS / 2 /* the first that takes the short lags whole */
};

typedef struct {
  const lg_experiment *experiment;
  const lg_local_sums *local;
  const lg_line_current *current;
  double susceptibility;       /* the variance of the mode's density at a site */
  double *boltzmann;           /* [m]: what its approximation gives for K(m) */
  double slope[LG_MAX_BITS];   /* of its coefficient, against the mean of each conserved density */
  int reach;                   /* the distances that are summed */
  double beyond, beyond_error; /* what the further ones add to the coefficient */
} lg_local_estimate;

/* Chooses the reach from the data. `*estimate` is NULL if mode `m` has no local sums, or if its
 * current does not stay in its line. */
lg_status lg_local_estimate_create(lg_pool *pool, const lg_experiment *experiment,
                                   const lg_evaluation *evaluation, int m,
                                   lg_local_estimate **estimate, lg_error *err);

double lg_local_coefficient(const lg_local_estimate *estimate, const double *sums, int64_t window);

#endif
