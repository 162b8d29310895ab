/* From the sums of one wave to its coefficients, and the same for the Boltzmann equation. */
#ifndef LG_MEASURE_WAVES_ESTIMATE_H
#define LG_MEASURE_WAVES_ESTIMATE_H

#include "measure/waves/wave.h"

/* A wave gives three matrices of coefficients at its wavelength: from all of its steps, from their
 * first half, and from the second half less the first. Then comes the mean amplitude of each field
 * at the end of each block. */
enum { LG_WHOLE_TIME, LG_FIRST_HALF, LG_HALF_TIMES, LG_CURVES };

static inline int lg_wave_number(const lg_wave *wave, int part, int place) {
  return part * wave->fields.count * wave->fields.count + place;
}

/* Each array has all of those numbers. */
typedef struct {
  double *value, *error;
  double *linear;       /* by the linear Boltzmann equation */
  double *by_amplitude; /* what the whole equation adds to that */
  double followed;      /* the share of the wavelength at which that was found; 0 if it was not */
} lg_wave_estimates;

lg_status lg_estimate_wave(lg_pool *pool, const lg_experiment *experiment,
                           const lg_excitation *excitation, const lg_evaluation *evaluation,
                           lg_wave_estimates *estimates, lg_error *err);

#endif
