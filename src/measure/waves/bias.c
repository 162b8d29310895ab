/* The terms are added, since their signs are not known. Their factors are checked both ways by
 * `make calibrate`, and docs/waves.md lists them. */
#include "measure/waves/bias.h"

#include <math.h>

#include "base/matrix.h"
#include "model/existence.h"
#include "model/hydrodynamics.h"
#include "relaxation/times.h"

/* A part of the coefficient that goes as the n-th power of the density gains n (n - 1) / 8 times
 * the square of the relative amplitude, of which 0.6 is left on average while the wave decays. This
 * is for n = 2.7; the largest found, for 2D4P at half filling, is 0.29. */
static const double CURVATURE = 1. / 3;

/* Correlations last for about this many free times, and see the wave decay meanwhile. */
static const double MEMORY = 4;

/* A flow tilts the pairs of modes that make the viscosity's tail, and so cuts that short. At this
 * Reynolds number they are tilted by a radian or two while the wave is followed. */
static const double THINNING_REYNOLDS = 32;

/* The corrections are the first terms of a series, to be trusted up to this share. */
static const double LARGEST_CORRECTION = 0.15;

/* Derivatives by the densities are taken over this share of the room. */
static const double PROBE = 0.05;

/* The distance from 0 or 1 of an occupation that stands for an empty or a full bit. */
static const double ALL_BUT = 1e-6;

static double largest_of(int count, const double *values) {
  double largest = 0;
  for (int i = 0; i < count; i++) largest = fmax(largest, fabs(values[i]));
  return largest;
}

/* The factor that makes a shape into a small change of the occupations. */
static double probe_factor(const lg_gas *gas, const double *shape) {
  return PROBE * lg_occupation_margin(gas) / largest_of(gas->bits, shape);
}

static lg_status linearize_view(lg_gas *view, lg_hydrodynamics *equation, lg_error *err) {
  view->symmetry_count = 1;
  lg_pool pool = {0};
  lg_boltzmann *boltzmann;
  LG_NEW(&pool, boltzmann, 1, err);
  lg_status status = lg_boltzmann_analyse(view, boltzmann, err);
  if (status == LG_OK) *equation = lg_linearize(view, boltzmann, NULL);
  lg_pool_free(&pool);
  return status;
}

/* The hydrodynamic equation at the densities that `factor` times a shape leads to. */
static lg_status linearize_at(const lg_gas *gas, const double *shape, double factor,
                              lg_hydrodynamics *equation, lg_error *err) {
  lg_gas view = *gas;
  double moved[LG_MAX_BITS], density[LG_MAX_BITS];
  for (int i = 0; i < gas->bits; i++) moved[i] = gas->occupation[i] + factor * shape[i];
  lg_densities(gas, moved, density);
  if (!lg_equilibrium(gas, density, view.occupation))
    for (int i = 0; i < gas->bits; i++) view.occupation[i] = moved[i];
  return linearize_view(&view, equation, err);
}

/* The equations a small step to either side along a shape, and the distance between them. */
typedef struct {
  lg_hydrodynamics below, above;
  double distance;
} bracket;

static lg_status bracket_along(const lg_gas *gas, const double *shape, bracket *both,
                               lg_error *err) {
  double factor = probe_factor(gas, shape);
  both->distance = 2 * factor;
  LG_TRY(linearize_at(gas, shape, -factor, &both->below, err));
  return linearize_at(gas, shape, factor, &both->above, err);
}

/* The change of the speed at which a density travels along a direction. */
static double speed_change(const bracket *both, const double direction[2], int flowing,
                           int driving) {
  double change = 0;
  for (int a = 0; a < 2; a++)
    change += direction[a] * (both->above.advection[a][flowing][driving] -
                              both->below.advection[a][flowing][driving]);
  return change / both->distance;
}

lg_status lg_wave_reynolds(const lg_wave *wave, double *reynolds, lg_error *err) {
  const lg_wave_fields *fields = &wave->fields;
  lg_wave_frame frame = lg_wave_directions(wave);
  double speed = 0;
  for (int c = 0; c < fields->count; c++) {
    bracket both;
    LG_TRY(bracket_along(wave->gas, fields->shape[c], &both, err));
    double carried = 0;
    if (wave->gas->fluid) { /* the flow carries the momentum along k across the wave */
      int j = both.above.momentum;
      for (int a = 0; a < 2; a++)
        for (int b = 0; b < 2; b++)
          carried +=
              frame.along[a] * frame.along[b] * speed_change(&both, frame.across, j + a, j + b);
    } else {
      for (int fed = 0; fed < fields->count; fed++)
        carried +=
            fabs(speed_change(&both, frame.along, fields->invariant[fed], fields->invariant[c]));
    }
    speed = fmax(speed, fabs(carried));
  }
  *reynolds = speed * sqrt(lg_wave_number_squared(wave)) / lg_wave_decay_rate(wave);
  return LG_OK;
}

/* The variance of Boltzmann's coefficient over the chance densities of one site. */
static lg_status local_variance(const lg_gas *gas, const lg_boltzmann *boltzmann,
                                const lg_mode *mode, double *variance, lg_error *err) {
  int n = gas->invariants.count;
  double slope[LG_MAX_BITS] = {0}, metric[LG_MATRIX];
  const int *axis = mode->axis, *invariant = mode->invariant;
  for (int k = 0; k < n && mode->kind == LG_DIFFUSION; k++) {
    bracket both;
    LG_TRY(bracket_along(gas, boltzmann->response[k], &both, err));
    slope[k] = (both.above.diffusion[axis[0]][axis[1]][invariant[0]][invariant[1]] -
                both.below.diffusion[axis[0]][axis[1]][invariant[0]][invariant[1]]) /
               both.distance;
  }
  lg_fermi_metric(gas, gas->occupation, metric);
  *variance = 0;
  for (int k = 0; k < n; k++) *variance += slope[k] * lg_dot(n, metric + k * n, slope);
  return LG_OK;
}

/* The variance of the resistance 1/D over its squared mean, between the sites with and without a
 * fixed scatterer: a bit that neither moves nor changes. A derivative would miss rare strong ones.
 */
static double frozen_variance(const lg_gas *gas, const lg_boltzmann *boltzmann,
                              const lg_mode *mode) {
  double variance = 0;
  for (int i = 0; i < gas->bits && mode->diagonal && mode->kind == LG_DIFFUSION; i++) {
    if (gas->step[i][0] || gas->step[i][1]) continue;
    if (largest_of(gas->bits, boltzmann->jacobian + i * gas->bits) > ALL_BUT * ALL_BUT) continue;
    double resistance[2] = {0, 0}, c = gas->occupation[i];
    for (int held = 0; held < 2; held++) {
      lg_gas view = *gas;
      lg_hydrodynamics equation;
      lg_error no_collisions;
      view.occupation[i] = held ? 1 - ALL_BUT : ALL_BUT;
      if (linearize_view(&view, &equation, &no_collisions) != LG_OK) continue;
      int axis = mode->axis[0], k = mode->invariant[0];
      resistance[held] = 1 / fmax(equation.diffusion[axis][axis][k][k], ALL_BUT);
    }
    double mean = c * resistance[1] + (1 - c) * resistance[0];
    double contrast = mean > 0 ? (resistance[1] - resistance[0]) / mean : 0;
    variance += c * (1 - c) * contrast * contrast;
  }
  return variance;
}

/* The mean of D over a region fluctuates with the variance of one site over their number, and a
 * current is not linear in it: through a ring of fixed scatterers it gains that variance over D.
 * The relative variance is taken from Boltzmann, and what correlations add to D is taken to vary by
 * its own size from site to site. */
lg_status lg_bias_by_disorder(const lg_experiment *experiment, const lg_mode *mode, double value,
                              double sites, double *bias, lg_error *err) {
  double variance;
  LG_TRY(local_variance(experiment->gas, &experiment->point->boltzmann, mode, &variance, err));
  double size = lg_coefficient_size(experiment, mode, value);
  double ratio = size / lg_coefficient_size(experiment, mode, mode->coefficient);
  double correlated = value - mode->coefficient;
  double frozen = frozen_variance(experiment->gas, &experiment->point->boltzmann, mode);
  *bias = (fmax(variance * ratio * ratio, frozen * size * size) + correlated * correlated) /
          (size * sites);
  return LG_OK;
}

/* The sites over which a wave averages. With a single density, mode coupling gives 0.7 of the bias
 * of a region a wavelength across. Other densities stand in its way as scatterers do, and count
 * over the distance (4 pi D t)^(1/2) that it diffuses in a quarter of its decay time. */
static double sites_in_wave(const lg_wave *wave) {
  double length = (double)wave->lines / (double)wave->waves;
  if (wave->gas->invariants.count > 1) length /= 2 * sqrt(M_PI);
  return length * fmin(length, (double)wave->box.side[1 - wave->axis]);
}

/* The largest change of an occupation, over its distance from 0 or 1. */
static double relative_height(const lg_wave *wave) {
  double height = 0;
  for (int c = 0; c < wave->fields.count; c++)
    for (int i = 0; i < wave->gas->bits; i++) {
      double f = wave->gas->occupation[i];
      height = fmax(height, fabs(wave->fields.shape[c][i]) / fmin(f, 1 - f));
    }
  return height;
}

typedef struct {
  double wavelength, amplitude;
} bias_parts;

static lg_status estimate(const lg_experiment *experiment, const lg_wave *wave, const lg_mode *mode,
                          lg_wave_outcome outcome, double reach, bias_parts *bias, lg_error *err) {
  lg_existence tail = lg_mode_existence(wave->gas, wave->boltzmann, mode);
  double correlated = fabs(outcome.value - mode->coefficient);
  double height = outcome.amplitude > 0 ? relative_height(wave) : 0;

  /* Boltzmann's corrections go as the third power of the free time, which correlations change. */
  bias->wavelength = 3 * correlated / reach * fabs(outcome.by_wavelength);
  bias->amplitude = 3 * correlated / reach * fabs(outcome.by_amplitude) + outcome.by_force +
                    CURVATURE * height * height * correlated;
  if (tail.exists) {
    double disorder;
    LG_TRY(
        lg_bias_by_disorder(experiment, mode, outcome.value, sites_in_wave(wave), &disorder, err));
    double decayed = lg_wave_decay_rate(wave) * MEMORY * lg_free_time(experiment);
    bias->wavelength += disorder + correlated * fmin(1, decayed);
  }
  if (outcome.amplitude == 0) return LG_OK;

  double reynolds;
  LG_TRY(lg_wave_reynolds(wave, &reynolds, err));
  if (!wave->gas->fluid) {
    /* By Burgers' equation the second harmonic drains up to Re^2 / 32 more. The shortened wave,
     * whose Reynolds number is less by its length, has shown a part of that. */
    bias->amplitude += lg_coefficient_size(experiment, mode, outcome.value) * reynolds * reynolds *
                       (1 - outcome.followed * outcome.followed) / 32;
  } else if (tail.exponent == 1 && isfinite(tail.amplitude)) {
    double tilt = reynolds / THINNING_REYNOLDS;
    bias->amplitude += fabs(tail.amplitude) * log1p(tilt * tilt) / 2;
  }
  return LG_OK;
}

static void advise(const lg_wave *wave, bool too_high, double amplitude, lg_verdict *verdict) {
  char *text = verdict->less_bias;
  size_t size = sizeof verdict->less_bias;
  if (too_high)
    lg_format(text, size, "lower amplitude to %.2g or less", amplitude / 2);
  else if (wave->waves > 1)
    lg_format(text, size, "lower waves, or raise size along %s", lg_wave_side_label(wave).text);
  else if (wave->box.side[1 - wave->axis] >= 2 * wave->lines)
    lg_format(text, size, "raise size along %s, or set axis = %d", lg_wave_side_label(wave).text,
              2 - wave->axis);
  else
    lg_format(text, size, "raise size along %s to %lld or more", lg_wave_side_label(wave).text,
              2 * (long long)wave->lines);
}

lg_status lg_judge_wave(const lg_experiment *experiment, const lg_wave *wave, const lg_mode *mode,
                        lg_wave_outcome outcome, lg_verdict *verdict, lg_error *err) {
  /* Corrections are small if they are small against -scale / lambda. */
  double reach = lg_coefficient_size(experiment, mode, mode->coefficient) + fabs(mode->scale) / 2;
  bias_parts bias;
  LG_TRY(estimate(experiment, wave, mode, outcome, reach, &bias, err));
  verdict->bias = lg_two_digits(bias.wavelength + bias.amplitude);

  lg_remark(verdict, "Measured along %s over steps %lld to %lld.", lg_wave_side_label(wave).text,
            (long long)wave->begin, (long long)lg_wave_end(wave));
  if (outcome.amplitude > 0)
    lg_remark(verdict, "Taken off: %.1e for the wavelength and %.1e for the amplitude.",
              outcome.by_wavelength, outcome.by_amplitude);
  else
    lg_remark(verdict, "Taken off: %.1e for the wavelength.", outcome.by_wavelength);
  if (wave->both_axes) lg_remark(verdict, "By symmetry one wave serves for x and y.");
  if (wave->gas->fluid && !experiment->deck->measure.axis &&
      wave->box.side[1 - wave->axis] > wave->lines)
    lg_remark(verdict, "That is the shorter side; axis = %d takes the longer.", 2 - wave->axis);
  lg_judge_settling(experiment, wave->begin, verdict);

  double too_short = fabs(outcome.by_wavelength) + 2 * bias.wavelength;
  double too_high = fabs(outcome.by_amplitude) + 2 * bias.amplitude;
  bool trusted = too_short + too_high < LARGEST_CORRECTION * reach;
  bool by_amplitude = trusted ? bias.amplitude > bias.wavelength : too_high > too_short;
  advise(wave, by_amplitude, outcome.amplitude, verdict);
  if (!trusted)
    lg_doubt(verdict, "The wave is too %s: %s.", by_amplitude ? "high" : "short",
             verdict->less_bias);
  return LG_OK;
}
