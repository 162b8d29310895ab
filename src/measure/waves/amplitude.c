/* Estimates of the effects of second order in the amplitude, and the Reynolds number of a wave. */
#include "measure/waves/amplitude.h"

#include <math.h>

#include "measure/nearby.h"
#include "relaxation/times.h"

/* A part of the coefficient that goes as the n-th power of the density gains n (n - 1) / 8 times
 * the square of the relative amplitude, of which 0.6 is left on average while the wave decays. This
 * is for n = 2.7; the largest found, for 2D4P at half filling, is 0.29. */
static const double CURVATURE = 1. / 3;

/* A flow tilts the pairs of modes that make the viscosity's tail, and so cuts that short. At this
 * Reynolds number they are tilted by a radian or two while the wave is followed. */
static const double THINNING_REYNOLDS = 32;

/* The derivative, along a shape, of the speed in a direction at which one density carries another.
 */
static double speed_slope(const lg_bracket *both, const double *direction, int flowing,
                          int driving) {
  double change = 0;
  for (int a = 0; a < LG_AXES; a++)
    change += direction[a] * (both->above.advection[a][flowing][driving] -
                              both->below.advection[a][flowing][driving]);
  return change / (2 * both->factor);
}

lg_status lg_wave_reynolds(const lg_wave *wave, double *reynolds, lg_error *err) {
  const lg_wave_fields *fields = &wave->fields;
  lg_wave_frame frame = lg_wave_directions(wave);
  double speed = 0;
  for (int c = 0; c < fields->count; c++) {
    lg_bracket both;
    LG_TRY(lg_bracket_closely(wave->gas, fields->shape[c], &both, err));
    double carried = 0;
    if (wave->gas->fluid) { /* the flow carries the momentum along k across the wave */
      int j = both.above.momentum;
      for (int a = 0; a < wave->gas->dimensions; a++)
        for (int b = 0; b < wave->gas->dimensions; b++)
          carried +=
              frame.along[a] * frame.along[b] * speed_slope(&both, frame.across, j + a, j + b);
    } else {
      for (int fed = 0; fed < fields->count; fed++)
        carried +=
            fabs(speed_slope(&both, frame.along, fields->invariant[fed], fields->invariant[c]));
    }
    speed = fmax(speed, fabs(carried));
  }
  *reynolds = speed * sqrt(lg_wave_number_squared(wave)) / lg_wave_decay_rate(wave);
  return LG_OK;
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

lg_status lg_estimate_amplitude_effects(const lg_wave *wave, const lg_existence *tail, double size,
                                        double correlated, double followed,
                                        lg_amplitude_effects *effects, lg_error *err) {
  *effects = (lg_amplitude_effects){0};
  if (tail->exact) return LG_OK; /* the wave is linear at any amplitude */
  double height = relative_height(wave), reynolds = 0;
  bool thins = wave->gas->fluid && tail->exponent == 1 && isfinite(tail->amplitude);
  if (thins || !wave->gas->fluid) LG_TRY(lg_wave_reynolds(wave, &reynolds, err));
  /* Without a prediction, none of the coefficient's change with the density has been taken off. */
  effects->untested = CURVATURE * height * height * (followed > 0 ? correlated : size);
  if (thins) {
    /* The tail adds its amplitude for each e-fold of time that the tilt cuts off. */
    double tilt = reynolds / THINNING_REYNOLDS;
    effects->thinning = fabs(tail->amplitude) * log1p(tilt * tilt) / 2;
  } else {
    /* By Burgers' equation the second harmonic drains up to Re^2 / 32 more. The prediction, whose
     * Reynolds number is less by its length, has shown a part of that. */
    effects->untested += size * reynolds * reynolds * (1 - followed * followed) / 32;
  }
  return LG_OK;
}
