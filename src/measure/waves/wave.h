/* method = wave-decay, and method = forced for a fluid: a cosine wave of a conserved field that
 * dies away, or that a force of the same shape keeps up. Its rate of loss is the coefficient times
 * k^2. The fields are the densities that diffuse along an axis, or the momentum across it. */
#ifndef LG_MEASURE_WAVES_WAVE_H
#define LG_MEASURE_WAVES_WAVE_H

#include "measure/jackknife.h"
#include "relaxation/times.h"

_Static_assert((int)LG_MOST_INTERVALS == (int)LG_TIME_BLOCKS,
               "a free wave has a block an interval");

/* A step of the whole Boltzmann equation visits every state, which is too slow for more bits. */
enum { LG_MOST_PREDICTED_BITS = 12 };

/* A wave of finite height. The shapes of its fields are the peak changes of the occupations. */
typedef struct lg_excitation {
  lg_wave wave;
  double amplitude;          /* the largest of those changes */
  double share[LG_MAX_BITS]; /* of that amplitude which each field gets */
  lg_force force;            /* without strengths; no pairs for a free wave */
  double strength;           /* its peak */
  int first_trial;           /* there is one for each field that starts with a wave */

  /* The tests of the bias, either of which may be NULL. The first has twice the periods. The second
   * has another amplitude, and ends after the first half of the intervals. */
  struct lg_excitation *half_length, *other_height;
} lg_excitation;

/* A sample holds its weight and then these for each block of time, summed over its intervals. The
 * amplitudes are pairs of a real and an imaginary part, a pair for each field. */
enum { LG_WAVE_COUNT, LG_WAVE_HOPS, LG_WAVE_BEFORE };

static inline int64_t lg_wave_after(const lg_wave *wave) {
  return LG_WAVE_BEFORE + 2 * wave->fields.count;
}

static inline int64_t lg_wave_block(const lg_wave *wave, int block) {
  return 1 + block * (LG_WAVE_BEFORE + 4 * (int64_t)wave->fields.count);
}

static inline int lg_wave_block_of(const lg_wave *wave, int64_t interval) {
  return (int)(wave->intervals > LG_TIME_BLOCKS ? interval * LG_TIME_BLOCKS / wave->intervals
                                                : interval);
}

/* What a cosine of 1 counts in a sample, for each particle. */
#define LG_WAVE_UNIT 0x1p18

/* The real parts of LG_WAVE_UNIT exp(-i phase) on all lines, and then the imaginary ones. */
lg_status lg_wave_harmonics(const lg_wave *wave, lg_worker *worker, int32_t *harmonics,
                            lg_error *err);

/* How often a pair of the force is free to hop. The flow itself makes that rarer where it is fast.
 */
double lg_wave_hop_chance(const lg_excitation *excitation, int pair);

typedef struct {
  int count;
  lg_excitation item[LG_AXES];
} lg_excitations;

lg_status lg_wave_prepare(lg_experiment *experiment, lg_error *err);

/* For the entries of both methods; see io/method.h. */
lg_status lg_wave_choose_box(lg_experiment *experiment, lg_error *err);
lg_phase_cost lg_wave_set_up_cost(const lg_experiment *experiment);

/* Appends the trials of an excitation that is otherwise complete. `name` makes their tags. */
lg_status lg_wave_add_trials(lg_experiment *experiment, lg_excitation *excitation, const char *name,
                             int64_t steps, lg_error *err);

lg_analyser lg_wave_analyse;

#endif
