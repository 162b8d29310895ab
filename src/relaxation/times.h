/* The steps over which a wave is followed. A measurement and the theory that predicts it both take
 * them from here. */
#ifndef LG_RELAXATION_TIMES_H
#define LG_RELAXATION_TIMES_H

#include "io/deck.h"
#include "relaxation/scales.h"
#include "relaxation/wave.h"

enum { LG_MOST_INTERVALS = 16 }; /* of a free wave's fit */

/* Boltzmann's rate of decay of the fastest of the wave's fields, or else of sound. */
double lg_wave_decay_rate(const lg_wave *wave);

/* Sets the times of a wave that decays or is forced, and gives the steps of a replica. */
int64_t lg_wave_time_decay(lg_wave *wave, const lg_measure_keys *keys, bool forced);

/* The lags at which F(k, t) is taken. */
typedef struct {
  int64_t stride; /* a power of two; the default lags are its multiples */
  int64_t window; /* the longest of them */
} lg_lag_grid;

/* Sets the times of a wave in equilibrium: those of a decaying one, rounded to the stride. `keys`
 * may be NULL. Bad input, without an origin, if they leave no time for a fit. */
lg_status lg_wave_time_lags(lg_wave *wave, const lg_measure_keys *keys, lg_lag_grid *grid,
                            lg_error *err);

/* Rising, and each once: 0, the ends of the wave's intervals, the `extra` lags, and up to the
 * window 16 strides and then four lags to each doubling. */
lg_status lg_wave_list_lags(lg_pool *pool, const lg_wave *wave, lg_lag_grid grid, lg_counts extra,
                            lg_counts *lags, lg_error *err);

/* The largest power of two that is at most `limit`, and at least 1. */
int64_t lg_power_of_two_below(double limit);

#endif
