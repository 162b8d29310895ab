/* Writes a real function of a site as a weighted sum of a few probes, whose values are whole. */
#include "measure/channels.h"

#include <math.h>
#include <string.h>

#include "lattice/collision/probe.h"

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

static bool are_equal(const lg_probe *a, const lg_probe *b) {
  return a->after == b->after && memcmp(a->value, b->value, sizeof a->value) == 0 &&
         memcmp(a->weight, b->weight, sizeof a->weight) == 0;
}

static lg_status add_part(lg_probe_set *set, const lg_probe *probe, double weight,
                          lg_channel *channel, lg_error *err) {
  const lg_probe simple = lg_probe_simplified(probe, set->gas->bits);
  int index = 0;
  while (index < set->probe_count && !are_equal(&set->probe[index], &simple)) index++;
  if (index == set->probe_count) {
    LG_GROW(set->pool, set->probe, set->probe_count, err);
    set->probe[set->probe_count++] = simple;
    set->nonlinear_count += lg_probe_has_table(probe);
  }
  LG_GROW(set->pool, channel->part, channel->part_count, err);
  channel->part[channel->part_count++] = (lg_channel_part){index, weight};
  return LG_OK;
}

static lg_status split_table(lg_probe_set *set, double *left, bool after, lg_channel *channel,
                             lg_error *err) {
  lg_probe probe = {.after = after};
  for (double unit; (unit = take_multiples(set->gas->states, left, probe.value)) != 0;)
    LG_TRY(add_part(set, &probe, unit, channel, err));
  return LG_OK;
}

static lg_status split_weights(lg_probe_set *set, double *left, bool after, lg_channel *channel,
                               lg_error *err) {
  int8_t multiple[LG_MAX_BITS] = {0};
  for (double unit; (unit = take_multiples(set->gas->bits, left, multiple)) != 0;) {
    lg_probe probe = {.after = after};
    for (int i = 0; i < set->gas->bits; i++) probe.weight[i] = (int32_t)multiple[i];
    LG_TRY(add_part(set, &probe, unit, channel, err));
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

/* Of a function of one site, for independent bits at the gas's occupations. */
typedef struct {
  double mean, variance;
} moments;

static moments moments_of_table(const lg_gas *gas, const double *value) {
  moments of = {0, 0};
  for (int state = 0; state < gas->states; state++)
    of.mean += lg_state_probability(gas->bits, gas->occupation, state) * value[state];
  for (int state = 0; state < gas->states; state++)
    of.variance += lg_state_probability(gas->bits, gas->occupation, state) *
                   (value[state] - of.mean) * (value[state] - of.mean);
  return of;
}

static moments moments_of_weights(const lg_gas *gas, const double *weight) {
  moments of = {0, 0};
  for (int i = 0; i < gas->bits; i++) {
    double f = gas->occupation[i];
    of.mean += weight[i] * f;
    of.variance += weight[i] * weight[i] * f * (1 - f);
  }
  return of;
}

static void normalize(const lg_probe_set *set, moments of, lg_channel *channel) {
  channel->unit = fmax(sqrt(of.variance * set->sites), NOISE) / LG_CHANNEL_SPREAD;
  channel->mean = channel->part_count > 0 ? of.mean * set->sites / channel->unit : 0;
  for (int k = 0; k < channel->part_count; k++) channel->part[k].weight /= channel->unit;
}

/* Adds the probes of value[state], and takes in the weights too if that makes them a single probe.
 * The moments are those of both together. */
static lg_status add_table(lg_probe_set *set, const double *value, double *weight, bool after,
                           lg_channel *channel, moments *of, lg_error *err) {
  const lg_gas *gas = set->gas;
  double whole[LG_TABLE_STATES] = {0}, table[LG_TABLE_STATES] = {0};
  if (value) memcpy(table, value, (size_t)gas->states * sizeof *table);
  for (int state = 0; state < gas->states; state++) {
    whole[state] = table[state];
    for (int i = 0; i < gas->bits; i++) whole[state] += weight[i] * (state >> i & 1);
  }
  *of = moments_of_table(gas, whole);
  if (value && is_one_probe(gas->states, whole)) {
    memcpy(table, whole, sizeof table);
    memset(weight, 0, (size_t)gas->bits * sizeof *weight);
  }
  return split_table(set, table, after, channel, err);
}

lg_status lg_channel_create(lg_probe_set *set, const double *value, const double *weight,
                            bool after, lg_channel *channel, lg_error *err) {
  const lg_gas *gas = set->gas;
  LG_ASSERT(gas->bits <= LG_TABLE_BITS || !value);
  double linear[LG_MAX_BITS] = {0};
  if (weight) memcpy(linear, weight, (size_t)gas->bits * sizeof *linear);
  *channel = (lg_channel){0};
  moments of = moments_of_weights(gas, linear);
  if (gas->bits <= LG_TABLE_BITS) LG_TRY(add_table(set, value, linear, after, channel, &of, err));
  LG_TRY(split_weights(set, linear, after, channel, err));
  normalize(set, of, channel);
  return LG_OK;
}
