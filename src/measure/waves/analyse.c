/* From the amplitudes of a wave to a coefficient, with the effects of wavelength and amplitude
 * taken off as the Boltzmann equation gives them. */
#include <math.h>
#include <string.h>

#include "measure/waves/bias.h"
#include "measure/waves/predict.h"
#include "relaxation/fit.h"

enum { CURVE = LG_TIME_BLOCKS };

/* A shear wave's pressure rings as sound, whose period does not shrink with the decay time. In a
 * shortened wave that changes the amplitude's effect by up to a fifth. So the last analysis of a
 * fluid follows a longer one, for about a fifth of a second. */
static const double FLUID_WORK = 1.5e8;

typedef struct {
  const lg_excitation *excitation;
  lg_wave_samples linear;
} estimator;

static void fit_decay(const estimator *self, const double *const *sums, double *coefficients) {
  const lg_wave *wave = &self->excitation->wave;
  lg_decay_fit fit = {.fields = wave->fields.count};
  for (int c = 0; c < fit.fields; c++)
    for (int block = 0; block < LG_TIME_BLOCKS; block++) {
      const double *own = sums[c] + lg_wave_block(wave, block);
      const double *expected = self->linear.sums[c] + lg_wave_block(wave, block);
      lg_decay_fit_add(&fit, c, own + LG_WAVE_BEFORE, own + lg_wave_after(wave),
                       expected + LG_WAVE_BEFORE + 2 * c);
    }
  double complex found[LG_TABLE_MATRIX];
  lg_decay_fit_solve(&fit, wave, found);
  for (int k = 0; k < fit.fields * fit.fields; k++) coefficients[k] = creal(found[k]);
}

/* The momentum that went in, less what is still there, was lost to the viscosity. */
static double forced_viscosity(const lg_excitation *excitation, const double *sums) {
  const lg_wave *wave = &excitation->wave;
  double hops = 0, before = 0, after = 0;
  for (int block = 0; block < LG_TIME_BLOCKS; block++) {
    const double *own = sums + lg_wave_block(wave, block);
    hops += own[LG_WAVE_HOPS];
    before += own[LG_WAVE_BEFORE];
    after += own[lg_wave_after(wave)];
  }
  double lost = 2 * wave->fields.weight[0][excitation->force.to[0]] * hops - (after - before);
  return lost / ((before + after) / 2) / ((double)wave->interval * lg_wave_number_squared(wave));
}

/* The matrix of coefficients at this wavelength; and after it, for each field, its mean amplitude
 * at the end of each block. */
static void compute(void *context, const double *const *sums, double *numbers) {
  const estimator *self = context;
  const lg_wave *wave = &self->excitation->wave;
  int fields = wave->fields.count;
  if (self->excitation->force.pairs)
    numbers[0] = forced_viscosity(self->excitation, sums[0]);
  else
    fit_decay(self, sums, numbers);
  for (int c = 0; c < fields; c++)
    for (int b = 0; b < CURVE; b++) {
      const double *block = sums[c] + lg_wave_block(wave, b);
      const double *after = block + lg_wave_after(wave) + 2 * c;
      numbers[fields * fields + c * CURVE + b] =
          sqrt(after[0] * after[0] + after[1] * after[1]) / block[LG_WAVE_COUNT];
    }
}

typedef struct {
  double of[LG_TABLE_MATRIX + LG_TABLE_BITS * CURVE];
} findings;

typedef struct {
  const lg_experiment *experiment;
  const lg_excitation *excitation;
  double *value, *error;
  findings linear, short_linear, short_whole;
  double followed; /* the shortened wave's length over this one's */
} analysis;

static lg_status predict(analysis *self, bool final, estimator *own, lg_pool *pool, lg_error *err) {
  LG_TRY(lg_wave_predict_linear(pool, self->excitation, &own->linear, err));
  compute(own, (const double *const *)own->linear.sums, self->linear.of);
  bool thorough = final && self->experiment->gas->fluid &&
                  lg_deck_scheme(self->experiment->deck)->corrects_amplitude;
  lg_excitation shorter = lg_wave_shortened(self->excitation, lg_free_time(self->experiment),
                                            thorough ? FLUID_WORK : 0);
  estimator other = {.excitation = &shorter};
  lg_wave_samples whole;
  LG_TRY(lg_wave_predict_linear(pool, &shorter, &other.linear, err));
  LG_TRY(lg_wave_predict_whole(pool, &shorter, &whole, err));
  compute(&other, (const double *const *)other.linear.sums, self->short_linear.of);
  compute(&other, (const double *const *)whole.sums, self->short_whole.of);
  self->followed = fmin(1, sqrt(lg_wave_number_squared(&self->excitation->wave) /
                                lg_wave_number_squared(&shorter.wave)));
  return LG_OK;
}

/* Hops relax the bits that they join, at a mean rate of 2 / pi times the peak strength. That
 * shortens the free time of the stress that these bits carry, and the life of correlations, which
 * is taken as 8 free times. */
static double bias_by_force(const analysis *self, const lg_mode *mode, double value) {
  const lg_force *force = &self->excitation->force;
  double carried = 0;
  for (int k = 0; k < force->pairs; k++)
    carried += (mode->left[force->to[k]] - mode->left[force->from[k]]) *
               (mode->right[force->to[k]] - mode->right[force->from[k]]) / 2;
  double rate = 2 / M_PI * self->excitation->strength;
  return rate * lg_free_time(self->experiment) *
         (fabs(carried / mode->lambda) + 8 * fabs(value - mode->coefficient));
}

static lg_status add_curve(const analysis *self, lg_results *results, lg_subject subject, int field,
                           double correlated, lg_error *err) {
  const lg_wave *wave = &self->excitation->wave;
  bool forced = self->excitation->force.pairs > 0;
  double table[CURVE][5], unit = LG_WAVE_UNIT * lg_sites(self->experiment) / 2;
  int rows = wave->intervals < CURVE ? (int)wave->intervals : CURVE;
  int first = wave->fields.count * wave->fields.count + field * CURVE;
  for (int b = 0; b < rows; b++) {
    double time =
        (double)wave->begin + (double)wave->interval * (double)wave->intervals * (b + 1) / rows;
    double predicted = self->linear.of[first + b];
    /* The fit is Boltzmann's curve at the measured rate, through the first point. */
    double slower = correlated * lg_wave_number_squared(wave) * (double)wave->interval * b;
    double fit = predicted * self->value[first] / unit / self->linear.of[first] * exp(-slower);
    memcpy(table[b],
           (double[]){time, self->value[first + b] / unit, self->error[first + b] / unit,
                      predicted > 0 ? predicted : NAN, forced ? NAN : fit},
           sizeof *table);
  }
  lg_series series = {forced ? "response" : "decay", "time,amplitude,error,boltzmann,fit", rows,
                      *table};
  return lg_results_add_series(results, subject, series, err);
}

static lg_status report(const analysis *self, lg_evaluation *evaluation, const lg_mode *mode,
                        int place, lg_error *err) {
  const lg_experiment *experiment = self->experiment;
  const lg_wave *wave = &self->excitation->wave;
  lg_estimate raw = {self->value[place], self->error[place]};
  lg_wave_outcome outcome = {.by_wavelength = self->linear.of[place] - mode->coefficient,
                             .by_amplitude =
                                 self->short_whole.of[place] - self->short_linear.of[place],
                             .amplitude = self->excitation->amplitude,
                             .followed = self->followed};
  outcome.value = raw.value - outcome.by_wavelength - outcome.by_amplitude;
  if (self->excitation->force.pairs) outcome.by_force = bias_by_force(self, mode, outcome.value);

  lg_verdict verdict = {0};
  LG_TRY(lg_judge_wave(experiment, wave, mode, outcome, &verdict, err));
  lg_judge_errors(evaluation, wave->interval * wave->intervals, 2 * lg_free_time(experiment),
                  &verdict);
  LG_TRY(lg_report_coefficient(experiment, evaluation, mode, LG_NO_ORDER,
                               (lg_estimate){outcome.value, raw.error}, &verdict, err));
  if (!evaluation->results) return LG_OK;

  lg_subject subject = lg_measured_subject(experiment, mode, LG_NO_ORDER), at_wave = subject;
  const char *quantity = wave->gas->fluid ? "viscosity_at_wavelength" : "diffusivity_at_wavelength";
  if (experiment->deck->theory.waves.count > 0) at_wave.waves = wave->waves;
  lg_estimate linear = raw; /* which is what the theory at this wave vector predicts */
  if (lg_deck_scheme(experiment->deck)->corrects_amplitude) linear.value -= outcome.by_amplitude;
  LG_TRY(lg_report(experiment, evaluation,
                   (lg_measured){at_wave, quantity, linear,
                                 .scale = lg_coefficient_size(experiment, mode, linear.value)},
                   &verdict, err));
  at_wave.method = "boltzmann";
  LG_TRY(lg_add_estimate(evaluation, at_wave, quantity, (lg_estimate){self->linear.of[place], 0},
                         &(lg_verdict){0}, err));
  if (!mode->diagonal) return LG_OK;
  return add_curve(self, evaluation->results, subject, place / wave->fields.count,
                   raw.value - self->linear.of[place], err);
}

static lg_status analyse_wave(const lg_experiment *experiment, const lg_excitation *excitation,
                              lg_evaluation *evaluation, lg_pool *pool, lg_error *err) {
  const lg_wave *wave = &excitation->wave;
  analysis self = {.experiment = experiment, .excitation = excitation};
  estimator own = {.excitation = excitation};
  LG_TRY(predict(&self, evaluation->final, &own, pool, err));
  int fields = wave->fields.count;
  lg_statistic statistic = {excitation->first_trial, fields, fields * (fields + CURVE), compute,
                            &own};
  LG_TRY(lg_jackknife(pool, evaluation, statistic, &self.value, &self.error, err));
  for (int m = 0, place; m < wave->boltzmann->mode_count; m++) {
    const lg_mode *mode = &wave->boltzmann->mode[m];
    if (lg_wants_mode(experiment, mode) && lg_wave_measures(wave, mode, &place))
      LG_TRY(report(&self, evaluation, mode, place, err));
  }
  return LG_OK;
}

lg_status lg_wave_analyse(const lg_experiment *experiment, lg_evaluation *evaluation,
                          lg_error *err) {
  const lg_excitations *all = experiment->detail;
  lg_pool pool = {0};
  lg_status status = LG_OK;
  for (int w = 0; w < all->count && status == LG_OK; w++)
    status = analyse_wave(experiment, &all->item[w], evaluation, &pool, err);
  lg_pool_free(&pool);
  return status;
}
