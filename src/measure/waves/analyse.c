/* From the amplitudes of a wave to a coefficient, with the bias of wavelength and amplitude taken
 * off as the Boltzmann equation gives it. */
#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "measure/method.h"
#include "measure/waves/predict.h"

/* Complex matrices of fields are kept as real ones of twice the size. */
enum { AREA = 4 * LG_MATRIX, LOGARITHM_TERMS = 200, CURVE = LG_TIME_BLOCKS };

typedef struct {
  const lg_wave *wave;
  lg_wave_samples linear;
} estimator;

/* ln(after / before) = 2 atanh((after - before) / (after + before)), transposed like its inputs. */
static bool logarithm(int n, const double *before, const double *after, double *result) {
  double sum[AREA], term[AREA], square[AREA], next[AREA];
  for (int k = 0; k < n * n; k++) {
    sum[k] = after[k] + before[k];
    term[k] = after[k] - before[k];
    result[k] = 0;
  }
  if (!lg_matrix_solve(n, sum, n, term)) return false;
  lg_matrix_multiply(n, n, n, term, term, square);
  for (int power = 1; power < LOGARITHM_TERMS; power += 2) {
    for (int k = 0; k < n * n; k++) result[k] += 2 * term[k] / power;
    if (lg_dot(n * n, term, term) < 1e-40) return true;
    lg_matrix_multiply(n, n, n, term, square, next);
    memcpy(term, next, (size_t)(n * n) * sizeof *term);
  }
  return false;
}

/* Two rows for each trial: its amplitudes, summed over the blocks, and i times them. The weight is
 * the predicted amplitude, since the noise that each interval adds is the same and independent. */
static void weigh(const estimator *self, const double *const *sums, int64_t offset,
                  double *matrix) {
  int n = 2 * self->wave->fields;
  memset(matrix, 0, (size_t)(n * n) * sizeof *matrix);
  for (int c = 0; c < n; c += 2)
    for (int block = 0; block < LG_TIME_BLOCKS; block++) {
      const double *own = sums[c / 2] + lg_wave_block(self->wave, block) + offset;
      const double *weight =
          self->linear.sums[c / 2] + lg_wave_block(self->wave, block) + LG_WAVE_BEFORE + c;
      for (int k = 0; k < n; k += 2) {
        matrix[c * n + k] += own[k] * weight[0] + own[k + 1] * weight[1];
        matrix[c * n + k + 1] += own[k + 1] * weight[0] - own[k] * weight[1];
        matrix[(c + 1) * n + k] = -matrix[c * n + k + 1];
        matrix[(c + 1) * n + k + 1] = matrix[c * n + k];
      }
    }
}

/* The momentum that went in, less what is still there, was lost at this rate in each interval. */
static double forced_loss(const lg_wave *wave, const double *sums) {
  double hops = 0, before = 0, after = 0;
  for (int block = 0; block < LG_TIME_BLOCKS; block++) {
    const double *own = sums + lg_wave_block(wave, block);
    hops += own[LG_WAVE_HOPS];
    before += own[LG_WAVE_BEFORE];
    after += own[lg_wave_after(wave)];
  }
  return (2 * wave->weight[0][wave->force.to[0]] * hops - (after - before)) /
         ((before + after) / 2);
}

/* The matrix of coefficients at this wavelength; and after it, for each field, its mean amplitude
 * at the end of each block. */
static void compute(void *context, const double *const *sums, double *numbers) {
  const estimator *self = context;
  const lg_wave *wave = self->wave;
  int fields = wave->fields;
  double scale = (double)wave->interval * lg_wave_number_squared(wave);
  if (wave->force.pairs) {
    numbers[0] = forced_loss(wave, sums[0]) / scale;
  } else {
    double before[AREA], after[AREA], gain[AREA] = {0};
    weigh(self, sums, LG_WAVE_BEFORE, before);
    weigh(self, sums, lg_wave_after(wave), after);
    bool found = logarithm(2 * fields, before, after, gain);
    for (int k = 0; k < fields * fields; k++)
      numbers[k] = found ? -gain[k % fields * 4 * fields + k / fields * 2] / scale : NAN;
  }
  for (int k = 0; k < fields * CURVE; k++) {
    const double *block = sums[k / CURVE] + lg_wave_block(wave, k % CURVE);
    const double *after = block + lg_wave_after(wave) + k / CURVE * 2;
    numbers[fields * fields + k] =
        sqrt(after[0] * after[0] + after[1] * after[1]) / block[LG_WAVE_COUNT];
  }
}

typedef struct {
  double of[LG_MATRIX + LG_MAX_BITS * CURVE];
} findings;

typedef struct {
  const lg_experiment *experiment;
  const lg_wave *wave;
  double *value, *error;
  findings linear, short_linear, short_whole;
} analysis;

static lg_status predict(analysis *self, estimator *own, lg_pool *pool, lg_error *err) {
  LG_TRY(lg_wave_predict_linear(pool, self->wave, &own->linear, err));
  compute(own, (const double *const *)own->linear.sums, self->linear.of);
  lg_wave shorter = lg_wave_shortened(self->wave, lg_free_time(self->experiment));
  estimator other = {.wave = &shorter};
  lg_wave_samples whole;
  LG_TRY(lg_wave_predict_linear(pool, &shorter, &other.linear, err));
  LG_TRY(lg_wave_predict_whole(pool, &shorter, &whole, err));
  compute(&other, (const double *const *)other.linear.sums, self->short_linear.of);
  compute(&other, (const double *const *)whole.sums, self->short_whole.of);
  return LG_OK;
}

/* Corrections are small if they are small against -scale / lambda. */
static double reach_of(const analysis *self, const lg_mode *mode) {
  return lg_coefficient_size(self->experiment, mode, mode->coefficient) + fabs(mode->scale) / 2;
}

/* What correlations may do to the two corrections, and what they do with amplitude and wavelength
 * on their own. In a fluid the latter is the viscosity's true dependence on size. */
static double bias_left(const analysis *self, const lg_mode *mode, double correlated,
                        double removed) {
  const lg_wave *wave = self->wave;
  double free_time = lg_free_time(self->experiment), height = wave->amplitude / lg_room(wave->gas);
  double size = reach_of(self, mode);
  double rate = fabs(mode->coefficient) * lg_wave_number_squared(wave);
  double own =
      height * height / 2 + (wave->gas->fluid ? 0 : fmin(1, rate * fmax(8 * free_time, 16)));
  return fabs(correlated) * (own + 3 * removed / size) + wave->strength * free_time * size;
}

static lg_status add_curve(const analysis *self, lg_results *results, lg_subject subject, int field,
                           double correlated, lg_error *err) {
  const lg_wave *wave = self->wave;
  double table[CURVE][5], unit = LG_WAVE_UNIT * lg_sites(self->experiment) / 2;
  int rows = wave->intervals < CURVE ? (int)wave->intervals : CURVE;
  int first = wave->fields * wave->fields + field * CURVE;
  for (int b = 0; b < rows; b++) {
    double time =
        (double)wave->begin + (double)wave->interval * (double)wave->intervals * (b + 1) / rows;
    double predicted = self->linear.of[first + b];
    /* The fit is Boltzmann's curve at the measured rate, through the first point. */
    double slower = correlated * lg_wave_number_squared(wave) * (double)wave->interval * b;
    double fit = wave->force.pairs ? NAN
                                   : predicted * self->value[first] / unit /
                                         self->linear.of[first] * exp(-slower);
    memcpy(table[b],
           (double[]){time, self->value[first + b] / unit, self->error[first + b] / unit,
                      predicted > 0 ? predicted : NAN, fit},
           sizeof *table);
  }
  lg_series series = {wave->force.pairs ? "response" : "decay",
                      "time,amplitude,error,boltzmann,fit", rows, *table};
  return lg_results_add_series(results, subject, series, err);
}

static lg_status report(const analysis *self, lg_review *review, const lg_mode *mode, int place,
                        lg_error *err) {
  const lg_wave *wave = self->wave;
  double by_wavelength = self->linear.of[place] - mode->coefficient;
  double by_amplitude = self->short_whole.of[place] - self->short_linear.of[place];
  lg_estimate raw = {self->value[place], self->error[place]};
  lg_estimate coefficient = {raw.value - by_wavelength - by_amplitude, raw.error};
  double removed = fabs(by_wavelength) + fabs(by_amplitude);
  double bias = bias_left(self, mode, coefficient.value - mode->coefficient, removed);

  lg_verdict verdict = {.bias = bias};
  lg_remark(&verdict,
            "Measured over steps %lld to %lld. Taken off: %.1e for the wavelength and "
            "%.1e for the amplitude; the bias left is about %.1e.",
            (long long)wave->begin, (long long)wave->begin + wave->interval * wave->intervals,
            by_wavelength, by_amplitude, bias);
  if (wave->both_axes) lg_remark(&verdict, "By symmetry one wave serves for x and y.");
  lg_judge_errors(review, wave->interval * wave->intervals, 2 * lg_free_time(self->experiment),
                  &verdict);
  lg_judge_settling(self->experiment, wave->begin, &verdict);
  if (!(removed + 2 * bias < 0.15 * reach_of(self, mode)))
    lg_doubt(&verdict,
             "The wave is too short or too high: raise size, or lower waves or amplitude.");
  LG_TRY(lg_report_coefficient(self->experiment, review, mode, LG_NO_ORDER, coefficient, &verdict,
                               err));
  if (!review->results) return LG_OK;

  lg_subject subject = lg_measured_subject(self->experiment, mode, LG_NO_ORDER),
             predicted = subject;
  const char *quantity = wave->gas->fluid ? "viscosity_at_wavelength" : "diffusivity_at_wavelength";
  predicted.method = "boltzmann";
  LG_TRY(lg_add_estimate(review, subject, quantity, raw, &verdict, err));
  LG_TRY(lg_add_estimate(review, predicted, quantity, (lg_estimate){self->linear.of[place], 0},
                         &(lg_verdict){0}, err));
  if (!mode->diagonal) return LG_OK;
  return add_curve(self, review->results, subject, place / wave->fields,
                   raw.value - self->linear.of[place], err);
}

static lg_status analyse_wave(const lg_experiment *experiment, const lg_wave *wave,
                              lg_review *review, lg_pool *pool, lg_error *err) {
  analysis self = {.experiment = experiment, .wave = wave};
  estimator own = {.wave = wave};
  LG_TRY(predict(&self, &own, pool, err));
  lg_statistic statistic = {wave->first_trial, wave->fields, wave->fields * (wave->fields + CURVE),
                            compute, &own};
  LG_TRY(lg_jackknife(pool, review, statistic, &self.value, &self.error, err));
  for (int m = 0, place; m < wave->boltzmann->mode_count; m++) {
    const lg_mode *mode = &wave->boltzmann->mode[m];
    if (lg_wants_mode(experiment, mode) && lg_wave_measures(wave, mode, &place))
      LG_TRY(report(&self, review, mode, place, err));
  }
  return LG_OK;
}

lg_status lg_wave_analyse(const lg_experiment *experiment, lg_review *review, lg_error *err) {
  const lg_waves *waves = experiment->detail;
  lg_pool pool = {0};
  lg_status status = LG_OK;
  for (int w = 0; w < waves->count && status == LG_OK; w++)
    status = analyse_wave(experiment, &waves->wave[w], review, &pool, err);
  lg_pool_free(&pool);
  return status;
}
