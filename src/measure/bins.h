/* Sums of samples, in bins for the jackknife. Samples are integers and the sums are exact, so the
 * order of adding, and with it the rank count and any restart, cannot change a digit. */
#ifndef LG_MEASURE_BINS_H
#define LG_MEASURE_BINS_H

#include "base/pool.h"

__extension__ typedef __int128 lg_wide;

typedef struct {
  int count;      /* bins */
  int64_t length; /* numbers in a sample */
  lg_wide *sum;   /* [bin * length + k]; whoever needs a weight keeps it as one of the numbers */
} lg_bins;

#endif
