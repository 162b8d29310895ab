/* The fit of a free wave, and the balance of momentum in a forced one. */
#include "measure/waves/estimate.h"

#include <math.h>

#include "base/integers.h"
#include "measure/method.h"
#include "measure/waves/predict.h"
#include "relaxation/fit.h"

/* A shear wave's pressure rings as sound, whose period does not shrink with the decay time. In a
 * shortened wave that changes the amplitude's effect by up to a fifth. So the last analysis of a
 * fluid follows a longer one, for about a fifth of a second. */
static const double FLUID_WORK = 1.5e8;

typedef struct {
  const lg_excitation *excitation;
  lg_wave_samples linear;
} estimator;

static void fit_decay(const estimator *self, const double *const *sums, int first, int end,
                      double *coefficients) {
  const lg_wave *wave = &self->excitation->wave;
  lg_decay_fit fit = {.fields = wave->fields.count};
  for (int c = 0; c < fit.fields; c++)
    for (int block = first; block < end; block++) {
      const double *own = sums[c] + lg_wave_block(wave, block);
      const double *expected = self->linear.sums[c] + lg_wave_block(wave, block);
      lg_decay_fit_add(&fit, c, own + LG_WAVE_BEFORE, own + lg_wave_after(wave),
                       expected + LG_WAVE_BEFORE + 2 * c);
    }
  double complex found[LG_MATRIX];
  lg_decay_fit_solve(&fit, (double)wave->interval * lg_wave_number_squared(wave), found);
  for (int k = 0; k < fit.fields * fit.fields; k++) coefficients[k] = creal(found[k]);
}

/* The momentum that went in, less what is still there, was lost to the viscosity. */
static double forced_viscosity(const lg_excitation *excitation, const double *sums, int first,
                               int end) {
  const lg_wave *wave = &excitation->wave;
  double hops = 0, before = 0, after = 0;
  for (int block = first; block < end; block++) {
    const double *own = sums + lg_wave_block(wave, block);
    hops += own[LG_WAVE_HOPS];
    before += own[LG_WAVE_BEFORE];
    after += own[lg_wave_after(wave)];
  }
  double lost = 2 * wave->fields.weight[0][excitation->force.to[0]] * hops - (after - before);
  return lost / ((before + after) / 2) / ((double)wave->interval * lg_wave_number_squared(wave));
}

/* From the blocks of time that begin with `first` and stop before `end`. */
static void find_coefficients(const estimator *self, const double *const *sums, int first, int end,
                              double *coefficients) {
  if (self->excitation->force.pairs)
    coefficients[0] = forced_viscosity(self->excitation, sums[0], first, end);
  else
    fit_decay(self, sums, first, end, coefficients);
}

static void compute(void *context, const double *const *sums, double *numbers) {
  const estimator *self = context;
  const lg_wave *wave = &self->excitation->wave;
  int fields = wave->fields.count, half = (int)lg_least(wave->intervals, LG_TIME_BLOCKS) / 2;
  double *early = numbers + lg_wave_number(wave, LG_FIRST_HALF, 0);
  double *late = numbers + lg_wave_number(wave, LG_HALF_TIMES, 0);
  find_coefficients(self, sums, 0, LG_TIME_BLOCKS, numbers);
  find_coefficients(self, sums, 0, half, early);
  find_coefficients(self, sums, half, LG_TIME_BLOCKS, late);
  for (int k = 0; k < fields * fields; k++) late[k] -= early[k];
  for (int c = 0; c < fields; c++)
    for (int b = 0; b < LG_TIME_BLOCKS; b++) {
      const double *block = sums[c] + lg_wave_block(wave, b);
      const double *after = block + lg_wave_after(wave) + 2 * c;
      numbers[lg_wave_number(wave, LG_CURVES, c * LG_TIME_BLOCKS + b)] =
          sqrt(after[0] * after[0] + after[1] * after[1]) / block[LG_WAVE_COUNT];
    }
}

static int count_numbers(const lg_wave *wave) {
  return lg_wave_number(wave, LG_CURVES, wave->fields.count * LG_TIME_BLOCKS);
}

/* The whole Boltzmann equation less the linear one, for a wave that is short enough to follow. */
static lg_status predict_amplitude(lg_pool *pool, const lg_experiment *experiment,
                                   const lg_excitation *excitation, const lg_evaluation *evaluation,
                                   lg_wave_estimates *estimates, lg_error *err) {
  bool thorough = evaluation->final && experiment->gas->fluid &&
                  lg_deck_scheme(experiment->deck)->corrects_amplitude;
  double free_path = lg_free_time(experiment) * lg_longest_step(experiment->gas);
  lg_excitation shorter = lg_wave_shortened(excitation, free_path, thorough ? FLUID_WORK : 0);
  estimator own = {.excitation = &shorter};
  lg_wave_samples whole;
  double *linear;
  LG_NEW(pool, linear, count_numbers(&shorter.wave), err);
  LG_TRY(lg_wave_predict_linear(pool, &shorter, &own.linear, err));
  LG_TRY(lg_wave_predict_whole(pool, &shorter, evaluation->worker, &whole, err));
  compute(&own, (const double *const *)own.linear.sums, linear);
  compute(&own, (const double *const *)whole.sums, estimates->by_amplitude);
  for (int k = 0; k < count_numbers(&shorter.wave); k++) estimates->by_amplitude[k] -= linear[k];
  estimates->followed = fmin(
      1, sqrt(lg_wave_number_squared(&excitation->wave) / lg_wave_number_squared(&shorter.wave)));
  return LG_OK;
}

lg_status lg_estimate_wave(lg_pool *pool, const lg_experiment *experiment,
                           const lg_excitation *excitation, const lg_evaluation *evaluation,
                           lg_wave_estimates *estimates, lg_error *err) {
  int count = count_numbers(&excitation->wave);
  estimator own = {.excitation = excitation};
  *estimates = (lg_wave_estimates){0};
  LG_NEW(pool, estimates->linear, count, err);
  LG_NEW(pool, estimates->by_amplitude, count, err);
  LG_TRY(lg_wave_predict_linear(pool, excitation, &own.linear, err));
  compute(&own, (const double *const *)own.linear.sums, estimates->linear);
  if (experiment->gas->bits <= LG_MOST_PREDICTED_BITS)
    LG_TRY(predict_amplitude(pool, experiment, excitation, evaluation, estimates, err));
  lg_statistic statistic = {excitation->first_trial, excitation->wave.fields.count, count, compute,
                            &own};
  return lg_jackknife(pool, evaluation, statistic, &estimates->value, &estimates->error, err);
}
