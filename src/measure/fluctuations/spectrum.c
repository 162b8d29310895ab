/* The frequencies of the dynamic structure factor, and the weights of its transform. */
#include "measure/fluctuations/spectrum.h"

#include <math.h>

enum { POINTS_PER_FLANK = 40 };

/* The outer flanks span this many rates of decay, and so hold 96% of a Lorentzian. */
static const double WIDTHS = 16;

/* The points lie evenly in asinh(distance / width), and none on the peak itself, where a density
 * that never decays has a pole. */
static void add_flank(lg_spectrum *spectrum, double peak, double reach, double width) {
  for (int p = 0; p < POINTS_PER_FLANK; p++) {
    double along = (reach < 0 ? POINTS_PER_FLANK - p - 0.5 : p + 0.5) / POINTS_PER_FLANK;
    spectrum->frequency[spectrum->count++] = peak + width * sinh(along * asinh(reach / width));
  }
}

static void choose_frequencies(lg_spectrum *spectrum) {
  const lg_wave_analysis *analysis = spectrum->analysis;
  double rate = lg_wave_decay_rate(&analysis->wave), width = rate / 2;
  const double *peak = spectrum->peak;
  int last = spectrum->peak_count > 1 ? 2 : 0;
  double rising[3] = {peak[last], peak[0], peak[1]};
  double outer = fmax(WIDTHS * rate, (rising[last] - rising[0]) / 2);
  for (int p = 0; p <= last; p++) {
    double capacity = fmin(outer, fmax(M_PI - fabs(rising[p]), width));
    add_flank(spectrum, rising[p], p > 0 ? (rising[p - 1] - rising[p]) / 2 : -capacity, width);
    add_flank(spectrum, rising[p], p < last ? (rising[p + 1] - rising[p]) / 2 : capacity, width);
  }
}

/* The sum over t >= 0 is a geometric series, and F(-t) is the conjugate of F(t). */
static void add_boltzmann(lg_spectrum *spectrum, int f) {
  const lg_wave_analysis *analysis = spectrum->analysis;
  int bits = analysis->wave.gas->bits;
  lg_wave_matrix loss = lg_wave_boltzmann_step(&analysis->wave), one = lg_wave_power(bits, loss, 0);
  double complex turn = lg_turn(-spectrum->frequency[f]);
  for (int i = 0; i < bits; i++)
    for (int j = 0; j < bits; j++) loss.of[i][j] = one.of[i][j] - turn * loss.of[i][j];
  lg_wave_matrix sum = lg_wave_quotient(bits, &one, &loss);
  sum = lg_wave_between_densities(&analysis->wave, &sum);
  for (int c = 0; c < analysis->correlation_count; c++)
    spectrum->boltzmann[c * spectrum->count + f] =
        2 * creal(lg_wave_correlation(analysis, c, &sum, &analysis->covariance)) - 1;
}

/* The transform of the triangle that is 1 at a lag and 0 at its neighbours: by summing twice by
 * parts, that of its changes of slope over -4 sin^2(offset / 2). The first and the last lag get
 * none, since the difference is 0 at the one and is brought to 0 at the other. */
static void add_weights(lg_spectrum *spectrum, int peak, int f) {
  lg_counts lags = spectrum->analysis->lags;
  double offset = spectrum->frequency[f] - spectrum->peak[peak], sine = sin(offset / 2);
  double complex *weight = spectrum->weight + ((int64_t)peak * spectrum->count + f) * lags.count;
  for (int j = 1; j + 1 < lags.count; j++) {
    double before = (double)(lags.item[j] - lags.item[j - 1]);
    double after = (double)(lags.item[j + 1] - lags.item[j]);
    double complex bends =
        (cexp(-I * offset * before) - 1) / before + (cexp(I * offset * after) - 1) / after;
    weight[j] =
        cexp(I * spectrum->frequency[f] * (double)lags.item[j]) * bends / (-4 * sine * sine);
  }
}

lg_status lg_spectrum_create(lg_pool *pool, const lg_wave_analysis *analysis, lg_spectrum *spectrum,
                             lg_error *err) {
  double k = sqrt(lg_wave_number_squared(&analysis->wave));
  *spectrum = (lg_spectrum){.analysis = analysis,
                            .peak_count = analysis->sound[0].count ? 3 : 1,
                            .peak = {analysis->fields.speed * k, analysis->sound_fit[0].speed * k,
                                     analysis->sound_fit[1].speed * k}};
  int count = 2 * POINTS_PER_FLANK * spectrum->peak_count;
  LG_NEW(pool, spectrum->frequency, count, err);
  LG_NEW(pool, spectrum->boltzmann, analysis->correlation_count * count, err);
  LG_NEW(pool, spectrum->weight, (int64_t)spectrum->peak_count * count * analysis->lags.count, err);
  choose_frequencies(spectrum);
  for (int f = 0; f < count; f++) {
    add_boltzmann(spectrum, f);
    for (int peak = 0; peak < spectrum->peak_count; peak++) add_weights(spectrum, peak, f);
  }
  return LG_OK;
}

/* What one wave of sound adds to F at a lag, beyond what it does by Boltzmann. */
static double complex sound_part(const lg_wave_analysis *analysis, int correlation, int way,
                                 const lg_wave_matrix *own, const lg_wave_matrix *expected) {
  const lg_mode_group *sound = &analysis->sound[way];
  int n = analysis->wave.gas->invariants.count;
  lg_wave_matrix part = {{{0}}};
  for (int l = 0; l < n; l++) {
    double complex amplitude = 0;
    for (int k = 0; k < n; k++)
      amplitude += sound->left[0][k] * (own->of[k][l] - expected->of[k][l]);
    for (int k = 0; k < n; k++) part.of[k][l] = sound->right[0][k] * amplitude;
  }
  return lg_wave_correlation(analysis, correlation, &part, &analysis->covariance);
}

void lg_spectrum_transform(const lg_spectrum *spectrum, int correlation,
                           const lg_wave_matrix *relaxation, const double complex *scattering,
                           double *value) {
  const lg_wave_analysis *analysis = spectrum->analysis;
  int lags = analysis->lags.count, count = spectrum->count;
  for (int f = 0; f < count; f++) value[f] = spectrum->boltzmann[correlation * count + f];
  for (int j = 1; j + 1 < lags; j++) {
    const lg_wave_matrix *expected = &analysis->boltzmann[j];
    double complex part[3] = {scattering[j] - lg_wave_correlation(analysis, correlation, expected,
                                                                  &analysis->covariance)};
    for (int peak = 1; peak < spectrum->peak_count; peak++) {
      part[peak] = sound_part(analysis, correlation, peak - 1, &relaxation[j], expected);
      part[0] -= part[peak];
    }
    for (int peak = 0; peak < spectrum->peak_count; peak++)
      for (int f = 0; f < count; f++)
        value[f] +=
            2 * creal(part[peak] * spectrum->weight[((int64_t)peak * count + f) * lags + j]);
  }
}
