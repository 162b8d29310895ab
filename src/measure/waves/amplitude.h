/* What the finite height of a wave does to its decay, beyond the part that the Boltzmann equation
 * predicts and the analysis takes off. Every wave here has shapes that are scaled to its height. */
#ifndef LG_MEASURE_WAVES_AMPLITUDE_H
#define LG_MEASURE_WAVES_AMPLITUDE_H

#include "model/existence.h"
#include "relaxation/wave.h"

/* The speed at which the crest carries other waves along, over the coefficient times k. For a wave
 * of density that is how it steepens. */
lg_status lg_wave_reynolds(const lg_wave *wave, double *reynolds, lg_error *err);

typedef struct {
  double untested; /* stands in for a second amplitude, in a run that has none */
  double thinning; /* grows only as the logarithm of a large amplitude, so a test understates it */
} lg_amplitude_effects;

/* For a coefficient of this size, to which correlations add `correlated`. Boltzmann's prediction
 * was made for a wave whose length is the share `followed` of this one's, or not at all if that is
 * 0. */
lg_status lg_estimate_amplitude_effects(const lg_wave *wave, const lg_existence *tail, double size,
                                        double correlated, double followed,
                                        lg_amplitude_effects *effects, lg_error *err);

#endif
