#include "measure/kernels/products.h"

#include <string.h>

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

/* A vector of singles is part of a row, or with AVX-512 the rows of two steps. */
enum { SINGLES = 2 * LANES, ROWS = SINGLES > LG_TILE ? 2 : 1, ACROSS = SINGLES / ROWS };
typedef float singles __attribute__((vector_size(4 * SINGLES), aligned(4)));
typedef float single_row __attribute__((vector_size(4 * ACROSS), aligned(4)));
typedef int32_t whole_row __attribute__((vector_size(4 * ACROSS)));
typedef int32_t half_wholes __attribute__((vector_size(4 * LANES)));
typedef float half_singles __attribute__((vector_size(4 * LANES), aligned(4)));

static void read_single(const int64_t *counts, int64_t step_stride, int steps, float *series,
                        int64_t *total) {
  for (int lane = 0; lane < LG_TILE; lane += LANES) {
    wholes sum = {0};
    for (int64_t step = 0; step < steps; step++) {
      wholes count = *(const wholes *)(counts + step * step_stride + lane);
      sum += count;
#if LANES == 4
      half_wholes low = (half_wholes)_mm256_castsi256_si128(
          _mm256_permutevar8x32_epi32((__m256i)count, _mm256_setr_epi32(0, 2, 4, 6, 0, 2, 4, 6)));
#else
      half_wholes low = __builtin_convertvector(count, half_wholes);
#endif
      *(half_singles *)(series + step * LG_TILE + lane) =
          __builtin_convertvector(low, half_singles);
    }
    *(wholes *)(total + lane) += sum;
  }
  memset(series + steps * LG_TILE, 0, LG_TILE * sizeof *series);
}

LG_INLINE singles multiply_add_singles(singles a, singles b, singles sum) {
#if LANES == 8
  return (singles)_mm512_fmadd_ps((__m512)a, (__m512)b, (__m512)sum);
#elif LANES == 4
  return (singles)_mm256_fmadd_ps((__m256)a, (__m256)b, (__m256)sum);
#else
  return a * b + sum;
#endif
}

LG_INLINE void add_single_products(const singles *now, int vectors, const float *earlier, int lags,
                                   singles *sum) {
  LG_UNROLL
  for (int past = 1 - lags; past <= (vectors - 1) * ROWS; past++) {
    singles then = *(const singles *)(earlier + past * LG_TILE);
#if LANES >= 4
    __asm__("" : "+v"(then)); /* or else each use loads it again, often across two cache lines */
#endif
    LG_UNROLL
    for (int v = 0; v < vectors; v++)
      if (v * ROWS >= past && v * ROWS - past < lags)
        sum[v * ROWS - past] = multiply_add_singles(now[v], then, sum[v * ROWS - past]);
  }
}

LG_INLINE void add_to_sums(singles sum, int64_t *sums) {
  union {
    singles all;
    single_row row[ROWS];
  } steps = {sum};
  union {
    whole_row all;
    half_wholes part[ACROSS / LANES];
  } whole = {__builtin_convertvector(ROWS > 1 ? steps.row[0] + steps.row[ROWS - 1] : steps.row[0],
                                     whole_row)};
  for (int k = 0; k < ACROSS / LANES; k++) {
#if LANES == 8
    *(wholes *)(sums + k * LANES) += (wholes)_mm512_cvtepi32_epi64((__m256i)whole.part[k]);
#elif LANES == 4
    *(wholes *)(sums + k * LANES) += (wholes)_mm256_cvtepi32_epi64((__m128i)whole.part[k]);
#else
    *(wholes *)(sums + k * LANES) += __builtin_convertvector(whole.part[k], wholes);
#endif
  }
}

LG_INLINE void correlate_single_lags(const float *later, const float *earlier, int steps, int lags,
                                     int64_t *sums) {
  enum { TOGETHER = 4 };
  for (int lane = 0; lane < LG_TILE; lane += ACROSS) {
    singles sum[LG_TILE] = {{0}}, now[TOGETHER];
    int64_t step = 0;
    for (; step + TOGETHER * ROWS <= steps; step += TOGETHER * ROWS) {
      for (int v = 0; v < TOGETHER; v++)
        now[v] = *(const singles *)(later + (step + v * ROWS) * LG_TILE + lane);
      add_single_products(now, TOGETHER, earlier + step * LG_TILE + lane, lags, sum);
    }
    for (; step < steps; step++) {
      singles alone = {0};
      memcpy(&alone, later + step * LG_TILE + lane, sizeof(single_row));
      add_single_products(&alone, 1, earlier + step * LG_TILE + lane, lags, sum);
    }
    LG_UNROLL
    for (int lag = 0; lag < lags; lag++) add_to_sums(sum[lag], sums + lag * LG_TILE + lane);
  }
}

static void correlate_single(const float *later, const float *earlier, int steps, int64_t lags,
                             int64_t *sums) {
  if (lags <= 4) {
    correlate_single_lags(later, earlier, steps, 4, sums);
    return;
  }
  for (int64_t lag = 0; lag < lags; lag += LG_TILE)
    correlate_single_lags(later, earlier - lag * LG_TILE, steps, LG_TILE, sums + lag * LG_TILE);
}

const lg_product_kernels LG_ISA_NAME(lg_products) = {read_channel, correlate, read_single,
                                                     correlate_single};
