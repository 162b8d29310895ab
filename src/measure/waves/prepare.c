/* Which waves a gas gets, and their amplitudes and forces. */
#include <math.h>

#include "base/matrix.h"
#include "measure/method.h"
#include "measure/waves/amplitude.h"
#include "measure/waves/bias.h"
#include "measure/waves/wave.h"

/* The noise falls as 1 / amplitude and the bias grows as its square. At this share of the largest
 * possible amplitude the bias is about 1% of what correlations add to the coefficient. */
static const double DEFAULT_AMPLITUDE = 0.2;

/* A wave of density that steepens with a Reynolds number of 1 decays up to 3% too fast. */
static const double DEFAULT_REYNOLDS = 1;

static void set_amplitude(lg_excitation *excitation, double amplitude) {
  lg_wave_fields *fields = &excitation->wave.fields;
  int bits = excitation->wave.gas->bits;
  excitation->amplitude = amplitude;
  for (int c = 0; c < fields->count; c++) {
    double largest = lg_max_norm(bits, fields->shape[c]);
    for (int i = 0; i < bits; i++)
      fields->shape[c][i] *= amplitude * excitation->share[c] / largest;
  }
}

/* The amplitude at which an occupation of one field's wave would reach 0 or 1. */
static double largest_for_field(lg_excitation excitation, int field) {
  const lg_wave *wave = &excitation.wave;
  double largest = 1;
  set_amplitude(&excitation, 1);
  for (int i = 0; i < wave->gas->bits; i++) {
    double margin = fmin(wave->gas->occupation[i], 1 - wave->gas->occupation[i]);
    if (margin < largest * fabs(wave->fields.shape[field][i]))
      largest = margin / fabs(wave->fields.shape[field][i]);
  }
  return largest;
}

static double largest_amplitude(const lg_excitation *excitation) {
  double largest = 1;
  for (int c = 0; c < excitation->wave.fields.count; c++)
    largest = fmin(largest, largest_for_field(*excitation, c));
  return largest;
}

/* Each field gets the same part of its own largest amplitude, so a rare species limits no other. */
static void share_amplitude(const lg_scheme *scheme, lg_excitation *excitation) {
  int count = excitation->wave.fields.count;
  double own[LG_MAX_BITS] = {0};
  for (int c = 0; c < count; c++) excitation->share[c] = 1;
  if (!scheme->waves_ignore_other_bits) return;
  for (int c = 0; c < count; c++) own[c] = largest_for_field(*excitation, c);
  for (int c = 0; c < count; c++) excitation->share[c] = own[c] / lg_max_norm(count, own);
}

static lg_status choose_amplitude(const lg_experiment *experiment, lg_excitation *excitation,
                                  lg_error *err) {
  const lg_measure_keys *keys = &experiment->deck->measure;
  share_amplitude(lg_deck_scheme(experiment->deck), excitation);
  double largest = largest_amplitude(excitation), margin = lg_occupation_margin(experiment->gas);
  LG_TRY(lg_check_amplitude_below(experiment, fmax(largest, margin), err));
  if (lg_deck_scheme(experiment->deck)->waves_ignore_other_bits) margin = largest;
  set_amplitude(excitation, keys->amplitude > 0 ? keys->amplitude : DEFAULT_AMPLITUDE * margin);
  if (keys->amplitude > 0 || !lg_deck_scheme(experiment->deck)->gentle_waves ||
      experiment->gas->fluid)
    return LG_OK;
  double reynolds;
  LG_TRY(lg_wave_reynolds(&excitation->wave, &reynolds, err));
  if (reynolds > DEFAULT_REYNOLDS) /* by a power of two, which no rounding can move */
    set_amplitude(excitation, excitation->amplitude /
                                  (double)lg_power_of_two_below(2 * reynolds / DEFAULT_REYNOLDS));
  return LG_OK;
}

/* The mean of (f - a cos)(1 - f - a cos), weighted by cos^2 as the momentum's gain is. */
double lg_wave_hop_chance(const lg_excitation *excitation, int pair) {
  int to = excitation->force.to[pair];
  double f = excitation->wave.gas->occupation[to], change = excitation->wave.fields.shape[0][to];
  return f * (1 - f) - 8 / (3 * M_PI) * change + 0.75 * change * change;
}

static bool can_hop(const lg_wave *wave, int from, int to) {
  const lg_gas *gas = wave->gas;
  const double *speed = wave->fields.weight[0];
  bool fits = speed[from] == -speed[to] && lg_wave_step(wave, from) == lg_wave_step(wave, to) &&
              fabs(gas->occupation[from] - gas->occupation[to]) < 1e-9;
  for (int k = 1 + gas->dimensions; k < gas->invariants.count; k++)
    fits = fits && gas->invariants.weight[k][from] == gas->invariants.weight[k][to];
  return fits;
}

/* The fastest bits across the wave, each with its mirror image. Gives the momentum that they gain
 * in a step if they hop whenever they can. */
static double find_hops(lg_excitation *excitation) {
  const lg_wave *wave = &excitation->wave;
  const double *speed = wave->fields.weight[0];
  lg_force *force = &excitation->force;
  double fastest = 0, gain = 0;
  int used = 0;
  for (int i = 0; i < wave->gas->bits; i++) fastest = fmax(fastest, speed[i]);
  for (int from = 0; from < wave->gas->bits; from++)
    for (int to = 0; to < wave->gas->bits; to++) {
      if (speed[to] != fastest || used & (1 << from | 1 << to) || !can_hop(wave, from, to))
        continue;
      used |= 1 << from | 1 << to;
      force->from[force->pairs] = from;
      force->to[force->pairs] = to;
      force->share[force->pairs] = 1;
      gain += 2 * fastest * fmax(lg_wave_hop_chance(excitation, force->pairs++), 1e-9);
    }
  force->axis = wave->line_axis;
  return gain;
}

static bool is_wanted(const lg_experiment *experiment, const lg_wave *wave) {
  bool wanted = false;
  for (int m = 0, place; m < wave->boltzmann->mode_count; m++)
    wanted = wanted || (lg_wants_mode(experiment, &wave->boltzmann->mode[m]) &&
                        lg_wave_measures(wave, &wave->boltzmann->mode[m], &place));
  return wanted;
}

/* The force that keeps up the wave's amplitude against Boltzmann's viscosity. */
static lg_status choose_force(const lg_experiment *experiment, lg_excitation *excitation,
                              lg_error *err) {
  const lg_wave *wave = &excitation->wave;
  excitation->force = (lg_force){0};
  double gain = find_hops(excitation);
  double momentum = lg_dot(wave->gas->bits, wave->fields.weight[0], wave->fields.shape[0]);
  if (gain == 0)
    return LG_REFUSE_AT(err, lg_deck_origin(experiment->deck, "measure.method"),
                        "a force needs the fastest bits across the wave to have mirror images "
                        "with the same occupation; use method = wave-decay");
  excitation->strength = fmin(0.5, lg_wave_decay_rate(wave) * momentum / gain);
  return LG_OK;
}

static bool is_forced(const lg_experiment *experiment) {
  return experiment->deck->measure.method->wave_timing != LG_FOLLOWS_DECAY;
}

/* Gives the wave the times that the keys ask for, or without keys leaves them as they are. */
static lg_status add_trials(lg_experiment *experiment, lg_excitation *excitation,
                            const lg_measure_keys *keys, const char *name, lg_error *err) {
  lg_wave *wave = &excitation->wave;
  bool forced = is_forced(experiment);
  /* Two trials are kept free for the small parameters. */
  if (experiment->trial_count + wave->fields.count + 2 > LG_MAX_TRIALS)
    return LG_REFUSE_AT(err, lg_deck_origin(experiment->deck, "measure.method"),
                        "this gas has too many modes to measure at once; set measure.axis");
  if (forced) LG_TRY(choose_force(experiment, excitation, err));
  int64_t steps = keys ? lg_wave_time_decay(wave, keys, forced) : lg_wave_end(wave);
  return lg_wave_add_trials(experiment, excitation, name, steps, err);
}

static lg_status copy_for_test(lg_experiment *experiment, const lg_excitation *excitation,
                               lg_excitation **test, lg_error *err) {
  lg_excitation *copy;
  LG_NEW(&experiment->pool, copy, 1, err);
  *copy = *excitation;
  copy->half_length = copy->other_height = NULL;
  *test = copy;
  return LG_OK;
}

/* A wave of half the length decays four times as fast, so it gets a quarter of the deck's steps. */
static lg_status test_length(lg_experiment *experiment, lg_excitation *excitation, lg_error *err) {
  if (!lg_wave_needs_test(experiment, &excitation->wave)) return LG_OK;
  LG_TRY(copy_for_test(experiment, excitation, &excitation->half_length, err));
  excitation->half_length->wave.waves *= 2;
  lg_measure_keys keys = experiment->deck->measure;
  keys.steps = (keys.steps + 3) / 4;
  if (keys.warmup > 0) keys.warmup = (keys.warmup + 3) / 4;
  return add_trials(experiment, excitation->half_length, &keys, "half wave", err);
}

/* Twice the amplitude has four times the bias and half the noise, so half of the steps show the
 * bias more precisely than the wave itself shows the coefficient. A wave that cannot be doubled is
 * halved. A gas whose Boltzmann equation cannot be followed is tested in a box of any size. */
static lg_status test_height(lg_experiment *experiment, lg_excitation *excitation, lg_error *err) {
  bool too_costly = lg_sites(experiment) >= LG_MOST_TESTED_SITES &&
                    experiment->gas->bits <= LG_MOST_PREDICTED_BITS;
  if (too_costly || excitation->wave.intervals < 2) return LG_OK;
  LG_TRY(copy_for_test(experiment, excitation, &excitation->other_height, err));
  lg_excitation *test = excitation->other_height;
  double factor = 2 * excitation->amplitude <= largest_amplitude(excitation) ? 2 : 0.5;
  set_amplitude(test, factor * excitation->amplitude);
  test->wave.intervals /= 2;
  return add_trials(experiment, test, NULL, "other height", err);
}

/* If the mean collision is linear in the currents, Boltzmann's prediction of the wave is exact. */
static bool is_linear(const lg_wave *wave) {
  for (int m = 0, place; m < wave->boltzmann->mode_count; m++) {
    const lg_mode *mode = &wave->boltzmann->mode[m];
    if (lg_wave_measures(wave, mode, &place) &&
        !lg_mode_existence(wave->gas, wave->boltzmann, mode).exact)
      return false;
  }
  return true;
}

static lg_status add_wave(lg_experiment *experiment, lg_excitations *all, int axis, lg_error *err) {
  const lg_deck *deck = experiment->deck;
  const lg_measure_keys *keys = &deck->measure;
  lg_excitation *excitation = &all->item[all->count];
  lg_wave *wave = &excitation->wave;
  *excitation = (lg_excitation){
      .wave = lg_wave_create(experiment->gas, &experiment->point->boltzmann, experiment->size, axis,
                             keys->waves ? keys->waves : 1)};
  bool last_serves = wave->all_axes && axis < experiment->gas->dimensions - 1 && !keys->axis;
  if (last_serves || !is_wanted(experiment, wave)) return LG_OK;
  if (wave->waves > 1 && 2 * wave->waves >= wave->box.side[axis])
    return LG_REFUSE_AT(err, lg_deck_origin(deck, "measure.waves"),
                        "%lld waves do not fit along %s", (long long)wave->waves,
                        lg_wave_side_label(wave).text);
  LG_TRY(lg_check_lines(experiment, wave->line_axis, err));
  LG_TRY(choose_amplitude(experiment, excitation, err));
  all->count++;
  LG_TRY(add_trials(experiment, excitation, keys, is_forced(experiment) ? "flow" : "wave", err));
  if (!lg_deck_scheme(deck)->waves_test_themselves || is_linear(wave)) return LG_OK;
  LG_TRY(test_length(experiment, excitation, err));
  return test_height(experiment, excitation, err);
}

static lg_status write_note(lg_experiment *experiment, const lg_excitations *all, lg_error *err) {
  char note[512] = "";
  for (int w = 0; w < all->count; w++) {
    const lg_wave *wave = &all->item[w].wave;
    lg_append(note, sizeof note,
              "%s%lld wave%s of amplitude %.3g along %s, over steps %lld to %lld", w ? "; " : "",
              (long long)wave->waves, wave->waves > 1 ? "s" : "", all->item[w].amplitude,
              lg_wave_side_label(wave).text, (long long)wave->begin, (long long)lg_wave_end(wave));
    const lg_excitation *shorter = all->item[w].half_length, *other = all->item[w].other_height;
    if (shorter || other) lg_append(note, sizeof note, ", tested at ");
    if (shorter) lg_append(note, sizeof note, "half the length%s", other ? " and at " : "");
    if (other) lg_append(note, sizeof note, "amplitude %.3g", other->amplitude);
  }
  LG_PRINT(&experiment->pool, experiment->note, err, "%s", note);
  return LG_OK;
}

/* In diffusion the memory of correlations makes a bias that falls as k^2. From 128 sites on it is
 * below that of the default amplitude. In three dimensions that would be two million sites, and
 * 24 free paths must do. */
lg_status lg_wave_choose_box(lg_experiment *experiment, lg_error *err) {
  (void)err;
  double free_paths = experiment->gas->dimensions == 3 ? 24 : 32;
  if (lg_deck_scheme(experiment->deck)->gentle_waves && !experiment->gas->fluid &&
      experiment->gas->dimensions < 3)
    free_paths = fmax(free_paths, 127 / lg_free_time(experiment));
  lg_choose_size(experiment, free_paths);
  return LG_OK;
}

/* Each line has two harmonics, a force, and the occupations with which each field starts, for the
 * wave and for each of its two tests. Its cosines take 0.3 microseconds. */
lg_phase_cost lg_wave_set_up_cost(const lg_experiment *experiment) {
  const lg_gas *gas = experiment->gas;
  int chosen = lg_wave_axis(gas, &experiment->point->boltzmann, experiment->deck->measure.axis,
                            experiment->deck->measure.mode);
  double lines = 0, fields = gas->fluid ? 1 : gas->invariants.count;
  for (int axis = 0; axis < gas->dimensions; axis++)
    if (axis == chosen || !(gas->fluid || experiment->deck->measure.axis))
      lines += (double)lg_line_count(experiment->size, lg_straight_axis(experiment->size, axis));
  if (lg_deck_scheme(experiment->deck)->waves_test_themselves &&
      lg_sites(experiment) < LG_MOST_TESTED_SITES)
    lines *= 3;
  return (lg_phase_cost){.bytes = lines * 8 * (2 + fields * gas->bits), .seconds = 3e-7 * lines};
}

lg_status lg_wave_prepare(lg_experiment *experiment, lg_error *err) {
  const lg_deck *deck = experiment->deck;
  const lg_gas *gas = experiment->gas;
  lg_excitations *all;
  LG_NEW(&experiment->pool, all, 1, err);
  LG_TRY(lg_wave_choose_box(experiment, err));
  int chosen =
      lg_wave_axis(gas, &experiment->point->boltzmann, deck->measure.axis, deck->measure.mode);
  for (int axis = 0; axis < gas->dimensions; axis++)
    if (axis == chosen || !(gas->fluid || deck->measure.axis))
      LG_TRY(add_wave(experiment, all, axis, err));
  if (all->count == 0 && deck->measure.axis && gas->dimensions > 1)
    return LG_REFUSE_AT(err, lg_deck_origin(deck, "measure.axis"),
                        "a wave along side %d measures no %s of this gas; leave out axis, or use "
                        "method = green-kubo",
                        chosen + 1, deck->measure.mode ? "such mode" : "mode");
  if (all->count == 0)
    return LG_REFUSE_AT(err, lg_deck_origin(deck, "measure.method"),
                        "waves measure diffusion and shear along the lattice's axes, and this gas "
                        "or mode has neither; use method = green-kubo or fluctuations");
  experiment->analyse = lg_wave_analyse;
  experiment->detail = all;
  return write_note(experiment, all, err);
}
