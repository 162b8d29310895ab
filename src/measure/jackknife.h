/* Error bars from independent replicas, by leaving out one bin at a time.
 *
 * Replica r adds its samples to bin r % LG_REPLICA_BINS. The first few replicas also add them to
 * bins that divide their time, which serve while there are no others. The first number of a sample
 * is its weight. */
#ifndef LG_MEASURE_JACKKNIFE_H
#define LG_MEASURE_JACKKNIFE_H

#include "measure/experiment.h"

enum {
  LG_REPLICA_BINS = 64,
  LG_ENOUGH_REPLICAS = 16,
  LG_TIME_BLOCKS = 16,
  LG_BINS = LG_REPLICA_BINS + 2 * LG_TIME_BLOCKS
};

/* A replica's measuring time, in LG_TIME_BLOCKS blocks that are as even as they can be. */
typedef struct {
  int64_t begin, steps;
} lg_period;

/* The step at which a block begins; block LG_TIME_BLOCKS begins at the end. */
int64_t lg_block_begin(lg_period period, int block);

/* The block that holds a step; -1 before the period. */
int lg_block_of(lg_period period, int64_t step);

/* The same for the samples of a batch. One that keeps no blocks has only block 0. */
static inline int lg_sample_block(const lg_batch *batch, lg_period period, int64_t step) {
  if (batch->first_replica < LG_ENOUGH_REPLICAS) return lg_block_of(period, step);
  return step < period.begin ? -1 : 0;
}

/* Adds to number `index` of the sample of a replica of the batch, in a block of its time. */
static inline void lg_sample_add(const lg_batch *batch, int64_t replica, int block, int64_t index,
                                 lg_wide amount) {
  int64_t number = batch->first_replica + replica, length = batch->bins->length;
  if (replica < batch->skipped) return;
  batch->bins->sum[number % LG_REPLICA_BINS * length + index] += amount;
  if (number >= LG_ENOUGH_REPLICAS) return;
  int64_t bin = LG_REPLICA_BINS + number % 2 * LG_TIME_BLOCKS + block;
  batch->bins->sum[bin * length + index] += amount;
}

/* Number `index` of the samples, summed over all replicas. */
double lg_total_of_replicas(const lg_bins *bins, int64_t index);

/* Numbers that are functions of sums[trial][index]. */
typedef struct {
  int first_trial, trials;
  int64_t count;
  void (*compute)(void *context, const double *const *sums, double *numbers);
  void *context;
} lg_statistic;

/* The numbers from all samples, and their standard errors, which are NaN if too little is known. */
lg_status lg_jackknife(lg_pool *pool, const lg_evaluation *evaluation, lg_statistic statistic,
                       double **value, double **error, lg_error *err);

#endif
