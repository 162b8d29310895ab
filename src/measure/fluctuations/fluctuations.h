/* method = fluctuations: the correlations of a gas's densities in equilibrium.
 *
 * With a(t) the densities' amplitudes at a wave vector, a replica sums a(o + t) a(o)* and
 * a(o) a(o)* over the same origins o. Their quotient is the relaxation matrix R(t). Its noise is
 * only that of the part of a(o + t) that a(o) does not explain, which at short lags is far less
 * than the noise of either sum. The origins of a lag t are t/4 to t apart, as in a multiple-tau
 * correlator, so a window of any length costs the same few products a step. */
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

enum { LG_MAX_RATES = LG_MAX_CORRELATIONS + 1 };

typedef struct {
  lg_wave wave;
  lg_lag_grid grid;
  lg_counts lags;
  lg_counts times;  /* the lags that have rows */
  lg_counts asked;  /* those, and any others that should be measured well */
  bool only_a_test; /* it tests the bias of the longest wave, and has no rows */
  int rate_count;   /* of relaxation rates, each of which is taken between two lags */
  struct {
    int64_t first, last;
  } rate[LG_MAX_RATES];
  int origin_count;
  lg_origins origins[64];
  int *origins_of;   /* [lag] */
  int64_t first_sum; /* in a sample */
} lg_recorded_wave;

/* The wave vectors along one side, or their images under a symmetry of the gas. */
typedef struct {
  int axis;                             /* of the lines, as the lattice names it */
  int sign;                             /* of the imaginary parts */
  int weight[LG_MAX_BITS][LG_MAX_BITS]; /* [density][bit] */
} lg_wave_image;

enum { LG_MAX_IMAGES = 6 }; /* the permutations of three axes */

/* What one trial records. */
typedef struct {
  const lg_gas *gas; /* its invariants are the densities */
  const lg_boltzmann *boltzmann;
  bool whole_rule; /* those two are the stand-in of relaxation/whole_rule.h */
  int trial;
  lg_period period;
  int densities;
  int wave_count;
  lg_recorded_wave *wave; /* the longest first */
  int32_t *harmonics;     /* of each wave in turn, as lg_wave_harmonics() gives them */
  int image_count;
  lg_wave_image image[LG_MAX_IMAGES];
  lg_space_correlation space;

  /* Under the whole rule, two places in a sample. The first has the number of replicas, and then
   * how much each density has gained over the period. The second has the number of replicas in
   * which each species has died out, and then the whole gas. */
  int64_t first_gain, first_extinction;
} lg_recording;

/* The transport coefficients are those of the rule of order 0, and the correlations those of the
 * whole rule. Where the two differ, each has a recording. */
typedef struct {
  lg_recording *conserved; /* NULL if the gas has no coefficients */
  lg_recording *whole;     /* NULL if the other one serves */
} lg_fluctuations;

/* A sample holds its weight and then, for each wave and each of its lags, three real matrices of
 * densities. The third has the real parts of a(o) a(o)* on and above its diagonal, and the
 * imaginary ones below. */
enum { LG_LATER_REAL, LG_LATER_IMAGINARY, LG_AT_ORIGIN, LG_SUMS_PER_LAG };

static inline int64_t lg_lag_sums(const lg_recording *self, const lg_recorded_wave *wave, int lag,
                                  int matrix) {
  return wave->first_sum + (lag * LG_SUMS_PER_LAG + matrix) * self->densities * self->densities;
}

/* For the method's entry; see io/method.h. */
lg_status lg_fluctuations_choose_box(lg_experiment *experiment, lg_error *err);
lg_phase_cost lg_fluctuations_set_up_cost(const lg_experiment *experiment);
lg_status lg_fluctuations_prepare(lg_experiment *experiment, lg_error *err);

/* Chooses the lags of the relaxation rates of a wave that has no times yet. */
lg_status lg_time_rates(lg_pool *pool, const lg_measure_keys *keys, lg_recorded_wave *recorded,
                        lg_error *err);

/* Sets the images of the waves along this side. */
void lg_find_images(lg_box box, int axis, lg_recording *self);

/* Chooses the origins, lays out the memory and the sample, and appends the trial. `density` is the
 * weight of each invariant in the density whose correlation in space is taken. */
lg_status lg_recording_add_trial(lg_experiment *experiment, lg_recording *self,
                                 const double *density, lg_error *err);

lg_analyser lg_fluctuations_analyse;

#endif
