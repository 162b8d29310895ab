/* The inner loops of the correlator, for eight replicas side by side. Series hold whole numbers in
 * doubles, and sums of their products are exact below 2^53, so every version gives the same. */
#ifndef LG_MEASURE_KERNELS_PRODUCTS_H
#define LG_MEASURE_KERNELS_PRODUCTS_H

#include "lattice/isa.h"
#include "measure/channels.h"

enum { LG_TILE = 8 }; /* replicas in a row of a series; also the lags that are summed together */

/* A small count in the low 16 bits, and that of the step before in the high ones. One instruction
 * multiplies both, and adds the products. */
typedef uint32_t lg_packed_word;

enum { LG_MOST_PACKED = 4096 };

/* Copies one replica's values in some rows of a series to whole numbers, or back from them. The
 * packed word of the first row then has no step before it. */
static inline void lg_copy_series(void *series, bool is_packed, int lane, int64_t rows,
                                  int64_t *number, bool to_numbers) {
  double *doubles = (double *)series + lane;
  lg_packed_word *packed = (lg_packed_word *)series + lane, word = 0;
  for (int64_t k = 0; k < rows; k++)
    if (to_numbers)
      number[k] = is_packed ? (int16_t)packed[k * LG_TILE] : (int64_t)doubles[k * LG_TILE];
    else if (is_packed)
      packed[k * LG_TILE] = word = word << 16 | (uint16_t)number[k];
    else
      doubles[k * LG_TILE] = (double)number[k];
}

typedef void lg_read_packed_kernel(const int64_t *counts, int64_t step_stride, int steps,
                                   lg_packed_word *series, int64_t *total);
typedef void lg_correlate_packed_kernel(const lg_packed_word *later, const lg_packed_word *earlier,
                                        int steps, int64_t lags, int64_t *sums);

typedef struct {
  /* series[step][lane]: a channel's values, from counts[step * step_stride + probe * probe_stride
   * + lane]. Adds them to total[lane], and gives a bound on their magnitudes. */
  double (*read)(const lg_channel *channel, const int64_t *counts, int64_t step_stride,
                 int64_t probe_stride, int steps, double *series, int64_t *total);

  /* Adds later[step][lane] * earlier[step - lag][lane] over the steps to sums[lag][lane]. Past
   * four, `lags` is rounded up to a multiple of LG_TILE. */
  void (*correlate)(const double *later, const double *earlier, int steps, int64_t lags,
                    int64_t *sums);

  /* The same for a channel that is just a count, of at most LG_MOST_PACKED. The first also reads
   * the row before `series`. The second rounds `lags` up to an even number, and is fastest if
   * `earlier` lies on a multiple of 64 bytes. */
  lg_read_packed_kernel *read_packed;
  lg_correlate_packed_kernel *correlate_packed;

  /* Adds factor * terms[k] to sums[k]. */
  void (*add_multiple)(int64_t factor, const int64_t *terms, int64_t length, int64_t *sums);
} lg_product_kernels;

LG_ISA_DECLARE(const lg_product_kernels, lg_products);
LG_ISA_DECLARE(lg_read_packed_kernel, lg_read_packed);
LG_ISA_DECLARE(lg_correlate_packed_kernel, lg_correlate_packed);

#endif
