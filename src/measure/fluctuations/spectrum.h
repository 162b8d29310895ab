/* S(k, omega), the sum over all t of exp(i omega t) F(k, t).
 *
 * Boltzmann's is known exactly, so only the difference from it is transformed. That is split into
 * the parts that travel with each wave of sound and the rest. In its own frame each part changes
 * slowly, and is interpolated between the lags, even where these are several periods apart. Past
 * the last lag it is taken as zero. */
#ifndef LG_MEASURE_FLUCTUATIONS_SPECTRUM_H
#define LG_MEASURE_FLUCTUATIONS_SPECTRUM_H

#include "relaxation/analysis.h"

typedef struct {
  const lg_wave_analysis *analysis;
  int peak_count;
  double peak[3]; /* the frequency of the rest, and of sound with and against the wave vector */
  int count;
  double *frequency;      /* rising, and dense about each peak */
  double *boltzmann;      /* [correlation * count + frequency] */
  double complex *weight; /* [(peak * count + frequency) * lags + lag] */
} lg_spectrum;

/* The analysis must outlive it. */
lg_status lg_spectrum_create(lg_pool *pool, const lg_wave_analysis *analysis, lg_spectrum *spectrum,
                             lg_error *err);

/* value[frequency], from R and F at each lag. */
void lg_spectrum_transform(const lg_spectrum *spectrum, int correlation,
                           const lg_wave_matrix *relaxation, const double complex *scattering,
                           double *value);

#endif
