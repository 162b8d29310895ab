/* Real functions of a site's state, summed over a replica at every step.
 *
 * The lattice counts probes, which have small whole values. A channel combines such counts, takes
 * off its mean for independent bits, and rounds to a fine grid, so that all later sums are exact.
 */
#ifndef LG_MEASURE_CHANNELS_H
#define LG_MEASURE_CHANNELS_H

#include "lattice/spec.h"

/* A channel's unit is 2^-18 of its spread for independent bits. */
#define LG_CHANNEL_SPREAD 0x1p18

typedef struct {
  int probe;
  double weight;
} lg_channel_part;

typedef struct {
  int part_count;
  lg_channel_part *part;
  double mean; /* of the weighted counts */
  double unit; /* the sum of the function over the lattice, for each 1 of the channel */
} lg_channel;

/* The probes of several channels. Start with the pool, the gas and the number of sites. */
typedef struct {
  lg_pool *pool;
  const lg_gas *gas;
  double sites;
  int probe_count, nonlinear_count;
  lg_probe *probe;
} lg_probe_set;

/* The channel of value[state] + sum_i weight[i] n_i, before or after the collision. Either array
 * may be NULL, and `value` must be for a gas of more than LG_TABLE_BITS bits. Probes that the set
 * has already are used again. */
lg_status lg_channel_create(lg_probe_set *set, const double *value, const double *weight,
                            bool after, lg_channel *channel, lg_error *err);

#endif
