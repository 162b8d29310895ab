/* From the sums of products to R(t), and from that to the rows and series of each wave. */
#include "measure/fluctuations/analyse.h"

#include <math.h>

#include "measure/method.h"

/* F(k, t) falls to zero, so its error is held against no less than this. */
static const double CORRELATION_SCALE = 0.1;

/* Where independent bits are the equilibrium, the densities' covariance is known exactly. */
static void find_relaxation(const lg_measured_wave *self, const double *sums, int lag) {
  int n = self->recording->densities;
  const double *real = sums + lg_lag_sums(self->recording, self->wave, lag, LG_LATER_REAL);
  const double *imaginary =
      sums + lg_lag_sums(self->recording, self->wave, lag, LG_LATER_IMAGINARY);
  const double *packed = sums + lg_lag_sums(self->recording, self->wave, lag, LG_AT_ORIGIN);
  double unit = packed[0];
  lg_wave_matrix later = {{{0}}}, at_origin = {{{0}}};
  for (int k = 0; k < n; k++) {
    for (int l = 0; l < n; l++)
      later.of[k][l] = (real[k * n + l] + I * imaginary[k * n + l]) / unit;
    at_origin.of[k][k] = packed[k * n + k] / unit;
    for (int l = 0; l < k; l++) {
      at_origin.of[k][l] = (packed[l * n + k] + I * packed[k * n + l]) / unit;
      at_origin.of[l][k] = conj(at_origin.of[k][l]);
    }
  }
  self->relaxation[lag] = lg_wave_quotient(n, &later, &at_origin);
  if (!self->recording->gas->stationary) self->covariance[lag] = at_origin;
}

static void compute(void *context, const double *const *sums, double *numbers) {
  const lg_measured_wave *self = context;
  const lg_wave_analysis *analysis = &self->analysis;
  int lags = analysis->lags.count;
  for (int j = 1; j < lags; j++) find_relaxation(self, sums[0], j);
  if (analysis->finding_count > 0) lg_wave_coefficients(analysis, self->relaxation, numbers);
  lg_find_rates(self, self->relaxation, self->covariance, numbers + analysis->finding_count);
  for (int c = 0; c < self->correlations; c++) {
    double *own = numbers + lg_first_of_correlation(self, c);
    for (int j = 0; j < lags; j++) {
      self->scattering[j] =
          j ? lg_wave_correlation(analysis, c, &self->relaxation[j], &self->covariance[j]) : 1;
      own[j] = creal(self->scattering[j]);
    }
    lg_spectrum_transform(&self->spectrum, c, self->relaxation, self->scattering, own + lags);
  }
}

static lg_status estimate(lg_pool *pool, const lg_experiment *experiment,
                          const lg_recording *recording, int w, bool with_series,
                          const lg_evaluation *evaluation, lg_measured_wave **measured,
                          lg_error *err) {
  lg_measured_wave *self;
  LG_NEW(pool, self, 1, err);
  *measured = self;
  self->experiment = experiment;
  self->recording = recording;
  self->wave = &recording->wave[w];
  lg_wave_analysis *analysis = &self->analysis;
  LG_TRY(lg_wave_analysis_create(pool, &self->wave->wave, self->wave->lags, analysis, err));
  if (recording->whole_rule) analysis->finding_count = 0;
  lg_wave_coefficients(analysis, analysis->boltzmann, self->expected);
  int lags = analysis->lags.count;
  LG_NEW(pool, self->relaxation, lags, err);
  LG_NEW(pool, self->covariance, lags, err);
  LG_NEW(pool, self->scattering, lags, err);
  self->relaxation[0] = analysis->boltzmann[0];
  for (int j = 0; j < lags; j++) self->covariance[j] = analysis->covariance;
  if (with_series) {
    self->correlations = analysis->correlation_count;
    LG_TRY(lg_spectrum_create(pool, analysis, &self->spectrum, err));
  }
  lg_statistic statistic = {recording->trial, 1, lg_first_of_correlation(self, self->correlations),
                            compute, self};
  return lg_jackknife(pool, evaluation, statistic, &self->value, &self->error, err);
}

/* Samples of a lag are correlated for that lag, and for as long as the wave lives. */
lg_verdict lg_judge_lag(const lg_measured_wave *wave, const lg_evaluation *evaluation,
                        int64_t lag) {
  lg_verdict verdict = {0};
  lg_judge_errors(evaluation, wave->recording->period.steps,
                  (double)lag + 1 / lg_wave_decay_rate(&wave->wave->wave), &verdict);
  return verdict;
}

static lg_status add_correlations(const lg_measured_wave *self, const lg_verdict *state,
                                  lg_subject subject, lg_evaluation *evaluation, lg_error *err) {
  const lg_wave_analysis *analysis = &self->analysis;
  lg_counts times = self->wave->times;
  subject.timed = true;
  for (int c = 0; c < analysis->correlation_count; c++)
    for (int j = 0; j < times.count; j++) {
      lg_verdict verdict = lg_judge_lag(self, evaluation, times.item[j]);
      if (state->status != LG_ROW_OK) verdict.status = state->status;
      if (*state->advice) lg_remark(&verdict, "%s", state->advice);
      subject.mode = analysis->correlation[c].name;
      subject.time = times.item[j];
      int64_t index = lg_first_of_correlation(self, c) + lg_lag_index(analysis, times.item[j]);
      lg_measured measured = {subject, "correlation", lg_wave_estimate(self, index),
                              CORRELATION_SCALE, .whole_rule = self->recording->whole_rule};
      LG_TRY(lg_report(self->experiment, evaluation, measured, &verdict, err));
    }
  return LG_OK;
}

static lg_status add_series(const lg_measured_wave *self, int c, lg_subject subject,
                            lg_results *results, lg_pool *pool, lg_error *err) {
  const lg_wave_analysis *analysis = &self->analysis;
  const lg_spectrum *spectrum = &self->spectrum;
  int lags = analysis->lags.count;
  double(*table)[4];
  LG_NEW(pool, table, lags + spectrum->count, err);
  for (int row = 0; row < lags + spectrum->count; row++) {
    table[row][1] = self->value[lg_first_of_correlation(self, c) + row];
    table[row][2] = self->error[lg_first_of_correlation(self, c) + row];
  }
  for (int j = 0; j < lags; j++) {
    table[j][0] = (double)analysis->lags.item[j];
    table[j][3] =
        creal(lg_wave_correlation(analysis, c, &analysis->boltzmann[j], &analysis->covariance));
  }
  for (int f = 0; f < spectrum->count; f++) {
    table[lags + f][0] = spectrum->frequency[f];
    table[lags + f][3] = spectrum->boltzmann[c * spectrum->count + f];
  }
  subject.mode = analysis->correlation[c].name;
  lg_series in_time = {"scattering", "time,value,error,boltzmann", lags, table[0]};
  LG_TRY(lg_results_add_series(results, subject, in_time, err));
  lg_series in_frequency = {"structure_factor", "frequency,value,error,boltzmann", spectrum->count,
                            table[lags]};
  return lg_results_add_series(results, subject, in_frequency, err);
}

/* Whether the rows and series of correlations come from this recording. */
static bool has_correlations(const lg_experiment *experiment, const lg_recording *recording) {
  return recording->whole_rule || !((const lg_fluctuations *)experiment->detail)->whole;
}

static lg_status add_boltzmann(const lg_measured_wave *self, const lg_verdict *state,
                               lg_results *results, lg_error *err) {
  const lg_wave_analysis *analysis = &self->analysis;
  lg_subject subject = {
      .point = self->experiment->point, .method = "boltzmann", .order = LG_NO_ORDER};
  if (self->recording->whole_rule)
    return lg_wave_add_exact_correlations(
        analysis, analysis->boltzmann, self->wave->times,
        (lg_row){.status = state->status,
                 .advice = state->status == LG_ROW_OK ? NULL : state->advice},
        subject, results, err);
  if (self->correlations == 0)
    return lg_wave_add_exact_findings(analysis, analysis->boltzmann, subject, results, err);
  return lg_wave_add_exact_rows(analysis, analysis->boltzmann, self->wave->times, subject, results,
                                err);
}

static lg_status add_coefficients(lg_pool *pool, const lg_measured_wave *longest,
                                  lg_evaluation *evaluation, lg_error *err) {
  const lg_recording *recording = longest->recording;
  lg_measured_wave *test = NULL;
  for (int w = 1; w < recording->wave_count; w++)
    if (recording->wave[w].wave.waves == 2 * longest->wave->wave.waves)
      LG_TRY(estimate(pool, longest->experiment, recording, w, false, evaluation, &test, err));
  return lg_report_coefficients(longest, test, evaluation, err);
}

static lg_status analyse_wave(lg_pool *pool, const lg_experiment *experiment,
                              const lg_recording *recording, int w, lg_evaluation *evaluation,
                              lg_error *err) {
  lg_measured_wave *self;
  bool with_series = evaluation->results && has_correlations(experiment, recording);
  LG_TRY(estimate(pool, experiment, recording, w, with_series, evaluation, &self, err));
  if (w == 0 && !recording->whole_rule) LG_TRY(add_coefficients(pool, self, evaluation, err));
  lg_subject subject = lg_subject_named(experiment, "density");
  subject.waves = self->wave->wave.waves;
  lg_verdict state = {0};
  LG_TRY(lg_judge_stationary(pool, self, evaluation, &state, err));
  LG_TRY(lg_report_rates(self, subject, &state, evaluation, err));
  if (!evaluation->results) return LG_OK;

  LG_TRY(lg_report_findings(self, subject, evaluation, err));
  if (with_series) LG_TRY(add_correlations(self, &state, subject, evaluation, err));
  LG_TRY(add_boltzmann(self, &state, evaluation->results, err));
  for (int c = 0; c < self->correlations; c++)
    LG_TRY(add_series(self, c, subject, evaluation->results, pool, err));
  return lg_poll(evaluation->worker, (w + 1.0) / recording->wave_count, err);
}

static lg_status analyse_recording(const lg_experiment *experiment, const lg_recording *recording,
                                   lg_evaluation *evaluation, lg_error *err) {
  for (int w = 0; w < (evaluation->results ? recording->wave_count : 1); w++) {
    if (recording->wave[w].only_a_test) continue;
    LG_SCRATCH(pool);
    LG_TRY(analyse_wave(&pool, experiment, recording, w, evaluation, err));
  }
  if (!evaluation->results || !has_correlations(experiment, recording)) return LG_OK;
  LG_SCRATCH(pool);
  return lg_space_report(&recording->space, recording->trial, evaluation,
                         lg_subject_named(experiment, "density"), &pool, err);
}

lg_status lg_fluctuations_analyse(const lg_experiment *experiment, lg_evaluation *evaluation,
                                  lg_error *err) {
  const lg_fluctuations *method = experiment->detail;
  if (method->conserved) LG_TRY(analyse_recording(experiment, method->conserved, evaluation, err));
  return method->whole ? analyse_recording(experiment, method->whole, evaluation, err) : LG_OK;
}
