/* How far a coefficient from a wave may lie from the truth, after the effects of wavelength and
 * amplitude that the Boltzmann equation knows have been taken off. Where the coefficient does not
 * exist, the truth is its value for this wave and these times, at no amplitude. */
#ifndef LG_MEASURE_WAVES_BIAS_H
#define LG_MEASURE_WAVES_BIAS_H

#include "measure/method.h"
#include "relaxation/wave.h"

/* What is known of a measurement. All but the first two are zero for a wave in equilibrium. */
typedef struct {
  double value;                       /* the coefficient */
  double by_wavelength, by_amplitude; /* what was taken off */
  double amplitude;
  double followed; /* the share of the wavelength at which the amplitude's effect was found */
  double by_force; /* a bias that the caller has estimated, in proportion to the amplitude */
} lg_wave_outcome;

/* Sets the verdict's bias and what lowers it, says what was done, and doubts a wave that is too
 * short or too high. */
lg_status lg_judge_wave(const lg_experiment *experiment, const lg_wave *wave, const lg_mode *mode,
                        lg_wave_outcome outcome, lg_verdict *verdict, lg_error *err);

/* For a wave whose shapes have their height: the speed at which its crest carries other waves
 * along, over the coefficient times k. For a wave of density that is how it steepens. */
lg_status lg_wave_reynolds(const lg_wave *wave, double *reynolds, lg_error *err);

/* What the chance densities of a region of so many sites may do to a diffusivity. */
lg_status lg_bias_by_disorder(const lg_experiment *experiment, const lg_mode *mode, double value,
                              double sites, double *bias, lg_error *err);

#endif
