/* The series of method = steady: structure factors, and the occupations against time. */
#ifndef LG_MEASURE_STEADY_SERIES_H
#define LG_MEASURE_STEADY_SERIES_H

#include "measure/steady/steady.h"

/* The structure factor of one mode, in each shell of wave vectors. */
typedef struct {
  double *value, *error;
  double independent; /* what independent bits would give, at every wave vector */
} lg_structure_factor;

lg_status lg_structure_factor_of(lg_pool *pool, const lg_steady *steady,
                                 const lg_evaluation *evaluation, int mode,
                                 lg_structure_factor *factor, lg_error *err);

/* The wavelength 2 pi / k of a peak that stands out at a wave number k > 0, and the width of a
 * shell as a difference of wavelengths there. The wavelength is NaN without such a peak. */
lg_status lg_pattern_wavelength(lg_pool *pool, const lg_steady *steady,
                                const lg_evaluation *evaluation, int mode,
                                const lg_structure_factor *factor, lg_estimate *wavelength,
                                double *resolution, lg_error *err);

/* Both add series to the evaluation's results. */
lg_status lg_add_structure_factor(lg_pool *pool, const lg_steady *steady,
                                  const lg_evaluation *evaluation, lg_subject subject,
                                  const lg_structure_factor *factor, lg_error *err);
lg_status lg_add_occupation_history(lg_pool *pool, const lg_steady *steady,
                                    const lg_evaluation *evaluation, lg_subject subject, int field,
                                    lg_error *err);

#endif
