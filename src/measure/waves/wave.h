/* method = wave-decay, and method = forced for a fluid: a cosine wave of a conserved field that
 * dies away, or that a force of the same shape keeps up. Its rate of loss is the coefficient times
 * k^2. The fields are the densities that diffuse along an axis, or the momentum across it. */
#ifndef LG_MEASURE_WAVES_WAVE_H
#define LG_MEASURE_WAVES_WAVE_H

#include "measure/jackknife.h"

typedef struct {
  const lg_gas *gas;
  const lg_boltzmann *boltzmann;
  int axis;
  int64_t lines, waves; /* sites and periods along the axis */
  int fields;
  int invariant[LG_MAX_BITS];              /* of each field; unused for momentum */
  double weight[LG_MAX_BITS][LG_MAX_BITS]; /* field c is sum_i weight[c][i] n_i */
  double shape[LG_MAX_BITS][LG_MAX_BITS]; /* the peak change of occupations, in a wave of field c */
  double amplitude;                       /* the largest of those changes */
  lg_force force;                         /* without strengths; no pairs for a free wave */
  double strength;                        /* its peak */

  /* The fields are looked at when each interval begins and ends. */
  int64_t begin, interval, intervals;
  int first_trial; /* there is one for each field that starts with a wave */
  bool both_axes;  /* by symmetry it stands for the other axis too */
} lg_wave;

/* A sample holds its weight and then these for each block of time, summed over its intervals. The
 * amplitudes are pairs of a real and an imaginary part, a pair for each field. */
enum { LG_WAVE_COUNT, LG_WAVE_HOPS, LG_WAVE_BEFORE };

static inline int64_t lg_wave_after(const lg_wave *wave) {
  return LG_WAVE_BEFORE + 2 * wave->fields;
}

static inline int64_t lg_wave_block(const lg_wave *wave, int block) {
  return 1 + block * (LG_WAVE_BEFORE + 4 * (int64_t)wave->fields);
}

static inline int lg_wave_block_of(const lg_wave *wave, int64_t interval) {
  return (int)(wave->intervals > LG_TIME_BLOCKS ? interval * LG_TIME_BLOCKS / wave->intervals
                                                : interval);
}

/* What a cosine of 1 counts in a sample, for each particle. */
#define LG_WAVE_UNIT 0x1p18

/* The phase on a line. With the long double functions it gives the same digits on every processor
 * of an architecture. */
long double lg_wave_phase(const lg_wave *wave, int64_t line);

/* The square of the Cartesian wave number. */
double lg_wave_number_squared(const lg_wave *wave);

/* How often a pair of the force is free to hop. The flow itself makes that rarer where it is fast.
 */
double lg_wave_hop_chance(const lg_wave *wave, int pair);

typedef struct {
  int count;
  lg_wave wave[2];
} lg_waves;

lg_status lg_wave_prepare(lg_experiment *experiment, lg_error *err);

/* Appends the trials of a wave that is otherwise complete. */
lg_status lg_wave_add_trials(lg_experiment *experiment, lg_wave *wave, int64_t steps,
                             lg_error *err);

/* Whether the wave measures a mode, and at which place of its matrix of coefficients. */
bool lg_wave_measures(const lg_wave *wave, const lg_mode *mode, int *place);

lg_analyser lg_wave_analyse;

#endif
