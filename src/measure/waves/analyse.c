/* From the amplitudes of a wave to a coefficient, with the effects of wavelength and amplitude
 * taken off as the Boltzmann equation gives them. */
#include <math.h>
#include <string.h>

#include "measure/waves/bias.h"
#include "measure/waves/estimate.h"

typedef struct {
  const lg_experiment *experiment;
  const lg_excitation *excitation;
  lg_wave_estimates own, half_length, other_height; /* the last two only if those tests were run */
} wave_analysis;

/* Hops relax the bits that they join, at a mean rate of 2 / pi times the peak strength. That
 * shortens the free time of the stress that these bits carry, and the life of correlations, which
 * is taken as 8 free times. */
static double bias_by_force(const wave_analysis *self, const lg_mode *mode, double value) {
  const lg_force *force = &self->excitation->force;
  double carried = 0;
  for (int k = 0; k < force->pairs; k++)
    carried += (mode->left[force->to[k]] - mode->left[force->from[k]]) *
               (mode->right[force->to[k]] - mode->right[force->from[k]]) / 2;
  double rate = 2 / M_PI * self->excitation->strength;
  return rate * lg_free_time(self->experiment) *
         (fabs(carried / mode->lambda) + 8 * fabs(value - mode->coefficient));
}

static lg_status add_curve(const wave_analysis *self, lg_results *results, lg_subject subject,
                           int field, double correlated, lg_error *err) {
  const lg_wave *wave = &self->excitation->wave;
  bool forced = self->excitation->force.pairs > 0;
  double table[LG_TIME_BLOCKS][5], unit = LG_WAVE_UNIT * lg_sites(self->experiment) / 2;
  int rows = wave->intervals < LG_TIME_BLOCKS ? (int)wave->intervals : LG_TIME_BLOCKS;
  int first = lg_wave_number(wave, LG_CURVES, field * LG_TIME_BLOCKS);
  for (int b = 0; b < rows; b++) {
    double time =
        (double)wave->begin + (double)wave->interval * (double)wave->intervals * (b + 1) / rows;
    double predicted = self->own.linear[first + b];
    /* The fit is Boltzmann's curve at the measured rate, through the first point. */
    double slower = correlated * lg_wave_number_squared(wave) * (double)wave->interval * b;
    double fit = predicted * self->own.value[first] / unit / self->own.linear[first] * exp(-slower);
    memcpy(table[b],
           (double[]){time, self->own.value[first + b] / unit, self->own.error[first + b] / unit,
                      predicted > 0 ? predicted : NAN, forced ? NAN : fit},
           sizeof *table);
  }
  lg_series series = {forced ? "response" : "decay", "time,amplitude,error,boltzmann,fit", rows,
                      *table};
  return lg_results_add_series(results, subject, series, err);
}

/* What correlations add to one of a wave's numbers: the measured one less Boltzmann's. */
static lg_estimate beyond_boltzmann(const lg_wave_estimates *found, int number) {
  return (lg_estimate){found->value[number] - found->linear[number] - found->by_amplitude[number],
                       found->error[number]};
}

static lg_wave_outcome find_outcome(const wave_analysis *self, const lg_mode *mode, int place) {
  const lg_wave *wave = &self->excitation->wave;
  lg_wave_outcome outcome = {
      .error = self->own.error[place],
      .by_wavelength = self->own.linear[place] - mode->coefficient,
      .by_amplitude = self->own.by_amplitude[place],
      .amplitude = self->excitation->amplitude,
      .followed = self->own.followed,
      .half_time = beyond_boltzmann(&self->own, lg_wave_number(wave, LG_HALF_TIMES, place))};
  outcome.value = self->own.value[place] - outcome.by_wavelength - outcome.by_amplitude;
  if (self->excitation->force.pairs) outcome.by_force = bias_by_force(self, mode, outcome.value);
  if (self->excitation->half_length)
    outcome.half_wave = lg_estimate_difference(beyond_boltzmann(&self->half_length, place),
                                               beyond_boltzmann(&self->own, place));
  if (self->excitation->other_height) {
    outcome.height_factor = self->excitation->other_height->amplitude / outcome.amplitude;
    outcome.other_height = lg_estimate_difference(
        beyond_boltzmann(&self->other_height, place),
        beyond_boltzmann(&self->own, lg_wave_number(wave, LG_FIRST_HALF, place)));
  }
  return outcome;
}

static lg_status report(const wave_analysis *self, lg_evaluation *evaluation, const lg_mode *mode,
                        int place, lg_error *err) {
  const lg_experiment *experiment = self->experiment;
  const lg_wave *wave = &self->excitation->wave;
  lg_estimate raw = {self->own.value[place], self->own.error[place]};
  lg_wave_outcome outcome = find_outcome(self, mode, place);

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
  double size = lg_coefficient_size(experiment, mode, linear.value);
  LG_TRY(lg_report(experiment, evaluation, (lg_measured){at_wave, quantity, linear, .scale = size},
                   &verdict, err));
  at_wave.method = "boltzmann";
  LG_TRY(lg_add_estimate(evaluation, at_wave, quantity, (lg_estimate){self->own.linear[place], 0},
                         &(lg_verdict){0}, err));
  if (!mode->diagonal) return LG_OK;
  return add_curve(self, evaluation->results, subject, place / wave->fields.count,
                   raw.value - self->own.linear[place], err);
}

static lg_status analyse_wave(const lg_experiment *experiment, const lg_excitation *excitation,
                              lg_evaluation *evaluation, lg_pool *pool, lg_error *err) {
  const lg_wave *wave = &excitation->wave;
  wave_analysis self = {.experiment = experiment, .excitation = excitation};
  LG_TRY(lg_estimate_wave(pool, experiment, excitation, evaluation, &self.own, err));
  if (excitation->half_length)
    LG_TRY(lg_estimate_wave(pool, experiment, excitation->half_length, evaluation,
                            &self.half_length, err));
  if (excitation->other_height)
    LG_TRY(lg_estimate_wave(pool, experiment, excitation->other_height, evaluation,
                            &self.other_height, err));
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
  LG_SCRATCH(pool);
  for (int w = 0; w < all->count; w++)
    LG_TRY(analyse_wave(experiment, &all->item[w], evaluation, &pool, err));
  return LG_OK;
}
