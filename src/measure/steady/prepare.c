/* What method = steady measures, and for how long. */
#include <math.h>
#include <string.h>

#include "base/integers.h"
#include "measure/method.h"
#include "measure/steady/spectrum.h"

enum {
  LEAST_WARMUP = 512,
  LEAST_DEFAULT_STEPS = 4096,
  DEFAULT_DISTANCE = 8,
  LONGEST_DISTANCE = 1 << 16,
  MOST_PRODUCTS = 1 << 13, /* modes times distances; this bounds a sample to half a megabyte */

  /* Reading a configuration costs a few steps. The spacing is a prime, so that it falls on every
   * phase of a gas that alternates. A structure factor costs about thirty times as much. */
  SAMPLING_SPACING = 11,
  CONFIGURATIONS_PER_SPECTRUM = 17,

  OBSERVABLE_DIGITS = 23 /* 2^34 fourth powers of such a value fit a sum */
};

/* The default warm-up leaves e^-16 of the slowest uniform mode, and e^-8 of the variance of the
 * longest wave, unless that takes a replica more than so many site updates. */
static const double MODE_TIMES = 16, WAVE_TIMES = 4;
static const double MOST_MODE_UPDATES = 0x1p30, MOST_WAVE_UPDATES = 0x1p27;
static const double LONGEST_DEFAULT_WARMUP = 0x1p18;

lg_status lg_steady_choose_box(lg_experiment *experiment, lg_error *err) {
  static const int64_t SIDE[] = {[1] = 256, [2] = 64, [3] = 16};
  if (experiment->size.side[0] == 0)
    experiment->size = lg_default_box(experiment, SIDE[experiment->gas->dimensions]);
  LG_TRY(lg_check_lines(experiment, 0, err));
  return lg_check_lines(experiment, 1, err);
}

static int field_of(lg_steady *steady, int bits) {
  int field = 0;
  while (field < steady->fields && steady->field_bits[field] != bits) field++;
  if (field == steady->fields) steady->field_bits[steady->fields++] = bits;
  return field;
}

static void add_mode(lg_steady *steady, const char *name, const char *other, int first,
                     int second) {
  lg_steady_mode *mode = &steady->mode[steady->modes++];
  lg_format(mode->name, sizeof mode->name, "%s%s%s", name, *other ? ":" : "", other);
  mode->field[0] = field_of(steady, first);
  mode->field[1] = field_of(steady, second);
}

static void choose_modes(lg_steady *steady) {
  const lg_species *species = &steady->gas->species;
  const int all = (1 << steady->gas->bits) - 1;
  add_mode(steady, "density", "", all, all);
  for (int a = 0; a < species->count; a++)
    add_mode(steady, species->name[a], "", species->bits[a], species->bits[a]);
  for (int a = 0; a < species->count; a++)
    for (int b = a + 1; b < species->count; b++)
      add_mode(steady, species->name[a], species->name[b], species->bits[a], species->bits[b]);
}

static lg_status choose_distances(lg_experiment *experiment, lg_steady *steady, lg_error *err) {
  const int64_t side = steady->box.side[0];
  lg_counts *distances = &steady->distances;
  *distances = experiment->deck->measure.distances;
  if (distances->count == 0) {
    distances->count = 1 + (int)lg_least(DEFAULT_DISTANCE, side / 2);
    LG_NEW(&experiment->pool, distances->item, distances->count, err);
    for (int k = 0; k < distances->count; k++) distances->item[k] = k;
  }
  lg_origin origin = lg_deck_origin(experiment->deck, "measure.distances");
  int64_t longest = lg_least(side - 1, LONGEST_DISTANCE);
  if (distances->item[distances->count - 1] > longest)
    return LG_REFUSE_AT(err, origin,
                        "distances can be at most %lld in a box whose first side is %lld",
                        (long long)longest, (long long)side);
  if (distances->count > MOST_PRODUCTS / steady->modes)
    return LG_REFUSE_AT(err, origin, "method = steady takes at most %d distances for this gas",
                        MOST_PRODUCTS / steady->modes);
  return LG_OK;
}

static int64_t default_warmup(const lg_steady *steady) {
  const lg_steady_relaxation *relaxation = &steady->relaxation;
  if (relaxation->starts_steady) return 0;
  double sites = (double)lg_box_sites(steady->box);
  double wanted = fmin(MODE_TIMES * relaxation->time, MOST_MODE_UPDATES / sites);
  for (int axis = 0; axis < LG_AXES; axis++)
    wanted =
        fmax(wanted, fmin(WAVE_TIMES * relaxation->wave_time[axis], MOST_WAVE_UPDATES / sites));
  return lg_power_of_two_from((int64_t)fmax(LEAST_WARMUP, fmin(wanted, LONGEST_DEFAULT_WARMUP)));
}

static lg_status choose_period(const lg_experiment *experiment, lg_steady *steady, lg_error *err) {
  const lg_measure_keys *keys = &experiment->deck->measure;
  lg_period *period = &steady->period;
  period->begin = keys->warmup >= 0 ? keys->warmup : default_warmup(steady);
  period->steps = keys->steps ? keys->steps : lg_greatest(LEAST_DEFAULT_STEPS, 2 * period->begin);
  if (period->steps < LG_TIME_BLOCKS)
    return LG_REFUSE_AT(err, lg_deck_origin(experiment->deck, "measure.steps"),
                        "method = steady needs at least %d steps", LG_TIME_BLOCKS);
  steady->sampling_spacing =
      period->steps >= LG_TIME_BLOCKS * SAMPLING_SPACING ? SAMPLING_SPACING : 1;
  steady->spectrum_spacing = CONFIGURATIONS_PER_SPECTRUM * steady->sampling_spacing;

  /* Lags grow by about sqrt(2), so that one lies near half of any period of oscillation. */
  for (int64_t lag = 1; lag <= period->steps / 8 && steady->lags < LG_MAX_OBSERVABLE_LAGS;
       lag += lag & (lag - 1) ? lag / 3 : (lag + 1) / 2)
    steady->lag[steady->lags++] = lag;
  return LG_OK;
}

static lg_status choose_observables(lg_experiment *experiment, lg_steady *steady, lg_error *err) {
  const lg_gas *gas = steady->gas;
  const double sites = (double)lg_box_sites(steady->box);
  steady->observables = steady->fields + 1;
  for (int s = 0; s < steady->observables; s++) {
    lg_observable *observable = &steady->observable[s];
    double mean = 0, range = 0;
    for (int i = 0; i < gas->bits; i++) {
      int weight = s < steady->fields ? steady->field_bits[s] >> i & 1 : i + 1;
      steady->probe[s].weight[i] = weight;
      mean += weight * steady->relaxation.occupation[i];
      range += weight;
    }
    observable->centre = (int64_t)(sites * mean);
    observable->shift =
        (int)lg_greatest(0, lg_binary_digits((int64_t)(sites * range)) - OBSERVABLE_DIGITS);
    observable->name =
        s < steady->fields ? "the number of particles" : "the occupation of the bits";
  }
  for (int a = 0; a < gas->species.count; a++)
    LG_PRINT(&experiment->pool, steady->observable[field_of(steady, gas->species.bits[a])].name,
             err, "the number of %s", gas->species.name[a]);
  return LG_OK;
}

static lg_status spread_start(lg_experiment *experiment, lg_steady *steady, lg_error *err) {
  const int bits = steady->gas->bits;
  double *start;
  LG_NEW(&experiment->pool, start, steady->box.side[1] * bits, err);
  for (int64_t line = 0; line < steady->box.side[1]; line++)
    memcpy(start + line * bits, steady->gas->start, (size_t)bits * sizeof *start);
  steady->start = start;
  return LG_OK;
}

lg_status lg_steady_prepare(lg_experiment *experiment, lg_error *err) {
  lg_steady *steady;
  LG_NEW(&experiment->pool, steady, 1, err);
  steady->gas = experiment->gas;
  steady->box = experiment->size;
  steady->relaxation = lg_steady_relaxation_of(steady->gas, steady->box);
  choose_modes(steady);
  LG_TRY(choose_distances(experiment, steady, err));
  LG_TRY(choose_period(experiment, steady, err));
  LG_TRY(choose_observables(experiment, steady, err));
  LG_TRY(spread_start(experiment, steady, err));
  LG_TRY(lg_wave_shells_create(&experiment->pool, steady->gas, steady->box, &steady->shells, err));
  lg_steady_add_trial(experiment, steady);
  experiment->analyse = lg_steady_analyse;
  experiment->detail = steady;
  LG_PRINT(&experiment->pool, experiment->note, err,
           "a warm-up of %lld steps, and then %lld steps with covariances every %lld",
           (long long)steady->period.begin, (long long)steady->period.steps,
           (long long)steady->sampling_spacing);
  return LG_OK;
}
