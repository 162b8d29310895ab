/* The inner loops of the correlator, for eight replicas side by side. Series hold whole numbers in
 * doubles, and sums of their products are exact below 2^53, so every version gives the same. */
#ifndef LG_MEASURE_KERNELS_PRODUCTS_H
#define LG_MEASURE_KERNELS_PRODUCTS_H

#include "lattice/isa.h"
#include "measure/channels.h"

enum { LG_TILE = 8 }; /* replicas in a row of a series; also the lags that are summed together */

enum { LG_MOST_SINGLE = 512, LG_SINGLE_STEPS = 64 }; /* 64 times 512^2 is 2^24 */

typedef struct {
  /* series[step][lane]: a channel's values, from counts[step * step_stride + probe * probe_stride
   * + lane]. Adds them to total[lane], and gives a bound on their magnitudes. */
  double (*read)(const lg_channel *channel, const int64_t *counts, int64_t step_stride,
                 int64_t probe_stride, int steps, double *series, int64_t *total);

  /* Adds later[step][lane] * earlier[step - lag][lane] over the steps to sums[lag][lane]. Past
   * four, `lags` is rounded up to a multiple of LG_TILE. */
  void (*correlate)(const double *later, const double *earlier, int steps, int64_t lags,
                    int64_t *sums);

  /* The same for a channel that is just a count, of at most LG_MOST_SINGLE. Single precision is
   * then exact over LG_SINGLE_STEPS steps, and twice as fast. The first clears the row after the
   * last, and the second may read it. */
  void (*read_single)(const int64_t *counts, int64_t step_stride, int steps, float *series,
                      int64_t *total);
  void (*correlate_single)(const float *later, const float *earlier, int steps, int64_t lags,
                           int64_t *sums);
} lg_product_kernels;

LG_ISA_DECLARE(const lg_product_kernels, lg_products);

#endif
