/* The bias of a wave has a part from its length and a part from its height. The run measures both,
 * by repeating the wave at half its length and at another amplitude. The first of these tests is
 * noisier than the result, and blind to rare scatterers, so it counts for no less than what the
 * rule leads one to expect. docs/waves.md lists the terms, and `make calibrate` checks them. */
#include "measure/waves/bias.h"

#include <math.h>

#include "measure/waves/amplitude.h"
#include "relaxation/times.h"

/* Correlations last for about this many free times, and see the wave decay meanwhile. */
static const double MEMORY = 4;

/* The corrections are the first terms of a series, to be trusted up to this share of -scale/lambda,
 * and the bias up to this share of the coefficient. */
static const double LARGEST_CORRECTION = 0.15, LARGEST_BIAS = 0.1;

enum { MOST_DOUBLINGS = 24 };

typedef struct {
  const lg_wave *wave;
  const lg_mode *mode;
  lg_wave_outcome outcome;
  lg_existence tail;
  lg_disorder disorder;
  double size;       /* of the coefficient */
  double whole;      /* Boltzmann's -scale/lambda, against which a correction is small */
  double correlated; /* the magnitude of what correlations add */
  double free_time;
  lg_amplitude_effects by_height;
} evidence;

bool lg_wave_needs_test(const lg_experiment *experiment, const lg_wave *wave) {
  if (!lg_deck_scheme(experiment->deck)->waves_test_themselves) return false;
  /* A fluid in a line or a plane has no coefficient that two waves could agree on. */
  if (wave->gas->fluid && wave->gas->dimensions < 3) return false;
  return lg_sites(experiment) < LG_MOST_TESTED_SITES &&
         wave->box.side[wave->axis] >= 16 * wave->waves;
}

/* Boltzmann's corrections go as the third power of the free time, which correlations change. */
static double error_of_correction(const evidence *self, double correction) {
  return 3 * self->correlated / self->whole * fabs(correction);
}

/* The middle of the fit, as a share of the usual quarter of a decay time. A deck's few steps make
 * it less, and so does a drift, since a decaying wave is followed for only so many radians. */
static double share_followed(const lg_wave *wave) {
  return fmin(1, 2 * lg_wave_decay_rate(wave) * (double)(wave->begin + lg_wave_end(wave)));
}

/* The region over which the wave averages. With a single density, mode coupling gives 0.7 of the
 * bias of a region a wavelength across. Other densities stand in its way as scatterers do, and
 * count over the distance (4 pi D t)^(1/2) that it diffuses in a quarter of its decay time, or in
 * as much of that as was followed. A stretched wave is taken to be followed in full. */
static double bias_by_disorder(const evidence *self, double stretch) {
  const lg_wave *wave = self->wave;
  double length = (double)wave->box.side[wave->axis] / (double)wave->waves, side[LG_AXES];
  if (wave->gas->invariants.count > 1) length /= 2 * sqrt(M_PI);
  if (stretch == 1 && lg_has_scatterers(&self->disorder.scatterers))
    length *= sqrt(share_followed(wave));
  /* Detours make the density spread more slowly than the timing of the fit assumes. */
  if (self->disorder.scatterers.detour > 0) length *= sqrt(self->size / self->mode->coefficient);
  for (int axis = 0; axis < LG_AXES; axis++)
    side[axis] = stretch * fmin(length, (double)wave->box.side[axis]);
  return self->size * lg_disorder_bias(&self->disorder, side, self->correlated / self->size);
}

/* What the rule leads one to expect, in a box that is `stretch` times as large. */
static double expected_bias(const evidence *self, double stretch) {
  double rate = lg_wave_decay_rate(self->wave) / (stretch * stretch);
  double bias = error_of_correction(self, self->outcome.by_wavelength / (stretch * stretch));
  if (!self->tail.exists) return bias;
  bias +=
      bias_by_disorder(self, stretch) + self->correlated * fmin(1, MEMORY * self->free_time * rate);
  /* A tail A t^(-3/2) leaves 2 A t^(-1/2) at the middle of the fit, a quarter of a decay time. */
  if (self->tail.exponent == 1.5 && isfinite(self->tail.amplitude))
    bias += 4 * fabs(self->tail.amplitude) * sqrt(rate);
  return bias;
}

/* What the tests show beyond so many of their errors. A tail t^(-3/2) leaves a bias in proportion
 * to k, which is as large as its change from k to 2k. Any faster tail leaves one in k^2, a third of
 * that change, though only once the change is small. Both are taken half as large again. Between
 * the halves of the fit the slowest tail changes the coefficient by half of what it leaves out. */
static double tested_bias(const evidence *self, double errors) {
  if (!self->tail.exists) return 0;
  bool large = lg_at_least(self->outcome.half_wave, 1) > LARGEST_BIAS * self->size;
  double factor = self->tail.exponent < 2 || large ? 1.5 : 0.5;
  return fmax(factor * lg_at_least(self->outcome.half_wave, errors),
              2 * lg_at_least(self->outcome.half_time, errors + 2));
}

/* The part from the amplitude, by what its test shows beyond so many errors. That part goes as the
 * square of the amplitude. The test covers the first half of the steps, in which a wave that
 * steepens shows 0.78 of it. Only a doubled wave is precise enough to replace the estimate. */
static double bias_by_height(const evidence *self, double errors) {
  const lg_wave_outcome *outcome = &self->outcome;
  double factor = outcome->height_factor;
  double bias =
      lg_at_least(outcome->other_height, errors + (factor < 1)) / fabs(factor * factor - 1) / 0.78;
  if (factor < 1)
    bias = fmax(bias, self->by_height.untested + error_of_correction(self, outcome->by_amplitude));
  return fmax(bias, self->by_height.thinning) + outcome->by_force;
}

/* How many times a correction and a bias pass their limits. */
static double excess(const evidence *self, double correction, double bias) {
  return fmax((fabs(correction) + 2 * bias) / (LARGEST_CORRECTION * self->whole),
              bias / (LARGEST_BIAS * self->size));
}

/* The least power of two by which a larger box would bring the wavelength's part to `goal`. */
static double stretch_needed(const evidence *self, double goal) {
  /* The correction falls as k^2 only in a wave of many free paths that outlives any slow mode. */
  double length = (double)self->wave->box.side[self->wave->axis] / (double)self->wave->waves;
  double shortest = 16 * self->free_time;
  if (3 * fabs(self->outcome.by_wavelength) > LARGEST_CORRECTION * self->whole)
    shortest = fmax(shortest, 16 * sqrt(self->whole * self->disorder.scatterers.slow_time));
  double stretch = fmax(2, exp2(ceil(log2(shortest / length))));
  for (int doublings = 1; doublings < MOST_DOUBLINGS; doublings++) {
    double bias = fmax(expected_bias(self, stretch), tested_bias(self, 3) / stretch);
    double correction = self->outcome.by_wavelength / (stretch * stretch);
    if (bias <= goal && excess(self, correction, bias) < 0.5) break;
    stretch *= 2;
  }
  return stretch;
}

static void advise_length(const lg_wave *wave, double stretch, lg_verdict *verdict) {
  char *text = verdict->less_bias;
  size_t size = sizeof verdict->less_bias;
  int64_t side = wave->box.side[wave->axis];
  int longest = 0;
  for (int axis = 0; axis < wave->gas->dimensions; axis++)
    if (wave->box.side[axis] > wave->box.side[longest]) longest = axis;
  if ((double)wave->waves >= stretch) {
    lg_format(text, size, "lower waves to %.0f", floor((double)wave->waves / stretch));
    return;
  }
  lg_format(text, size, "raise size along %s", lg_wave_side_label(wave).text);
  if ((double)wave->box.side[longest] >= 2 * (double)side)
    lg_append(text, size, ", or set axis = %d, for a side of", longest + 1);
  else
    lg_append(text, size, " to");
  lg_append(text, size, " %.0f or more", stretch * (double)side);
}

/* A longer wave meets more scatterers only if it is followed for longer too. */
static void advise_following(const lg_experiment *experiment, lg_verdict *verdict) {
  const lg_measure_keys *keys = &experiment->deck->measure;
  lg_append(verdict->less_bias, sizeof verdict->less_bias, ", with %s",
            keys->steps    ? "steps = auto"
            : keys->window ? "window = auto"
                           : "method = fluctuations, which follows a drifting wave for longer");
}

static void describe(const lg_experiment *experiment, const evidence *self, lg_verdict *verdict) {
  const lg_wave *wave = self->wave;
  lg_remark(verdict, "Measured along %s over steps %lld to %lld.", lg_wave_side_label(wave).text,
            (long long)wave->begin, (long long)lg_wave_end(wave));
  char height[48] = "";
  if (fabs(self->outcome.by_amplitude) > 1e-9 * self->whole) /* and not only rounding */
    lg_format(height, sizeof height, " and %.1e for the amplitude", self->outcome.by_amplitude);
  lg_remark(verdict, "Taken off: %.1e for the wavelength%s.", self->outcome.by_wavelength, height);
  if (wave->all_axes) lg_remark(verdict, "By symmetry one wave serves for every axis.");
  for (int axis = 0; axis < wave->axis && wave->gas->fluid && !experiment->deck->measure.axis;
       axis++)
    if (wave->box.side[axis] > wave->box.side[wave->axis]) {
      lg_remark(verdict, "That is the shorter side; axis = %d takes the longer.", axis + 1);
      break;
    }
}

static void weigh(const lg_experiment *experiment, const evidence *self, lg_verdict *verdict) {
  lg_wave_outcome outcome = self->outcome;
  /* Noise alone should not make a row unconverged, so the verdict takes three errors off a test. */
  double expected = expected_bias(self, 1);
  double sure = fmax(expected, tested_bias(self, 3)), by_height = bias_by_height(self, 3);
  double bias = fmax(expected, tested_bias(self, 1)) + bias_by_height(self, 1);
  verdict->bias = lg_two_digits(bias);
  verdict->bias_from_noise = fmin(bias - sure - by_height, verdict->bias);

  double too_short = excess(self, outcome.by_wavelength, sure);
  double too_high = excess(self, outcome.by_amplitude, by_height);
  bool trusted = too_short + too_high < 1;
  bool blames_height = trusted ? by_height > sure : too_high > too_short;

  /* The advice aims at a third of the target, and otherwise at least halves the bias. */
  double goal = (blames_height ? by_height : sure) / 1.9;
  double target = experiment->deck->measure.target_error;
  if (target > 0) goal = fmin(goal, target * self->size / 3);
  if (blames_height)
    lg_format(verdict->less_bias, sizeof verdict->less_bias, "lower amplitude to %.2g or less",
              outcome.amplitude * fmin(0.5, sqrt(fmin(goal / by_height, 0.25 / too_high))));
  else
    advise_length(self->wave, stretch_needed(self, goal), verdict);
  bool by_scatterers = !blames_height && lg_has_scatterers(&self->disorder.scatterers) &&
                       2 * bias_by_disorder(self, 1) > fmax(sure, fabs(outcome.by_wavelength));
  if (by_scatterers && share_followed(self->wave) < 0.5) advise_following(experiment, verdict);
  if (trusted) return;
  lg_doubt(verdict, "The wave is too %s: %s.", blames_height ? "high" : "short",
           verdict->less_bias);
  if (by_scatterers)
    lg_remark(verdict, "It averages over too few of the gas's rare, fixed or slow scatterers.");
}

/* If traps hold the share h of a density, its wave decays as h + (1 - h) exp(-rate t/(1 - h)). It
 * starts at the rate that the coefficient gives, and has slowed by the end of the fit. A larger box
 * does not help, since it takes longer. */
static void judge_traps(const evidence *self, lg_verdict *verdict) {
  double held = self->disorder.scatterers.trapped;
  if (!(held > 1e-6)) return;
  double decays = lg_wave_decay_rate(self->wave) * (double)lg_wave_end(self->wave);
  double moving = exp(-decays / (1 - held));
  double slowing = 1 - moving / (held + (1 - held) * moving);
  verdict->bias = lg_two_digits(verdict->bias + slowing * self->size);
  if (!(slowing < LARGEST_BIAS))
    lg_doubt(verdict,
             "Traps hold %.2g of this density, so its waves have no single rate of decay: use "
             "method = green-kubo.",
             held);
}

/* The fit is taken to stand for its middle. A wave lives for the square of its length. */
static void judge_fixed_paths(const lg_experiment *experiment, const evidence *self,
                              lg_verdict *verdict) {
  const lg_wave *wave = self->wave;
  double needed =
      lg_judge_fixed_paths(&self->disorder, (double)(wave->begin + lg_wave_end(wave)) / 2, verdict);
  if (needed == 0) return;
  advise_length(wave, fmax(2, exp2(ceil(log2(4 * needed * lg_wave_decay_rate(wave)) / 2))),
                verdict);
  if (share_followed(wave) < 0.5) advise_following(experiment, verdict);
  lg_remark(verdict, "To get past that, %s.", verdict->less_bias);
}

lg_status lg_judge_wave(const lg_experiment *experiment, const lg_wave *wave, const lg_mode *mode,
                        lg_wave_outcome outcome, lg_verdict *verdict, lg_error *err) {
  evidence self = {
      .wave = wave,
      .mode = mode,
      .outcome = outcome,
      .tail = lg_mode_existence(wave->gas, wave->boltzmann, mode),
      .size = lg_coefficient_size(experiment, mode, outcome.value),
      .whole = lg_coefficient_size(experiment, mode, mode->coefficient) + fabs(mode->scale) / 2,
      .correlated = fabs(outcome.value - mode->coefficient),
      .free_time =
          lg_mean_free_time(wave->gas, wave->boltzmann, mode->kind == LG_HEAT ? NULL : mode->name)};
  if (outcome.amplitude > 0)
    LG_TRY(lg_estimate_amplitude_effects(wave, &self.tail, self.size, self.correlated,
                                         outcome.followed, &self.by_height, err));
  describe(experiment, &self, verdict);
  lg_judge_transient(self.free_time, wave->begin, verdict);

  LG_SCRATCH(pool);
  LG_TRY(lg_disorder_create(&pool, experiment, mode, (double)wave->begin, &self.disorder, err));
  lg_disorder_find_detour(experiment, mode, (lg_estimate){outcome.value, outcome.error},
                          &self.disorder);
  weigh(experiment, &self, verdict);
  judge_traps(&self, verdict);
  judge_fixed_paths(experiment, &self, verdict);
  return LG_OK;
}
