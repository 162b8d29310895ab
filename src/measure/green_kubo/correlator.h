/* Time correlations of channels, summed while a batch runs. A sample holds the number of steps, the
 * sum of each channel, and then the products of each pair, lag by lag. */
#ifndef LG_MEASURE_GREEN_KUBO_CORRELATOR_H
#define LG_MEASURE_GREEN_KUBO_CORRELATOR_H

#include "measure/channels.h"
#include "measure/green_kubo/local_sums.h"

/* Far more than the currents of any gas and their images under its symmetries need. */
enum { LG_MAX_CHANNELS = 512 };

/* One channel now, times another from 0 to lags - 1 steps ago. */
typedef struct {
  int later, earlier;
  int64_t lags;
  int64_t offset; /* in a sample */
} lg_pair;

typedef struct {
  lg_probe_set probes;
  int channel_count, pair_count;
  lg_channel *channel;
  lg_pair *pair;
  int64_t remembered[LG_MAX_CHANNELS]; /* past steps that the pairs need of each channel */
  int64_t history;                     /* the most of those */
  int64_t chunk;                       /* the steps that are multiplied together */
  int64_t points;                      /* of the transforms that multiply a long history; else 0 */
  bool is_packed;         /* every channel is a small count, and is kept as an lg_packed_word */
  bool multiplies_counts; /* the scheme allows that */
  lg_local_sums *local;   /* optional: recorded beside the pairs */
  lg_period period; /* it begins once the history is full, so every lag has the same samples */
} lg_correlator;

/* Completes a correlator that has its channels and pairs, and makes the trial run it. */
void lg_correlator_install(lg_correlator *correlator, int64_t warmup, int64_t steps,
                           lg_trial *trial);

/* A pair's correlation for one site, from a sum of samples. If the gas is not stationary, the means
 * of the channels are not known beforehand, and the measured ones are taken off. */
double lg_correlation(const lg_correlator *correlator, const double *sums, int pair, int64_t lag);

#endif
