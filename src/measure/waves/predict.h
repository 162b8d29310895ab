/* The samples that the Boltzmann equation gives for a wave. Analysed like measured ones, they show
 * what the wavelength and the amplitude do to the coefficient. Their unit is a wave of height 1. */
#ifndef LG_MEASURE_WAVES_PREDICT_H
#define LG_MEASURE_WAVES_PREDICT_H

#include "measure/waves/wave.h"

/* sums[c] is for the trial that starts with field c. */
typedef struct {
  double *sums[LG_MAX_BITS];
} lg_wave_samples;

/* By the equation linearized about the equilibrium. It takes microseconds for any wave. */
lg_status lg_wave_predict_linear(lg_pool *pool, const lg_excitation *excitation,
                                 lg_wave_samples *samples, lg_error *err);

/* By the whole equation, line by line and step by step; so it is for short waves. */
lg_status lg_wave_predict_whole(lg_pool *pool, const lg_excitation *excitation, lg_worker *worker,
                                lg_wave_samples *samples, lg_error *err);

/* A wave that is still many free paths long but cheap to follow, through as many decay times.
 * It is as long as `work` allows, in products, if that is longer. */
lg_excitation lg_wave_shortened(const lg_excitation *excitation, double free_path, double work);

#endif
