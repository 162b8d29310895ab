/* How far a coefficient from a wave may lie from the truth, after the effects of wavelength and
 * amplitude that the Boltzmann equation knows have been taken off. Where the coefficient does not
 * exist, the truth is its value for this wave and these times, at no amplitude. */
#ifndef LG_MEASURE_WAVES_BIAS_H
#define LG_MEASURE_WAVES_BIAS_H

#include "measure/disorder.h"
#include "measure/method.h"
#include "relaxation/wave.h"

/* What is known of a measurement. Whatever does not apply is zero. */
typedef struct {
  double value, error;                /* the coefficient */
  double by_wavelength, by_amplitude; /* what was taken off */
  double amplitude;
  double followed; /* the share of the wavelength at which the amplitude's effect was found */
  double by_force; /* a bias that the caller has estimated, in proportion to the amplitude */

  /* The run's own tests: how much the coefficient changes in a wave of half the length, from the
   * first half of the steps to the second, and at `height_factor` times the amplitude. Boltzmann's
   * part of each change has been taken off. */
  lg_estimate half_wave, half_time, other_height;
  double height_factor;
} lg_wave_outcome;

/* Sets the verdict's bias and what lowers it, says what was done, and doubts a wave that is too
 * short or too high. */
lg_status lg_judge_wave(const lg_experiment *experiment, const lg_wave *wave, const lg_mode *mode,
                        lg_wave_outcome outcome, lg_verdict *verdict, lg_error *err);

/* The tests add up to three quarters to the cost. Boxes of this many sites are costly, and their
 * long waves are little biased, so they go without. */
enum { LG_MOST_TESTED_SITES = 1 << 18 };

/* Whether a second wave of half the length should test this one. */
bool lg_wave_needs_test(const lg_experiment *experiment, const lg_wave *wave);

#endif
