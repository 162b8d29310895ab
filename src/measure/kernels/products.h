/* The inner loops of the correlator, for eight replicas side by side. Series hold whole numbers in
 * doubles, and sums of their products are exact below 2^53, so every version gives the same. */
#ifndef LG_MEASURE_KERNELS_PRODUCTS_H
#define LG_MEASURE_KERNELS_PRODUCTS_H

#include "lattice/isa.h"
#include "measure/channels.h"

enum { LG_TILE = 8 }; /* replicas in a row of a series; also the lags that are summed together */

/* A small count in the low 16 bits, and that of the step before in the high ones. One instruction
 * multiplies both, and adds the products. */
typedef uint32_t lg_twin;

enum { LG_MOST_TWIN = 4096, LG_TWIN_STEPS = 64 }; /* 64 times 4096^2 is 2^30 */

typedef struct {
  /* series[step][lane]: a channel's values, from counts[step * step_stride + probe * probe_stride
   * + lane]. Adds them to total[lane], and gives a bound on their magnitudes. */
  double (*read)(const lg_channel *channel, const int64_t *counts, int64_t step_stride,
                 int64_t probe_stride, int steps, double *series, int64_t *total);

  /* Adds later[step][lane] * earlier[step - lag][lane] over the steps to sums[lag][lane]. Past
   * four, `lags` is rounded up to a multiple of LG_TILE. */
  void (*correlate)(const double *later, const double *earlier, int steps, int64_t lags,
                    int64_t *sums);

  /* The same for a channel that is just a count, of at most LG_MOST_TWIN, over up to LG_TWIN_STEPS.
   * The first reads the row before `series`. */
  void (*read_twins)(const int64_t *counts, int64_t step_stride, int steps, lg_twin *series,
                     int64_t *total);
  void (*correlate_twins)(const lg_twin *later, const lg_twin *earlier, int steps, int64_t lags,
                          int64_t *sums);
} lg_product_kernels;

LG_ISA_DECLARE(const lg_product_kernels, lg_products);

#endif
