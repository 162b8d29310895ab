/* Splitting a real function into a few probes. */
#include "measure/channels.h"

#include <math.h>
#include <string.h>

/* Values are of order one at most, so a smaller one than this is rounding noise. */
static const double NOISE = 1e-13;

/* A probe takes the values that are up to this many times its least. */
enum { LARGEST_MULTIPLE = 7 };

/* Takes the least value that is left, and its multiples, out of `left`. Gives 0 if none is left. */
static double take_multiples(int count, double *left, int8_t *multiple) {
  double unit = 0;
  for (int k = 0; k < count; k++)
    if (fabs(left[k]) > NOISE && (unit == 0 || fabs(left[k]) < fabs(unit) - NOISE)) unit = left[k];
  for (int k = 0; k < count && unit != 0; k++) {
    double ratio = round(left[k] / unit);
    bool fits = fabs(ratio) <= LARGEST_MULTIPLE && fabs(left[k] - ratio * unit) <= NOISE;
    multiple[k] = (int8_t)(fits ? ratio : 0);
    if (fits) left[k] = 0;
  }
  return unit;
}

static lg_status add_part(lg_probe_set *set, const lg_probe *probe, double weight, bool linear,
                          lg_channel *channel, lg_error *err) {
  int index = 0;
  while (index < set->probe_count &&
         (set->probe[index].after != probe->after ||
          memcmp(set->probe[index].value, probe->value, sizeof probe->value) != 0))
    index++;
  if (index == set->probe_count) {
    LG_GROW(set->pool, set->probe, set->probe_count, err);
    set->probe[set->probe_count++] = *probe;
    set->nonlinear_count += !linear;
  }
  LG_GROW(set->pool, channel->part, channel->part_count, err);
  channel->part[channel->part_count++] = (lg_channel_part){index, weight};
  return LG_OK;
}

static lg_status split_table(lg_probe_set *set, double *left, bool after, lg_channel *channel,
                             lg_error *err) {
  lg_probe probe = {.after = after};
  for (double unit; (unit = take_multiples(set->gas->states, left, probe.value)) != 0;)
    LG_TRY(add_part(set, &probe, unit, false, channel, err));
  return LG_OK;
}

static lg_status split_weights(lg_probe_set *set, double *left, bool after, lg_channel *channel,
                               lg_error *err) {
  int8_t multiple[LG_MAX_BITS] = {0};
  for (double unit; (unit = take_multiples(set->gas->bits, left, multiple)) != 0;) {
    lg_probe probe = {.after = after};
    for (int state = 1; state < set->gas->states; state++)
      probe.value[state] =
          (int8_t)(probe.value[state & (state - 1)] + multiple[__builtin_ctz((unsigned)state)]);
    LG_TRY(add_part(set, &probe, unit, true, channel, err));
  }
  return LG_OK;
}

static bool is_one_probe(int states, const double *value) {
  double left[LG_TABLE_STATES];
  int8_t multiple[LG_TABLE_STATES];
  memcpy(left, value, (size_t)states * sizeof *left);
  take_multiples(states, left, multiple);
  return take_multiples(states, left, multiple) == 0;
}

static void normalize(const lg_probe_set *set, const double *whole, lg_channel *channel) {
  const lg_gas *gas = set->gas;
  double mean = 0, variance = 0;
  for (int state = 0; state < gas->states; state++)
    mean += lg_state_probability(gas->bits, gas->occupation, state) * whole[state];
  for (int state = 0; state < gas->states; state++)
    variance += lg_state_probability(gas->bits, gas->occupation, state) * (whole[state] - mean) *
                (whole[state] - mean);
  channel->unit = fmax(sqrt(variance * set->sites), NOISE) / LG_CHANNEL_SPREAD;
  channel->mean = channel->part_count > 0 ? mean * set->sites / channel->unit : 0;
  for (int k = 0; k < channel->part_count; k++) channel->part[k].weight /= channel->unit;
}

lg_status lg_channel_create(lg_probe_set *set, const double *value, const double *weight,
                            bool after, lg_channel *channel, lg_error *err) {
  const lg_gas *gas = set->gas;
  double whole[LG_TABLE_STATES] = {0}, table[LG_TABLE_STATES] = {0}, linear[LG_MAX_BITS] = {0};
  if (value) memcpy(table, value, (size_t)gas->states * sizeof *table);
  if (weight) memcpy(linear, weight, (size_t)gas->bits * sizeof *linear);
  for (int state = 0; state < gas->states; state++) {
    whole[state] = table[state];
    for (int i = 0; i < gas->bits; i++) whole[state] += linear[i] * (state >> i & 1);
  }
  if (value && is_one_probe(gas->states, whole)) {
    memcpy(table, whole, sizeof table);
    memset(linear, 0, sizeof linear);
  }
  *channel = (lg_channel){0};
  LG_TRY(split_table(set, table, after, channel, err));
  LG_TRY(split_weights(set, linear, after, channel, err));
  normalize(set, whole, channel);
  return LG_OK;
}
