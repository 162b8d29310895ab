/* From the sums of products to R(t), and from that to the rows and series of each wave. */
#include <math.h>
#include <string.h>

#include "measure/fluctuations/fluctuations.h"
#include "measure/fluctuations/spectrum.h"
#include "measure/waves/bias.h"

/* The numbers that get errors are the findings; and if there are to be results, for each
 * correlation F at each lag and S at each frequency. */
typedef struct {
  const lg_experiment *experiment;
  const lg_fluctuations *method;
  const lg_recorded_wave *wave;
  int correlations;
  lg_spectrum spectrum;
  lg_wave_matrix *relaxation, *covariance; /* [lag] */
  double complex *scattering;              /* [lag] */
  double *value, *error;
} estimator;

static int64_t first_of_correlation(const estimator *self, int c) {
  const lg_wave_analysis *analysis = &self->wave->analysis;
  return analysis->finding_count + (int64_t)c * (analysis->lags.count + self->spectrum.count);
}

/* Where independent bits are the equilibrium, the densities' covariance is known exactly. */
static void find_relaxation(const estimator *self, const double *sums, int lag) {
  int n = self->method->densities;
  const double *real = sums + lg_lag_sums(self->method, self->wave, lag, LG_LATER_REAL);
  const double *imaginary = sums + lg_lag_sums(self->method, self->wave, lag, LG_LATER_IMAGINARY);
  const double *packed = sums + lg_lag_sums(self->method, self->wave, lag, LG_AT_ORIGIN);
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
  if (!self->experiment->gas->stationary) self->covariance[lag] = at_origin;
}

static void compute(void *context, const double *const *sums, double *numbers) {
  const estimator *self = context;
  const lg_wave_analysis *analysis = &self->wave->analysis;
  int lags = analysis->lags.count;
  for (int j = 1; j < lags; j++) find_relaxation(self, sums[0], j);
  lg_wave_coefficients(analysis, self->relaxation, numbers);
  for (int c = 0; c < self->correlations; c++) {
    double *own = numbers + first_of_correlation(self, c);
    for (int j = 0; j < lags; j++) {
      self->scattering[j] =
          j ? lg_wave_correlation(analysis, c, &self->relaxation[j], &self->covariance[j]) : 1;
      own[j] = creal(self->scattering[j]);
    }
    lg_spectrum_transform(&self->spectrum, c, self->relaxation, self->scattering, own + lags);
  }
}

static lg_status estimate(estimator *self, const lg_evaluation *evaluation, lg_pool *pool,
                          lg_error *err) {
  const lg_wave_analysis *analysis = &self->wave->analysis;
  int lags = analysis->lags.count;
  LG_NEW(pool, self->relaxation, lags, err);
  LG_NEW(pool, self->covariance, lags, err);
  LG_NEW(pool, self->scattering, lags, err);
  self->relaxation[0] = analysis->boltzmann[0];
  for (int j = 0; j < lags; j++) self->covariance[j] = analysis->covariance;
  if (evaluation->results) {
    self->correlations = analysis->correlation_count;
    LG_TRY(lg_spectrum_create(pool, analysis, &self->spectrum, err));
  }
  lg_statistic statistic = {0, 1, first_of_correlation(self, self->correlations), compute, self};
  return lg_jackknife(pool, evaluation, statistic, &self->value, &self->error, err);
}

static lg_estimate number(const estimator *self, int64_t index) {
  return (lg_estimate){self->value[index], self->error[index]};
}

/* Samples of a lag are correlated for that lag, and for as long as the wave lives. */
static lg_verdict judge_lag(const estimator *self, const lg_evaluation *evaluation, int64_t lag) {
  lg_verdict verdict = {0};
  lg_judge_errors(evaluation, self->method->period.steps,
                  (double)lag + 1 / lg_wave_decay_rate(&self->wave->analysis.wave), &verdict);
  return verdict;
}

/* The longest wave gives the coefficients themselves, and decides when there are enough replicas.
 * If a gas has none that its waves can measure, the damping of sound does that. */
static lg_status report_coefficients(const estimator *self, lg_evaluation *evaluation,
                                     lg_error *err) {
  const lg_wave_analysis *analysis = &self->wave->analysis;
  double expected[LG_MAX_FINDINGS];
  lg_wave_coefficients(analysis, analysis->boltzmann, expected);
  bool any = false;
  for (int f = 0; f < analysis->finding_count; f++) {
    const lg_mode *mode = analysis->finding[f].mode;
    if (!mode || !lg_wants_mode(self->experiment, mode)) continue;
    any = true;
    lg_wave_outcome outcome = {.by_wavelength = expected[f] - mode->coefficient};
    outcome.value = self->value[f] - outcome.by_wavelength;
    lg_verdict verdict = judge_lag(self, evaluation, lg_wave_end(&analysis->wave));
    LG_TRY(lg_judge_wave(self->experiment, &analysis->wave, mode, outcome, &verdict, err));
    LG_TRY(lg_report_coefficient(self->experiment, evaluation, mode, LG_NO_ORDER,
                                 (lg_estimate){outcome.value, self->error[f]}, &verdict, err));
  }
  for (int f = 0; f < analysis->finding_count && !any; f++) {
    double relative = fabs(self->error[f] / self->value[f]);
    evaluation->relative_error =
        fmax(evaluation->relative_error, isnan(relative) ? INFINITY : relative);
  }
  return LG_OK;
}

static lg_status add_rows(const estimator *self, const lg_evaluation *evaluation,
                          lg_subject subject, lg_error *err) {
  const lg_wave_analysis *analysis = &self->wave->analysis;
  for (int f = 0; f < analysis->finding_count; f++) {
    const lg_finding *finding = &analysis->finding[f];
    lg_verdict verdict = judge_lag(self, evaluation, lg_wave_end(&analysis->wave));
    if (!lg_finding_is_valid(finding, self->value[f]))
      lg_doubt(&verdict, "No decay is seen: lower waves or raise size, or else raise replicas.");
    subject.mode = finding->mode_name;
    LG_TRY(lg_add_estimate(evaluation, subject, finding->quantity, number(self, f), &verdict, err));
  }
  int64_t ends[2];
  lg_counts times = lg_wave_row_times(&analysis->wave, self->experiment->deck->measure.times, ends);
  subject.timed = true;
  for (int c = 0; c < analysis->correlation_count; c++)
    for (int j = 0; j < times.count; j++) {
      lg_verdict verdict = judge_lag(self, evaluation, times.item[j]);
      lg_estimate found =
          number(self, first_of_correlation(self, c) + lg_lag_index(analysis, times.item[j]));
      subject.mode = analysis->correlation[c].name;
      subject.time = times.item[j];
      LG_TRY(lg_add_estimate(evaluation, subject, "correlation", found, &verdict, err));
    }
  subject = (lg_subject){.point = subject.point, .method = "boltzmann", .order = LG_NO_ORDER};
  return lg_wave_add_exact_rows(analysis, analysis->boltzmann, times, subject, evaluation->results,
                                err);
}

static lg_status add_series(const estimator *self, int c, lg_subject subject, lg_results *results,
                            lg_pool *pool, lg_error *err) {
  const lg_wave_analysis *analysis = &self->wave->analysis;
  const lg_spectrum *spectrum = &self->spectrum;
  int lags = analysis->lags.count;
  double(*table)[4];
  LG_NEW(pool, table, lags + spectrum->count, err);
  for (int row = 0; row < lags + spectrum->count; row++) {
    table[row][1] = self->value[first_of_correlation(self, c) + row];
    table[row][2] = self->error[first_of_correlation(self, c) + row];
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

static lg_subject density_subject(const lg_experiment *experiment) {
  return (lg_subject){.point = experiment->point,
                      .size = experiment->size,
                      .method = experiment->deck->measure.method->name,
                      .mode = "density",
                      .order = LG_NO_ORDER};
}

static lg_status analyse_wave(const lg_experiment *experiment, int w, lg_evaluation *evaluation,
                              lg_pool *pool, lg_error *err) {
  const lg_fluctuations *method = experiment->detail;
  estimator self = {.experiment = experiment, .method = method, .wave = &method->wave[w]};
  LG_TRY(estimate(&self, evaluation, pool, err));
  if (w == 0) LG_TRY(report_coefficients(&self, evaluation, err));
  if (!evaluation->results) return LG_OK;
  lg_subject subject = density_subject(experiment);
  subject.waves = self.wave->analysis.wave.waves;
  LG_TRY(add_rows(&self, evaluation, subject, err));
  for (int c = 0; c < self.correlations; c++)
    LG_TRY(add_series(&self, c, subject, evaluation->results, pool, err));
  return lg_tick(evaluation->worker, (w + 1.0) / method->wave_count, err);
}

lg_status lg_fluctuations_analyse(const lg_experiment *experiment, lg_evaluation *evaluation,
                                  lg_error *err) {
  const lg_fluctuations *method = experiment->detail;
  lg_status status = LG_OK;
  for (int w = 0; w < (evaluation->results ? method->wave_count : 1) && status == LG_OK; w++) {
    lg_pool pool = {0};
    status = analyse_wave(experiment, w, evaluation, &pool, err);
    lg_pool_free(&pool);
  }
  if (status != LG_OK || !evaluation->results) return status;
  lg_pool pool = {0};
  status = lg_space_report(&method->space, evaluation, density_subject(experiment), &pool, err);
  lg_pool_free(&pool);
  return status;
}
