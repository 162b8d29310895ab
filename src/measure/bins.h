/* Sums of samples, in bins for the jackknife. Samples are integers and the sums are exact, so the
 * order of adding, and with it the rank count and any restart, cannot change a digit. */
#ifndef LG_MEASURE_BINS_H
#define LG_MEASURE_BINS_H

#include "base/pool.h"
#include "parallel/farm/sums.h"

typedef struct {
  int count;      /* bins */
  int64_t length; /* numbers in a sample */
  lg_wide *sum;   /* [bin * length + k]; whoever needs a weight keeps it as one of the numbers */
} lg_bins;

/* Empty bins, with memory from `pool`. */
lg_status lg_bins_create(lg_pool *pool, int count, int64_t length, lg_bins *bins, lg_error *err);

/* The numbers in all bins together. */
int64_t lg_bins_size(const lg_bins *bins);

void lg_bins_clear(lg_bins *bins);

#endif
