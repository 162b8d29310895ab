/* method = fluctuations: the correlations of the conserved densities in equilibrium.
 *
 * With a(t) the densities' amplitudes at a wave vector, a replica sums a(o + t) a(o)* and
 * a(o) a(o)* over the same origins o. Their quotient is the relaxation matrix R(t). Its noise is
 * only that of the part of a(o + t) that a(o) does not explain, which at short lags is far less
 * than the noise of either sum. The origins of a lag t are t/4 to t apart, a multiple-tau scheme,
 * so a window of any length costs the same few products a step. */
#ifndef LG_MEASURE_FLUCTUATIONS_FLUCTUATIONS_H
#define LG_MEASURE_FLUCTUATIONS_FLUCTUATIONS_H

#include "measure/fluctuations/space.h"
#include "relaxation/analysis.h"

/* The amplitudes at the last `depth` multiples of `spacing`, which a replica remembers. */
typedef struct {
  int64_t spacing; /* a power of two */
  int64_t depth;
  int64_t first_word; /* in the replica's memory */
} lg_origins;

typedef struct {
  lg_wave_analysis analysis;
  lg_lag_grid grid;
  int origin_count;
  lg_origins origins[64];
  int *origins_of;   /* [lag] */
  int64_t first_sum; /* in a sample */
} lg_recorded_wave;

/* The wave vectors along one side, or their images along the other under a symmetry of the gas. */
typedef struct {
  int axis;
  int sign;                             /* of the imaginary parts */
  int weight[LG_MAX_BITS][LG_MAX_BITS]; /* [density][bit] */
} lg_wave_image;

typedef struct {
  lg_period period;
  int densities;
  int wave_count;
  lg_recorded_wave *wave; /* the longest first */
  int32_t *harmonics;     /* of each wave in turn, as lg_wave_harmonics() gives them */
  int image_count;
  lg_wave_image image[2];
  lg_space_correlation space;
} lg_fluctuations;

/* A sample holds its weight and then, for each wave and each of its lags, three real matrices of
 * densities. The third has the real parts of a(o) a(o)* on and above its diagonal, and the
 * imaginary ones below. */
enum { LG_LATER_REAL, LG_LATER_IMAGINARY, LG_AT_ORIGIN, LG_SUMS_PER_LAG };

static inline int64_t lg_lag_sums(const lg_fluctuations *self, const lg_recorded_wave *wave,
                                  int lag, int matrix) {
  return wave->first_sum + (lag * LG_SUMS_PER_LAG + matrix) * self->densities * self->densities;
}

lg_status lg_fluctuations_prepare(lg_experiment *experiment, lg_error *err);

/* Chooses the origins, lays out the memory and the sample, and appends the trial. */
lg_status lg_fluctuations_add_trial(lg_experiment *experiment, lg_fluctuations *self,
                                    lg_error *err);

lg_analyser lg_fluctuations_analyse;

#endif
