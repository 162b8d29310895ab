/* The relaxation rates of a gas that need not conserve anything, and the lags that they take.
 *
 * The rate of a density is ln |F(k, t1) / F(k, t2)| / (t2 - t1). Several species also have the rate
 * of their slowest mode, in which the largest eigenvalue of R(t) takes the place of F. */
#include <math.h>

#include "base/integers.h"
#include "measure/fluctuations/analyse.h"

/* A rate that changes by more than this share over the next lags is not that of one mode. */
static const double LARGEST_BIAS = 0.1;

/* 2^this steps are the longest decay time that is waited for. */
enum { MOST_DOUBLINGS = 20 };

/* A density that lasts longer, such as that of a fixed catalyst, is followed for 2 << this steps.
 */
enum { UNCHANGING = 5 };

/* The matrix is raised to the power 2^this, which leaves a millionth of the log of any prefactor.
 */
enum { SQUARINGS = 20 };

static double norm_of(int n, const lg_wave_matrix *matrix) {
  double square = 0;
  for (int k = 0; k < n; k++)
    for (int l = 0; l < n; l++) square += creal(matrix->of[k][l] * conj(matrix->of[k][l]));
  return sqrt(square);
}

/* The logarithm of the largest magnitude of an eigenvalue: the limit of ln |M^p| / p. */
static double log_radius(int n, lg_wave_matrix power) {
  double sum = 0;
  for (int squarings = 0; squarings <= SQUARINGS; squarings++) {
    double norm = norm_of(n, &power);
    sum += ldexp((double)logl(norm), -squarings);
    for (int k = 0; k < n; k++)
      for (int l = 0; l < n; l++) power.of[k][l] /= norm;
    power = lg_wave_product(n, &power, &power);
  }
  return sum;
}

/* The logarithm of what is left of rate r's mode at one lag. */
static double log_left(const lg_wave_analysis *analysis, int r, const lg_wave_matrix *relaxation,
                       const lg_wave_matrix *covariance) {
  if (r == analysis->correlation_count)
    return log_radius(analysis->wave.gas->invariants.count, *relaxation);
  double complex left = lg_wave_correlation(analysis, r, relaxation, covariance);
  return (double)logl(creal(left * conj(left))) / 2;
}

lg_status lg_time_rates(lg_pool *pool, const lg_measure_keys *keys, lg_recorded_wave *recorded,
                        lg_error *err) {
  int64_t powers[MOST_DOUBLINGS];
  for (int j = 0; j < MOST_DOUBLINGS; j++) powers[j] = INT64_C(2) << j;
  lg_wave_analysis *analysis;
  LG_NEW(pool, analysis, 1, err);
  LG_TRY(lg_wave_analysis_create(pool, &recorded->wave, (lg_counts){MOST_DOUBLINGS, powers},
                                 analysis, err));
  recorded->rate_count = analysis->correlation_count + (recorded->wave.gas->invariants.count > 1);
  for (int r = 0; r < recorded->rate_count; r++) {
    /* The first lag at which Boltzmann's wave has fallen, or grown, by a factor of 2. Twice that
     * lag is needed too, and should leave half of the run for its origins. */
    int j = 0;
    while (j + 1 < MOST_DOUBLINGS && (!keys->steps || 8 * powers[j] <= keys->steps) &&
           fabs(log_left(analysis, r, &analysis->boltzmann[j], &analysis->covariance)) < M_LN2)
      j++;
    if (j + 1 == MOST_DOUBLINGS) j = UNCHANGING;
    int64_t first =
        keys->warmup >= 0 ? keys->warmup : (keys->window ? keys->window : powers[j]) / 2;
    recorded->rate[r].first = first;
    recorded->rate[r].last =
        keys->window ? keys->window : first + lg_greatest(first, powers[j] / 2);
  }
  return LG_OK;
}

void lg_find_rates(const lg_measured_wave *wave, const lg_wave_matrix *relaxation,
                   const lg_wave_matrix *covariance, double *numbers) {
  for (int r = 0; r < wave->wave->rate_count; r++, numbers += LG_NUMBERS_PER_RATE) {
    const int64_t lag[3] = {wave->wave->rate[r].first, wave->wave->rate[r].last,
                            2 * wave->wave->rate[r].last};
    double left[3];
    for (int k = 0; k < 3; k++) {
      int j = lg_lag_index(&wave->analysis, lag[k]);
      left[k] = log_left(&wave->analysis, r, relaxation + j,
                         covariance ? covariance + j : &wave->analysis.covariance);
    }
    numbers[0] = (left[0] - left[1]) / (double)(lag[1] - lag[0]);
    numbers[1] = (left[1] - left[2]) / (double)(lag[2] - lag[1]) - numbers[0];
  }
}

/* Whether Boltzmann's F for one of several species falls and then visibly rises again. */
static bool oscillates(const lg_measured_wave *wave, int r) {
  const lg_wave_analysis *analysis = &wave->analysis;
  if (r == analysis->correlation_count || wave->wave->rate_count == analysis->correlation_count)
    return false;
  double least = 1;
  for (int j = 1; j < analysis->lags.count; j++) {
    double left = lg_boltzmann_correlation(analysis, r, j);
    if (left > least + 0.02 && left < 1) return true;
    least = fmin(least, left);
  }
  return false;
}

lg_status lg_report_rates(const lg_measured_wave *wave, lg_subject subject,
                          const lg_verdict *steady, lg_evaluation *evaluation, lg_error *err) {
  const lg_wave_analysis *analysis = &wave->analysis;
  double expected[LG_NUMBERS_PER_RATE * LG_MAX_RATES];
  lg_find_rates(wave, analysis->boltzmann, NULL, expected);
  for (int r = 0; r < wave->wave->rate_count; r++) {
    int64_t first = wave->wave->rate[r].first, last = wave->wave->rate[r].last;
    int64_t index = analysis->finding_count + LG_NUMBERS_PER_RATE * r;
    lg_estimate rate = lg_wave_estimate(wave, index), change = lg_wave_estimate(wave, index + 1);
    lg_verdict verdict = *steady;
    lg_judge_errors(evaluation, wave->recording->period.steps, 2. * (double)last, &verdict);
    lg_remark(&verdict, "Measured from lag %lld to %lld; the bias is the change up to twice that.",
              (long long)first, (long long)last);
    double sure = lg_at_least(change, 3);
    verdict.bias = lg_two_digits(lg_at_least(change, 0));
    verdict.bias_from_noise = fmax(0, verdict.bias - sure);
    lg_format(verdict.less_bias, sizeof verdict.less_bias, "set warmup to %lld and window to %lld",
              (long long)last, 2 * (long long)last);
    bool cycles = oscillates(wave, r);
    if (cycles)
      lg_doubt(&verdict,
               "This density oscillates as it decays, so it has no single rate: take that "
               "of the mode slowest.");
    else if (verdict.status == LG_ROW_OK && sure > LARGEST_BIAS * fabs(rate.value))
      lg_doubt(&verdict, "The decay is not yet exponential: %s.", verdict.less_bias);
    subject.mode = r < analysis->correlation_count ? analysis->correlation[r].name : "slowest";
    /* The rate of a frozen density vanishes, and is held against a decay of 0.1% in the fit. */
    lg_measured measured = {subject,
                            "relaxation_rate",
                            rate,
                            .scale = 1e-3 / (double)last,
                            .biased = true,
                            .targeted = wave->wave == wave->recording->wave && !cycles,
                            .whole_rule = true};
    LG_TRY(lg_report(wave->experiment, evaluation, measured, &verdict, err));
    lg_verdict exact = {0};
    if (expected[LG_NUMBERS_PER_RATE * r] < -1e-9)
      lg_remark(&exact, "In the Boltzmann approximation this wave grows.");
    lg_subject boltzmann = subject;
    boltzmann.method = "boltzmann";
    LG_TRY(lg_add_estimate(evaluation, boltzmann, measured.quantity,
                           (lg_estimate){expected[LG_NUMBERS_PER_RATE * r], 0}, &exact, err));
  }
  return LG_OK;
}
