/* The defaults of a Green-Kubo measurement, and the choice of its estimator. */
#include <math.h>

#include "base/integers.h"
#include "measure/green_kubo/scales.h"
#include "measure/green_kubo/tail.h"

enum { LONGEST_DEFAULT = 4096, DEFAULT_STEPS = 4096 };

static lg_status find_sectors(lg_experiment *experiment, lg_green_kubo *method, lg_error *err) {
  const lg_boltzmann *boltzmann = &experiment->point->boltzmann;
  for (int m = 0; m < boltzmann->mode_count; m++) {
    if (!lg_wants_mode(experiment, &boltzmann->mode[m])) continue;
    lg_sector sector = lg_sector_of(experiment->gas, boltzmann, &boltzmann->mode[m]);
    int s = 0;
    while (s < method->sector_count && !lg_same_sector(&sector, &method->record[s].sector)) s++;
    method->sector_of[m] = s;
    if (s < method->sector_count) continue;
    LG_GROW(&experiment->pool, method->record, s, err);
    method->record[method->sector_count++] = (lg_sector_record){.sector = sector};
  }
  return LG_OK;
}

static lg_status add_channel(lg_correlator *correlator, const double *value, const double *weight,
                             bool after, lg_error *err) {
  if (correlator->channel_count == LG_MAX_CHANNELS)
    return LG_REFUSE(
        err, "this gas has too many modes to measure at once; choose one with measure.mode");
  LG_GROW(correlator->probes.pool, correlator->channel, correlator->channel_count, err);
  return lg_channel_create(&correlator->probes, value, weight, after,
                           &correlator->channel[correlator->channel_count++], err);
}

/* Correlates `size` channels from `later` on with as many from `earlier` on. */
static lg_status add_pairs(lg_correlator *correlator, int later, int earlier, int size,
                           int64_t lags, lg_error *err) {
  for (int a = 0; a < size; a++)
    for (int b = 0; b < size; b++) {
      LG_GROW(correlator->probes.pool, correlator->pair, correlator->pair_count, err);
      correlator->pair[correlator->pair_count++] =
          (lg_pair){.later = later + a, .earlier = earlier + b, .lags = lags};
    }
  return LG_OK;
}

static lg_status record_sector(lg_green_kubo *method, lg_sector_record *record, lg_error *err) {
  lg_correlator *correlator = &method->correlator;
  const lg_sector *sector = &record->sector;
  int first = correlator->channel_count, size = sector->size;
  for (int a = 0; a < size; a++)
    LG_TRY(add_channel(correlator, NULL, sector->current[a], false, err));
  record->first_current_pair = correlator->pair_count;
  LG_TRY(add_pairs(correlator, first, first, size,
                   1 + (method->low_noise ? LG_PLAIN_TERMS : method->longest), err));
  if (!method->low_noise) return LG_OK;

  for (int k = 0; k < 2 * size; k++) {
    double value[LG_TABLE_STATES], weight[LG_MAX_BITS];
    lg_sector_residual(correlator->probes.gas, sector, k % size, k >= size, value, weight);
    LG_TRY(add_channel(correlator, value, weight, k >= size, err));
  }
  record->first_residual_pair = correlator->pair_count;
  return add_pairs(correlator, first + size, first + 2 * size, size, method->longest, err);
}

static lg_status record(lg_experiment *experiment, lg_green_kubo *method, bool low_noise,
                        lg_error *err) {
  method->low_noise = low_noise;
  method->correlator = (lg_correlator){
      .probes = {.pool = &experiment->pool, .gas = experiment->gas, .sites = lg_sites(experiment)}};
  for (int s = 0; s < method->sector_count; s++)
    LG_TRY(record_sector(method, &method->record[s], err));
  return LG_OK;
}

/* The variance of the plain estimator over that of the low-noise one, for equal steps. Each is a
 * product of two series, whose noise is all that Boltzmann's step leaves out, or its mean part. */
static double least_gain(const lg_gas *gas, const lg_green_kubo *method) {
  double gain = INFINITY, value[LG_TABLE_STATES], weight[LG_MAX_BITS];
  for (int s = 0; s < method->sector_count; s++) {
    const lg_sector *sector = &method->record[s].sector;
    double plain = sector->size, residual[2] = {0, 0};
    for (int k = 0; k < sector->size * sector->size; k++)
      plain -= sector->step[k] * sector->step[k];
    for (int k = 0; k < 2 * sector->size; k++)
      residual[k % 2] += lg_sector_residual(gas, sector, k / 2, k % 2, value, weight);
    /* Where Boltzmann misses nothing, the estimator would measure nothing. */
    if (residual[0] < 1e-20 || residual[1] < 1e-20) return 0;
    gain = fmin(gain, plain * plain / (residual[0] * residual[1]));
  }
  return gain;
}

/* Local sums, where they can be had, gain about this much at their usual reach. */
static double local_gain(const lg_local_sums *local) {
  return (double)local->current[0].lines / (local->current[0].reach ? 8 : 2);
}

static lg_status choose_estimator(lg_experiment *experiment, lg_green_kubo *method, lg_error *err) {
  const lg_measure_keys *keys = &experiment->deck->measure;
  const lg_gas *gas = experiment->gas;
  bool balanced = gas->semi_detailed_balance && gas->stationary;
  if (keys->estimator == LG_ESTIMATOR_LOW_NOISE && !balanced)
    return LG_REFUSE_AT(err, lg_deck_origin(experiment->deck, "measure.estimator"),
                        "the low-noise estimator needs a gas with semi-detailed balance");
  bool wide = lg_gas_is_wide(gas);
  if (keys->estimator == LG_ESTIMATOR_LOW_NOISE && wide)
    return LG_REFUSE_AT(
        err, lg_deck_origin(experiment->deck, "measure.estimator"),
        "the low-noise estimator takes gases of up to %d bits; use estimator = plain",
        LG_TABLE_BITS);
  if (keys->estimator == LG_ESTIMATOR_PLAIN || !balanced || wide)
    return record(experiment, method, false, err);
  LG_TRY(record(experiment, method, true, err));
  if (keys->estimator == LG_ESTIMATOR_LOW_NOISE) return LG_OK;

  lg_local_sums *local;
  LG_NEW(&experiment->pool, local, 1, err);
  /* Each block of time needs a block of the local sums. */
  bool long_enough = !keys->steps || keys->steps >= LG_TIME_BLOCKS * LG_BLOCK_STEPS;
  bool has_local = lg_deck_scheme(experiment->deck)->local_sums && long_enough &&
                   lg_local_sums_plan(experiment, method->longest, local);
  double cost = 1.5 + 0.5 * method->correlator.probes.nonlinear_count; /* against the plain one */
  if (least_gain(gas, method) > cost * (has_local ? local_gain(local) : 1)) return LG_OK;
  LG_TRY(record(experiment, method, false, err));
  if (has_local) method->correlator.local = local;
  return LG_OK;
}

/* A box of 16 free paths, in which a diffusive gas also has the time to show its tail. */
static void choose_size(lg_experiment *experiment) {
  if (experiment->size.side[0] > 0) return;
  lg_choose_size(experiment, 16);
  if (!lg_deck_scheme(experiment->deck)->waits_for_tail || lg_has_endless_tail(experiment->gas))
    return;
  int64_t side =
      lg_side_for_time(experiment, experiment->size.side[0],
                       fmin(LG_TAIL_TIMES * lg_kinetic_time(experiment), LONGEST_DEFAULT));
  experiment->size =
      lg_default_box(experiment, lg_least(side, lg_longest_default_side(experiment)));
}

/* The data take a flat window half as long again, so this lets them try one of LG_TAIL_TIMES. */
static int64_t longest_window(const lg_experiment *experiment) {
  const lg_measure_keys *keys = &experiment->deck->measure;
  if (keys->window) return keys->window;
  bool fluid = lg_has_endless_tail(experiment->gas);
  double time = fluid || !lg_deck_scheme(experiment->deck)->waits_for_tail
                    ? lg_free_time(experiment)
                    : lg_kinetic_time(experiment);
  double steps =
      fmax(fluid || experiment->gas->dimensions == 3 ? 64 : 128, 1.5 * LG_TAIL_TIMES * time);
  if (keys->steps) steps = fmin(steps, fmax((double)keys->steps / 2, 16));
  return 8 * (int64_t)ceil(fmin(steps, LONGEST_DEFAULT) / 8);
}

lg_status lg_green_kubo_prepare(lg_experiment *experiment, lg_error *err) {
  const lg_measure_keys *keys = &experiment->deck->measure;
  lg_green_kubo *method;
  LG_NEW(&experiment->pool, method, 1, err);
  choose_size(experiment);
  method->longest = longest_window(experiment);
  LG_TRY(find_sectors(experiment, method, err));
  if (method->sector_count == 0)
    return LG_REFUSE_AT(
        err, lg_deck_origin(experiment->deck, "measure.method"),
        "this gas has no transport coefficient; use method = fluctuations or steady");
  LG_TRY(choose_estimator(experiment, method, err));

  bool settles = keys->warmup >= 0 || !experiment->gas->stationary;
  int64_t steps = 16 * method->longest > DEFAULT_STEPS ? 16 * method->longest : DEFAULT_STEPS;
  const lg_scheme *scheme = lg_deck_scheme(experiment->deck);
  method->correlator.multiplies_counts =
      scheme->multiplies_counts && (!method->correlator.local || scheme->counts_beside_local_sums);
  lg_correlator_install(&method->correlator, settles ? lg_settling_time(experiment) : 0,
                        keys->steps ? keys->steps : steps,
                        lg_add_trial(experiment, experiment->gas, "green-kubo", 0));
  experiment->analyse = lg_green_kubo_analyse;
  experiment->detail = method;
  return LG_OK;
}
