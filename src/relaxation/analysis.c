#include "relaxation/analysis.h"

#include <math.h>

#include "relaxation/fit.h"

/* |F| is at most 1. A sum of diagrams that passes this has a mode that grows. */
static const double LARGEST_CORRELATION = 1.001;

int lg_lag_index(const lg_wave_analysis *analysis, int64_t lag) {
  int low = 0, high = analysis->lags.count;
  while (high - low > 1) {
    int middle = (low + high) / 2;
    if (analysis->lags.item[middle] <= lag)
      low = middle;
    else
      high = middle;
  }
  return low;
}

/* The amplitude of one mode of a group, from a unit of another. */
static double complex between(const lg_wave *wave, const lg_mode_group *group,
                              const lg_wave_matrix *relaxation, int to, int from) {
  double complex sum = 0;
  for (int k = 0; k < wave->gas->invariants.count; k++)
    for (int l = 0; l < wave->gas->invariants.count; l++)
      sum += group->left[to][k] * relaxation->of[k][l] * group->right[from][l];
  return sum;
}

/* The amplitudes of a group at a lag, seen from the frame that travels with it. */
static void travel(const lg_wave_analysis *analysis, const lg_mode_group *group,
                   const lg_wave_matrix *relaxation, int64_t lag, int start, double *amplitude) {
  const lg_wave *wave = &analysis->wave;
  double frequency = group->speed * sqrt(lg_wave_number_squared(wave));
  double complex back = lg_turn(-(long double)frequency * (long double)lag);
  for (int c = 0; c < group->count; c++) {
    double complex own =
        back * between(wave, group, relaxation + lg_lag_index(analysis, lag), c, start);
    amplitude[2 * c] = creal(own);
    amplitude[2 * c + 1] = cimag(own);
  }
}

static void fit_group(const lg_wave_analysis *analysis, const lg_mode_group *group,
                      const lg_wave_matrix *relaxation, double complex *coefficient) {
  const lg_wave *wave = &analysis->wave;
  if (group->count == 0) return;
  lg_decay_fit fit = {.fields = group->count};
  for (int start = 0; start < group->count; start++)
    for (int64_t lag = wave->begin; lag < lg_wave_end(wave); lag += wave->interval) {
      double before[2 * LG_TABLE_BITS], after[2 * LG_TABLE_BITS], expected[2 * LG_TABLE_BITS];
      travel(analysis, group, relaxation, lag, start, before);
      travel(analysis, group, relaxation, lag + wave->interval, start, after);
      travel(analysis, group, analysis->boltzmann, lag, start, expected);
      lg_decay_fit_add(&fit, start, before, after, expected + 2 * start);
    }
  lg_decay_fit_solve(&fit, wave, coefficient);
}

static lg_wave_matrix since_transient(const lg_wave_analysis *analysis,
                                      const lg_wave_matrix *relaxation, int64_t time) {
  const lg_wave *wave = &analysis->wave;
  return lg_wave_quotient(wave->gas->invariants.count,
                          relaxation + lg_lag_index(analysis, wave->begin + time),
                          relaxation + lg_lag_index(analysis, wave->begin));
}

/* With the mass m and the momenta l and s along and across the wave, dm/dt = -i k l and
 * ds/dt = -nu k^2 s + nu_o k^2 l. So the shear mode is s - x m, with x = i k nu_o, which makes
 *   R_sm = x (R_mm - R_ss) and R_sl = x R_ml.
 * Here R leads from the fit's first lag, past the transient, to each later one. x is the regression
 * with Boltzmann's right sides as weights. The variance of a measured element grows as the time,
 * and falls as that of the density that it starts from. */
static double odd_viscosity(const lg_wave_analysis *analysis, const lg_wave_matrix *relaxation) {
  enum { M, L, S };
  const lg_wave *wave = &analysis->wave;
  const lg_mode_group *flow = &analysis->flow;
  double sound_speed = (analysis->sound[0].speed - analysis->sound[1].speed) / 2;
  double complex fed = 0, feeding = 0;
  for (int64_t time = wave->interval; time <= wave->interval * wave->intervals;
       time += wave->interval) {
    lg_wave_matrix both[2] = {since_transient(analysis, relaxation, time),
                              since_transient(analysis, analysis->boltzmann, time)};
    const lg_wave_matrix *own = &both[0], *expected = &both[1];
    double complex by_mass =
        conj(between(wave, flow, expected, M, M) - between(wave, flow, expected, S, S));
    double complex by_momentum =
        conj(between(wave, flow, expected, M, L)) * sound_speed * sound_speed;
    fed +=
        (by_mass * between(wave, flow, own, S, M) + by_momentum * between(wave, flow, own, S, L)) /
        (double)time;
    feeding += (by_mass * (between(wave, flow, own, M, M) - between(wave, flow, own, S, S)) +
                by_momentum * between(wave, flow, own, M, L)) /
               (double)time;
  }
  return cimag(fed * conj(feeding)) / creal(feeding * conj(feeding)) /
         sqrt(lg_wave_number_squared(wave));
}

void lg_wave_coefficients(const lg_wave_analysis *analysis, const lg_wave_matrix *relaxation,
                          double *value) {
  double complex fields[LG_TABLE_MATRIX] = {0}, standing[LG_TABLE_MATRIX] = {0}, sound[2] = {0};
  fit_group(analysis, &analysis->fields, relaxation, fields);
  fit_group(analysis, &analysis->standing, relaxation, standing);
  double speed[2], heat = 0;
  for (int way = 0; way < 2; way++) {
    fit_group(analysis, &analysis->sound[way], relaxation, &sound[way]);
    speed[way] = analysis->sound[way].speed +
                 cimag(sound[way]) * sqrt(lg_wave_number_squared(&analysis->wave));
  }
  for (int c = 0; c < analysis->standing.count && analysis->heat_in_sound != 0; c++)
    heat += creal(standing[c * analysis->standing.count + c]);
  double damping = creal(sound[0] + sound[1]) / 2;

  for (int f = 0; f < analysis->finding_count; f++) {
    const lg_finding *finding = &analysis->finding[f];
    switch (finding->source) {
    case LG_BY_FIELDS:
      value[f] = creal(fields[finding->place]);
      break;
    case LG_BY_STANDING:
      value[f] = creal(standing[finding->place]);
      break;
    case LG_BY_SPEED:
      value[f] = (speed[0] - speed[1]) / 2;
      break;
    case LG_BY_DAMPING:
      value[f] = damping;
      break;
    case LG_BY_BULK:
      value[f] = 2 * damping - creal(fields[0]) - analysis->heat_in_sound * heat;
      break;
    case LG_BY_ODD:
      value[f] = odd_viscosity(analysis, relaxation);
      break;
    }
  }
}

bool lg_finding_is_valid(const lg_finding *finding, double value) {
  bool is_rate = finding->mode ? finding->mode->diagonal && finding->source != LG_BY_BULK
                               : finding->source == LG_BY_DAMPING;
  return isfinite(value) && (value >= 0 || !is_rate);
}

double complex lg_wave_correlation(const lg_wave_analysis *analysis, int correlation,
                                   const lg_wave_matrix *relaxation,
                                   const lg_wave_matrix *covariance) {
  const double *weight = analysis->correlation[correlation].weight;
  int n = analysis->wave.gas->invariants.count;
  double complex later = 0, variance = 0;
  for (int l = 0; l < n; l++) {
    double complex start = 0;
    for (int m = 0; m < n; m++) start += covariance->of[l][m] * weight[m];
    variance += weight[l] * start;
    for (int k = 0; k < n; k++) later += weight[k] * relaxation->of[k][l] * start;
  }
  return later / creal(variance);
}

lg_counts lg_wave_row_times(const lg_wave *wave, lg_counts times, int64_t ends[2]) {
  ends[0] = wave->begin;
  ends[1] = lg_wave_end(wave);
  return times.count > 0 ? times : (lg_counts){2, ends};
}

static bool grows(const lg_wave_analysis *analysis, const lg_wave_matrix *relaxation) {
  for (int j = 0; j < analysis->lags.count; j++)
    for (int c = 0; c < analysis->correlation_count; c++)
      if (cabs(lg_wave_correlation(analysis, c, relaxation + j, &analysis->covariance)) >
          LARGEST_CORRELATION)
        return analysis->wave.gas->semi_detailed_balance;
  return false;
}

lg_status lg_wave_add_exact_rows(const lg_wave_analysis *analysis, const lg_wave_matrix *relaxation,
                                 lg_counts times, lg_subject subject, lg_results *results,
                                 lg_error *err) {
  const lg_wave *wave = &analysis->wave;
  subject.size = wave->box;
  subject.waves = wave->waves;
  lg_row blank = {0};
  if (grows(analysis, relaxation))
    blank = (lg_row){.status = LG_ROW_UNCONVERGED,
                     .advice = "these diagrams make a wave grow; keep more marks, with bbgky"};
  double value[LG_MAX_FINDINGS];
  lg_wave_coefficients(analysis, relaxation, value);
  for (int f = 0; f < analysis->finding_count; f++) {
    lg_row row = blank;
    if (!lg_finding_is_valid(&analysis->finding[f], value[f]))
      row = (lg_row){.status = LG_ROW_UNCONVERGED,
                     .advice = "so short a wave has no rate of decay; raise size or lower waves"};
    row.quantity = analysis->finding[f].quantity;
    row.value = isfinite(value[f]) ? value[f] : NAN;
    subject.mode = analysis->finding[f].mode_name;
    LG_TRY(lg_results_add_row(results, subject, row, err));
  }

  int64_t ends[2];
  times = lg_wave_row_times(wave, times, ends);
  subject.timed = true;
  for (int c = 0; c < analysis->correlation_count; c++)
    for (int j = 0; j < times.count; j++) {
      lg_row row = blank;
      row.quantity = "correlation";
      row.value = creal(lg_wave_correlation(
          analysis, c, relaxation + lg_lag_index(analysis, times.item[j]), &analysis->covariance));
      subject.mode = analysis->correlation[c].name;
      subject.time = times.item[j];
      LG_TRY(lg_results_add_row(results, subject, row, err));
    }
  return LG_OK;
}
