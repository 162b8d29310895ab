/* The occupations and covariances that follow from the sums of some quarters of the period. */
#ifndef LG_MEASURE_STEADY_ESTIMATES_H
#define LG_MEASURE_STEADY_ESTIMATES_H

#include "measure/steady/steady.h"

/* The quantities are the occupation of each field, and then the covariances [mode][distance]. */
static inline int lg_steady_quantities(const lg_steady *steady) {
  return steady->fields + steady->modes * steady->distances.count;
}

typedef struct {
  double *value, *error; /* of each quantity */
} lg_steady_estimates;

/* From the quarters `first` to `end` - 1 together. */
lg_status lg_steady_estimate(lg_pool *pool, const lg_steady *steady,
                             const lg_evaluation *evaluation, int first, int end,
                             lg_steady_estimates *estimates, lg_error *err);

/* The sum of weight[quarter] times the quantities of each quarter on its own. */
lg_status lg_steady_contrast(lg_pool *pool, const lg_steady *steady,
                             const lg_evaluation *evaluation, const double *weight,
                             lg_steady_estimates *estimates, lg_error *err);

/* The measured occupation of each bit in the second half of the period. */
void lg_steady_occupations(const lg_steady *steady, const lg_evaluation *evaluation, double *f);

/* The mean of the occupations of a field's bits. */
double lg_mean_over_field(const lg_steady *steady, int field, const double *occupation);

/* The variance of sum_i weight[i] n_i at one site, if the bits were independent. */
double lg_independent_variance(int bits, const double *f, const int32_t *weight);

#endif
