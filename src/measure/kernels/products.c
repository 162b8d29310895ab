/* Turns counts into series of doubles, and sums their lagged products. */
#include "measure/kernels/products.h"

#include "lattice/kernels/vector.h"

typedef double reals __attribute__((vector_size(8 * LANES), aligned(8)));
typedef int64_t wholes __attribute__((vector_size(8 * LANES), aligned(8)));

/* Adding this to a smaller number leaves no digits after the point, and the whole part in the low
 * bits. That rounds and converts with instructions that every processor has. */
#define ROUNDER 0x1.8p52

LG_INLINE reals to_reals(wholes value) {
  const reals rounder = (reals){0} + ROUNDER;
  return (reals)(value + (wholes)rounder) - rounder;
}

LG_INLINE wholes to_wholes(reals value) {
  const reals rounder = (reals){0} + ROUNDER;
  return (wholes)(value + rounder) - (wholes)rounder;
}

LG_INLINE reals multiply_add(reals a, reals b, reals sum) {
#if LANES == 8
  return (reals)_mm512_fmadd_pd((__m512d)a, (__m512d)b, (__m512d)sum);
#elif LANES == 4
  return (reals)_mm256_fmadd_pd((__m256d)a, (__m256d)b, (__m256d)sum);
#else
  return a * b + sum;
#endif
}

LG_INLINE double read_parts(lg_channel own, const int64_t *counts, int64_t step_stride,
                            int64_t probe_stride, int steps, double *series, int64_t *total) {
  int64_t bound = 0;
  for (int lane = 0; lane < LG_TILE; lane += LANES) {
    wholes sum = {0}, digits = {0};
    for (int64_t step = 0; step < steps; step++) {
      reals value = (reals){0} - own.mean;
      for (const lg_channel_part *part = own.part; part < own.part + own.part_count; part++)
        value += part->weight * to_reals(*(const wholes *)(counts + step * step_stride +
                                                           part->probe * probe_stride + lane));
      wholes whole = to_wholes(value);
      *(reals *)(series + step * LG_TILE + lane) = to_reals(whole);
      sum += whole;
      digits |= whole ^ (whole < 0);
    }
    *(wholes *)(total + lane) += sum;
    for (int k = 0; k < LANES; k++) bound |= digits[k];
  }
  return (double)bound + 1;
}

/* One part is the usual case, and a copy of it stays in registers. */
static double read_channel(const lg_channel *channel, const int64_t *counts, int64_t step_stride,
                           int64_t probe_stride, int steps, double *series, int64_t *total) {
  if (channel->part_count != 1)
    return read_parts(*channel, counts, step_stride, probe_stride, steps, series, total);
  lg_channel_part part = *channel->part;
  return read_parts((lg_channel){1, &part, channel->mean, channel->unit}, counts, step_stride,
                    probe_stride, steps, series, total);
}

/* Several steps at once share their loads. */
LG_INLINE void add_products(const double *later, const double *earlier, int steps, int lags,
                            reals *sum) {
  LG_UNROLL
  for (int past = 1 - lags; past < steps; past++) {
    reals then = *(const reals *)(earlier + past * LG_TILE);
    LG_UNROLL
    for (int step = 0; step < steps; step++)
      if (step >= past && step - past < lags)
        sum[step - past] =
            multiply_add(*(const reals *)(later + step * LG_TILE), then, sum[step - past]);
  }
}

LG_INLINE void correlate_lags(const double *later, const double *earlier, int steps, int lags,
                              int64_t *sums) {
  for (int lane = 0; lane < LG_TILE; lane += LANES) {
    reals sum[LG_TILE] = {{0}};
    int64_t at = lane, end = lane + (int64_t)steps * LG_TILE;
    for (; at + 3 * LG_TILE < end; at += 4 * LG_TILE)
      add_products(later + at, earlier + at, 4, lags, sum);
    for (; at < end; at += LG_TILE) add_products(later + at, earlier + at, 1, lags, sum);
    LG_UNROLL
    for (int lag = 0; lag < lags; lag++)
      *(wholes *)(sums + lag * LG_TILE + lane) += __builtin_convertvector(sum[lag], wholes);
  }
}

static void correlate(const double *later, const double *earlier, int steps, int64_t lags,
                      int64_t *sums) {
  if (lags <= 4) {
    correlate_lags(later, earlier, steps, 4, sums);
    return;
  }
  for (int64_t lag = 0; lag < lags; lag += LG_TILE)
    correlate_lags(later, earlier - lag * LG_TILE, steps, LG_TILE, sums + lag * LG_TILE);
}

static void add_multiple(int64_t factor, const int64_t *restrict terms, int64_t length,
                         int64_t *restrict sums) {
  for (int64_t k = 0; k < length; k++) sums[k] += factor * terms[k];
}

const lg_product_kernels LG_ISA_NAME(lg_products) = {
    read_channel, correlate, LG_ISA_NAME(lg_read_packed), LG_ISA_NAME(lg_correlate_packed),
    add_multiple};
