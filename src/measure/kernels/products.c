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

/* A vector of twins is a row, or part of one. AVX-512 is left at 256 bits, which a row fills. */
enum { ACROSS = 2 * LANES < LG_TILE ? 2 * LANES : LG_TILE, HALF = ACROSS / 2 };
typedef lg_twin twins __attribute__((vector_size(4 * ACROSS), aligned(4)));
typedef int32_t narrow __attribute__((vector_size(4 * ACROSS)));

/* Of ACROSS counts. */
LG_INLINE narrow load_narrow(const int64_t *counts) {
#if LANES >= 4
  __m256 low = _mm256_shuffle_ps(_mm256_loadu_ps((const float *)counts),
                                 _mm256_loadu_ps((const float *)(counts + HALF)), 0x88);
  return (narrow)_mm256_permute4x64_epi64((__m256i)low, 0xd8);
#else
  typedef int64_t wide __attribute__((vector_size(8 * ACROSS), aligned(8)));
  return __builtin_convertvector(*(const wide *)counts, narrow);
#endif
}

LG_INLINE void add_narrow(narrow terms, int64_t *sums) {
#if LANES >= 4
  __m256i *sum = (__m256i *)sums;
  const __m128i half[2] = {_mm256_castsi256_si128((__m256i)terms),
                           _mm256_extracti128_si256((__m256i)terms, 1)};
  for (int k = 0; k < 2; k++)
    _mm256_storeu_si256(sum + k, _mm256_loadu_si256(sum + k) + _mm256_cvtepi32_epi64(half[k]));
#else
  for (int k = 0; k < ACROSS; k++) sums[k] += terms[k];
#endif
}

static void read_twins(const int64_t *counts, int64_t step_stride, int steps, lg_twin *series,
                       int64_t *total) {
  for (int lane = 0; lane < LG_TILE; lane += ACROSS) {
    twins before = *(const twins *)(series - LG_TILE + lane);
    narrow sum = {0};
    for (int64_t step = 0; step < steps; step++) {
      narrow count = load_narrow(counts + step * step_stride + lane);
      sum += count;
      *(twins *)(series + step * LG_TILE + lane) = before << 16 | ((twins)count & UINT16_MAX);
      before = (twins)count;
    }
    add_narrow(sum, total + lane);
  }
}

/* The product of the low halves plus that of the high ones. Sums of these are unsigned, since lags
 * past the last take whatever the rows hold, and may wrap around. */
LG_INLINE twins multiply_twins(twins a, twins b) {
#if LANES >= 4
  return (twins)_mm256_madd_epi16((__m256i)a, (__m256i)b);
#elif LANES == 2
  return (twins)vpaddq_s32(vmull_s16(vget_low_s16((int16x8_t)a), vget_low_s16((int16x8_t)b)),
                           vmull_high_s16((int16x8_t)a, (int16x8_t)b));
#else
  return (twins)(((narrow)(a << 16) >> 16) * ((narrow)(b << 16) >> 16)) +
         (twins)(((narrow)a >> 16) * ((narrow)b >> 16));
#endif
}

/* now[v] lies 2 v steps after the row that `earlier` points at. They share their loads. */
LG_INLINE void add_twin_products(const twins *now, int vectors, const lg_twin *earlier, int lags,
                                 twins *sum) {
  LG_UNROLL
  for (int past = 1 - lags; past <= 2 * (vectors - 1); past++) {
    twins then = *(const twins *)(earlier + past * LG_TILE);
    LG_UNROLL
    for (int v = 0; v < vectors; v++) {
      if (2 * v < past || 2 * v - past >= lags) continue;
      sum[2 * v - past] += multiply_twins(now[v], then);
#if LANES >= 4
      __asm__(""
              : "+x"(sum[2 * v - past])); /* or else sums are regrouped, and leave the registers */
#endif
    }
  }
}

LG_INLINE void correlate_twin_lags(const lg_twin *later, const lg_twin *earlier, int steps,
                                   int lags, int64_t *sums) {
  enum { TOGETHER = 4 };
  for (int lane = 0; lane < LG_TILE; lane += ACROSS) {
    twins sum[LG_TILE] = {{0}}, now[TOGETHER];
    int64_t step = 1;
    for (; step + 2 * (TOGETHER - 1) < steps; step += 2 * TOGETHER) {
      for (int v = 0; v < TOGETHER; v++)
        now[v] = *(const twins *)(later + (step + 2 * v) * LG_TILE + lane);
      add_twin_products(now, TOGETHER, earlier + step * LG_TILE + lane, lags, sum);
    }
    for (step--; step < steps; step++) {
      now[0] = *(const twins *)(later + step * LG_TILE + lane) & UINT16_MAX;
      add_twin_products(now, 1, earlier + step * LG_TILE + lane, lags, sum);
    }
    LG_UNROLL
    for (int lag = 0; lag < lags; lag++) add_narrow((narrow)sum[lag], sums + lag * LG_TILE + lane);
  }
}

static void correlate_twins(const lg_twin *later, const lg_twin *earlier, int steps, int64_t lags,
                            int64_t *sums) {
  if (lags <= 4) {
    correlate_twin_lags(later, earlier, steps, 4, sums);
    return;
  }
  for (int64_t lag = 0; lag < lags; lag += LG_TILE)
    correlate_twin_lags(later, earlier - lag * LG_TILE, steps, LG_TILE, sums + lag * LG_TILE);
}

const lg_product_kernels LG_ISA_NAME(lg_products) = {read_channel, correlate, read_twins,
                                                     correlate_twins};
