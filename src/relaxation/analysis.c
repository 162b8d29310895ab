/* The coefficients at a wavelength, from the decay and the phase of each hydrodynamic mode. */
#include "relaxation/analysis.h"

#include <math.h>

#include "base/matrix.h"
#include "relaxation/fit.h"

/* A phase is followed until Boltzmann's amplitude has fallen to this share. */
static const double FAINTEST = 0.2;

/* The radians by which a mode may turn in an interval before its frame is made to follow it. */
static const double LARGEST_TURN = 0.5;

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

double complex lg_group_amplitude(const lg_wave_analysis *analysis, const lg_mode_group *group,
                                  const lg_wave_matrix *relaxation, int to, int from) {
  int densities = analysis->wave.gas->invariants.count;
  double complex sum = 0;
  for (int k = 0; k < densities; k++)
    for (int l = 0; l < densities; l++)
      sum += group->left[to][k] * relaxation->of[k][l] * group->right[from][l];
  return sum;
}

/* The amplitudes of a group at a lag, in a frame that turns with this frequency. */
static void travel(const lg_wave_analysis *analysis, const lg_mode_group *group, double frequency,
                   const lg_wave_matrix *relaxation, int64_t lag, int start, double *amplitude) {
  double complex back = lg_turn(-(long double)frequency * (long double)lag);
  int j = lg_lag_index(analysis, lag);
  for (int c = 0; c < group->count; c++) {
    double complex own = lg_group_amplitude(analysis, group, relaxation + j, c, start);
    own = back * (group->other_modes ? own - group->other_modes[j] : own);
    amplitude[2 * c] = creal(own);
    amplitude[2 * c + 1] = cimag(own);
  }
}

/* How much faster than Boltzmann's a single mode turns, where the fit alone could not tell. Each
 * lag is at most twice the one before, so the frequency found so far gives its branch. */
static double excess_frequency(const lg_wave_analysis *analysis, const lg_mode_group *group,
                               const lg_wave_matrix *relaxation) {
  int64_t end = group->begin + group->interval * group->intervals;
  double excess = 0, first = 0;
  for (int j = 0; j < analysis->lags.count && analysis->lags.item[j] <= end; j++) {
    int64_t lag = analysis->lags.item[j];
    double own[2], expected[2];
    travel(analysis, group, excess, relaxation, lag, 0, own);
    travel(analysis, group, 0, analysis->boltzmann, lag, 0, expected);
    double square = lg_dot(2, expected, expected);
    if (j == 0) first = square;
    if (j > 0 && square > FAINTEST * FAINTEST * first)
      excess +=
          (double)atan2l(own[0] * expected[1] - own[1] * expected[0], lg_dot(2, own, expected)) /
          (double)lag;
  }
  return fabs(excess) * (double)group->interval > LARGEST_TURN ? excess : 0;
}

void lg_fit_group(const lg_wave_analysis *analysis, const lg_mode_group *group,
                  const lg_wave_matrix *relaxation, double complex *coefficient) {
  if (group->count == 0) return;
  double square = lg_wave_number_squared(&analysis->wave), frequency = group->speed * sqrt(square);
  double excess = group->count == 1 ? excess_frequency(analysis, group, relaxation) : 0;
  lg_decay_fit fit = {.fields = group->count};
  for (int start = 0; start < group->count; start++)
    for (int64_t j = 0; j < group->intervals; j++) {
      int64_t lag = group->begin + j * group->interval;
      double before[2 * LG_MAX_BITS], after[2 * LG_MAX_BITS], expected[2 * LG_MAX_BITS];
      travel(analysis, group, frequency + excess, relaxation, lag, start, before);
      travel(analysis, group, frequency + excess, relaxation, lag + group->interval, start, after);
      travel(analysis, group, frequency, analysis->boltzmann, lag, start, expected);
      lg_decay_fit_add(&fit, start, before, after, expected + 2 * start);
    }
  lg_decay_fit_solve(&fit, (double)group->interval * square, coefficient);
  if (excess != 0) *coefficient += I * (excess / square);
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
    double complex by_mass = conj(lg_group_amplitude(analysis, flow, expected, M, M) -
                                  lg_group_amplitude(analysis, flow, expected, S, S));
    double complex by_momentum =
        conj(lg_group_amplitude(analysis, flow, expected, M, L)) * sound_speed * sound_speed;
    fed += (by_mass * lg_group_amplitude(analysis, flow, own, S, M) +
            by_momentum * lg_group_amplitude(analysis, flow, own, S, L)) /
           (double)time;
    feeding += (by_mass * (lg_group_amplitude(analysis, flow, own, M, M) -
                           lg_group_amplitude(analysis, flow, own, S, S)) +
                by_momentum * lg_group_amplitude(analysis, flow, own, M, L)) /
               (double)time;
  }
  return cimag(fed * conj(feeding)) / creal(feeding * conj(feeding)) /
         sqrt(lg_wave_number_squared(wave));
}

void lg_wave_coefficients(const lg_wave_analysis *analysis, const lg_wave_matrix *relaxation,
                          double *value) {
  double complex fields[LG_MATRIX] = {0}, standing[LG_MATRIX] = {0}, sound[2] = {0};
  lg_fit_group(analysis, &analysis->fields, relaxation, fields);
  lg_fit_group(analysis, &analysis->standing, relaxation, standing);
  double speed[2], heat = 0;
  for (int way = 0; way < 2; way++) {
    lg_fit_group(analysis, &analysis->sound_fit[way], relaxation, &sound[way]);
    speed[way] = analysis->sound_fit[way].speed +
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
