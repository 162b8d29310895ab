/* Blocks of time, and the jackknife over bins of replicas or of blocks. */
#include "measure/jackknife.h"

#include <math.h>

int64_t lg_block_begin(lg_period period, int block) {
  return period.begin + period.steps * block / LG_TIME_BLOCKS;
}

int lg_block_of(lg_period period, int64_t step) {
  int block = -1;
  while (block + 1 < LG_TIME_BLOCKS && lg_block_begin(period, block + 1) <= step) block++;
  return block;
}

double lg_total_of_replicas(const lg_bins *bins, int64_t index) {
  lg_wide sum = 0;
  for (int bin = 0; bin < LG_REPLICA_BINS; bin++) sum += bins->sum[bin * bins->length + index];
  return (double)sum;
}

typedef struct {
  lg_statistic statistic;
  const lg_bins *bins;
  lg_worker *worker;
  lg_wide *total[LG_MAX_TRIALS];
  double *sums[LG_MAX_TRIALS];
  double *value, *without, *variance;
} resampling;

/* From all bins but one; -1 leaves none out. The subtraction is exact. */
static void compute_without(resampling *self, int bin, double *numbers) {
  for (int t = 0; t < self->statistic.trials; t++) {
    const lg_bins *bins = &self->bins[t];
    for (int64_t k = 0; k < bins->length; k++)
      self->sums[t][k] =
          (double)(self->total[t][k] - (bin < 0 ? 0 : bins->sum[bin * bins->length + k]));
  }
  self->statistic.compute(self->statistic.context, (const double *const *)self->sums, numbers);
}

/* Leaving out the share w of the samples moves a mean by a variance of w / (1 - w) times its own,
 * so this sum is unbiased for bins of any sizes. */
static lg_status raise_errors(resampling *self, int first_bin, int end_bin, double *error,
                              lg_error *err) {
  int used = 0;
  for (int64_t k = 0; k < self->statistic.count; k++) self->variance[k] = 0;
  for (int bin = first_bin; bin < end_bin; bin++) {
    double share = (double)self->bins->sum[bin * self->bins->length] / (double)self->total[0][0];
    if (!(share > 0 && share < 1)) continue;
    used++;
    LG_TRY(lg_poll(self->worker, (double)(bin - first_bin) / (end_bin - first_bin), err));
    compute_without(self, bin, self->without);
    for (int64_t k = 0; k < self->statistic.count; k++) {
      double moved = self->without[k] - self->value[k];
      self->variance[k] += (1 - share) * moved * moved;
    }
  }
  for (int64_t k = 0; k < self->statistic.count && used > 1; k++)
    error[k] = fmax(error[k], sqrt(self->variance[k]));
  return LG_OK;
}

lg_status lg_jackknife(lg_pool *pool, const lg_evaluation *evaluation, lg_statistic statistic,
                       double **value, double **error, lg_error *err) {
  resampling self = {.statistic = statistic,
                     .bins = evaluation->bins + statistic.first_trial,
                     .worker = evaluation->worker};
  for (int t = 0; t < statistic.trials; t++) {
    const lg_bins *bins = &self.bins[t];
    LG_NEW(pool, self.total[t], bins->length, err);
    LG_NEW(pool, self.sums[t], bins->length, err);
    for (int bin = 0; bin < LG_REPLICA_BINS; bin++)
      for (int64_t k = 0; k < bins->length; k++)
        self.total[t][k] += bins->sum[bin * bins->length + k];
  }
  LG_NEW(pool, self.value, statistic.count, err);
  LG_NEW(pool, self.without, statistic.count, err);
  LG_NEW(pool, self.variance, statistic.count, err);
  LG_NEW(pool, *error, statistic.count, err);
  *value = self.value;
  compute_without(&self, -1, self.value);
  for (int64_t k = 0; k < statistic.count; k++) (*error)[k] = NAN;

  /* Blocks of time miss what differs between replicas, so with a few of those the larger counts. */
  LG_TRY(raise_errors(&self, 0, LG_REPLICA_BINS, *error, err));
  bool few = true;
  for (int bin = LG_ENOUGH_REPLICAS; bin < LG_REPLICA_BINS; bin++)
    few = few && self.bins->sum[bin * self.bins->length] == 0;
  if (few && evaluation->replicas < LG_ENOUGH_REPLICAS)
    return raise_errors(&self, LG_REPLICA_BINS, LG_BINS, *error, err);
  return LG_OK;
}
