/* Turns small counts into series of packed words (see products.h), and sums their lagged products.
 */
#include "lattice/kernels/vector.h"
#include "measure/kernels/products.h"

/* So many steps are summed in 32 bits: 64 times 4096^2 is 2^30. */
enum { SHORT_SUM = 64 };

/* A `part` is a row of a series, or ACROSS of its replicas if vectors are shorter than a row. */
enum { ACROSS = 2 * LANES < LG_TILE ? 2 * LANES : LG_TILE };
typedef lg_packed_word part __attribute__((vector_size(4 * ACROSS), aligned(4)));
typedef int32_t signed_part __attribute__((vector_size(4 * ACROSS)));

/* A vector of AVX-512 holds two rows. Multiplied by one later row, they give two lags at once. */
enum { ROWS = LANES == 8 ? 2 : 1 };
typedef lg_packed_word packed __attribute__((vector_size(4 * ACROSS * ROWS), aligned(4)));

/* Of ACROSS counts. */
LG_INLINE signed_part load_counts(const int64_t *counts) {
#if LANES == 8
  return (signed_part)_mm512_cvtepi64_epi32(_mm512_loadu_si512(counts));
#elif LANES == 4
  __m256 low = _mm256_shuffle_ps(_mm256_loadu_ps((const float *)counts),
                                 _mm256_loadu_ps((const float *)(counts + ACROSS / 2)), 0x88);
  return (signed_part)_mm256_permute4x64_epi64((__m256i)low, 0xd8);
#else
  typedef int64_t wide __attribute__((vector_size(8 * ACROSS), aligned(8)));
  return __builtin_convertvector(*(const wide *)counts, signed_part);
#endif
}

LG_INLINE void add_part(signed_part terms, int64_t *sums) {
#if LANES == 8
  _mm512_storeu_si512(sums, _mm512_loadu_si512(sums) + _mm512_cvtepi32_epi64((__m256i)terms));
#elif LANES == 4
  __m256i *sum = (__m256i *)sums;
  const __m128i half[2] = {_mm256_castsi256_si128((__m256i)terms),
                           _mm256_extracti128_si256((__m256i)terms, 1)};
  for (int k = 0; k < 2; k++)
    _mm256_storeu_si256(sum + k, _mm256_loadu_si256(sum + k) + _mm256_cvtepi32_epi64(half[k]));
#else
  for (int k = 0; k < ACROSS; k++) sums[k] += terms[k];
#endif
}

#if LANES == 8
/* Two rows at a time, which fill a vector. Gives the steps that it has taken. */
LG_INLINE int64_t read_rows_in_pairs(const int64_t *counts, int64_t step_stride, int steps,
                                     lg_packed_word *series, int64_t *total) {
  const __m512i low_halves =
      _mm512_setr_epi32(0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30);
  __m512i before = _mm512_broadcast_i64x4(_mm256_loadu_si256((const __m256i *)(series - LG_TILE)));
  __m512i sum = _mm512_setzero_si512();
  int64_t step = 0;
  _Pragma("GCC unroll 4") for (; step + 1 < steps; step += 2, counts += 2 * step_stride) {
    __m512i now = _mm512_permutex2var_epi32(_mm512_loadu_si512(counts), low_halves,
                                            _mm512_loadu_si512(counts + step_stride));
    __m512i earlier = _mm512_slli_epi32(_mm512_alignr_epi64(now, before, 4), 16);
    _mm512_storeu_si512(series + step * LG_TILE, _mm512_mask_blend_epi16(0x55555555, earlier, now));
    sum = _mm512_add_epi32(sum, now);
    before = now;
  }
  add_part(
      (signed_part)_mm256_add_epi32(_mm512_castsi512_si256(sum), _mm512_extracti64x4_epi64(sum, 1)),
      total);
  return step;
}
#endif

void LG_ISA_NAME(lg_read_packed)(const int64_t *counts, int64_t step_stride, int steps,
                                 lg_packed_word *series, int64_t *total) {
  int64_t done = 0;
#if LANES == 8
  done = read_rows_in_pairs(counts, step_stride, steps, series, total);
#endif
  for (int lane = 0; lane < LG_TILE && done < steps; lane += ACROSS) {
    part before = *(const part *)(series + (done - 1) * LG_TILE + lane);
    signed_part sum = {0};
    for (int64_t step = done; step < steps; step++) {
      signed_part count = load_counts(counts + step * step_stride + lane);
      sum += count;
      *(part *)(series + step * LG_TILE + lane) = before << 16 | ((part)count & UINT16_MAX);
      before = (part)count;
    }
    add_part(sum, total + lane);
  }
}

/* One row, in every row of a vector. */
LG_INLINE packed repeat_row(const lg_packed_word *row) {
#if LANES == 8
  return (packed)_mm512_broadcast_i64x4(_mm256_loadu_si256((const __m256i *)row));
#else
  return *(const packed *)row;
#endif
}

/* The vector of sums for the lags from `lag` on. Its earlier row has the longer lag. */
LG_INLINE void add_lags(packed sum, int lag, int64_t *sums) {
#if LANES == 8
  add_part((signed_part)_mm512_extracti64x4_epi64((__m512i)sum, 1), sums + lag * LG_TILE);
  add_part((signed_part)_mm512_castsi512_si256((__m512i)sum), sums + (lag + 1) * LG_TILE);
#else
  add_part((signed_part)sum, sums + lag * LG_TILE);
#endif
}

/* The product of the low halves plus that of the high ones. Sums of these are unsigned, since a lag
 * past the last takes whatever the rows hold, and may wrap around. */
LG_INLINE packed multiply(packed a, packed b) {
#if LANES == 8
  return (packed)_mm512_madd_epi16((__m512i)a, (__m512i)b);
#elif LANES == 4
  return (packed)_mm256_madd_epi16((__m256i)a, (__m256i)b);
#elif LANES == 2
  return (packed)vpaddq_s32(vmull_s16(vget_low_s16((int16x8_t)a), vget_low_s16((int16x8_t)b)),
                            vmull_high_s16((int16x8_t)a, (int16x8_t)b));
#else
  return (packed)(((signed_part)(a << 16) >> 16) * ((signed_part)(b << 16) >> 16)) +
         (packed)(((signed_part)a >> 16) * ((signed_part)b >> 16));
#endif
}

/* With `at_once`, a constant, it takes one instruction of AVX-512 VNNI. That is written as
 * assembly, so that the compiler uses VNNI nowhere else. */
LG_INLINE void add_product(packed *sum, packed a, packed b, bool at_once) {
#if LANES == 8
  if (at_once) __asm__("vpdpwssd %2, %1, %0" : "+v"(*sum) : "v"(a), "v"(b));
#endif
  if (!at_once) *sum += multiply(a, b);
#if LANES >= 4
  __asm__("" : "+v"(*sum)); /* or else sums are regrouped, and leave the registers */
#endif
}

/* now[v] lies 2 v steps after the row that `earlier` points at. They share their loads. */
LG_INLINE void add_products(const packed *now, int vectors, const lg_packed_word *earlier, int lags,
                            bool at_once, packed *sum) {
  _Pragma("GCC unroll 32") for (int past = ROWS - lags; past <= 2 * (vectors - 1); past += ROWS) {
    packed then = *(const packed *)(earlier + (past - (ROWS - 1)) * LG_TILE);
    LG_UNROLL
    for (int v = 0; v < vectors; v++) {
      if (2 * v < past || 2 * v - past >= lags) continue;
      packed *own = &sum[(2 * v - past) / ROWS];
      add_product(own, now[v], then, at_once);
    }
  }
}

/* The registers hold the sums of a usual group of lags, or of the larger one that ends a series. */
enum { GROUP = ROWS == 2 ? 32 : 8, LAST_GROUP = 10 };

/* `lags` is an even constant. A packed word holds two steps, so every second row is enough. */
LG_INLINE void correlate_group(const lg_packed_word *later, const lg_packed_word *earlier,
                               int steps, int lags, bool at_once, int64_t *sums) {
  enum { TOGETHER = 4 };
  for (int lane = 0; lane < LG_TILE; lane += ACROSS) {
    packed sum[GROUP / ROWS + LAST_GROUP], now[TOGETHER];
    LG_UNROLL
    for (int k = 0; k < lags / ROWS; k++) sum[k] = (packed){0};
    int64_t step = 1;
    for (; step + 2 * (TOGETHER - 1) < steps; step += 2 * TOGETHER) {
      for (int v = 0; v < TOGETHER; v++)
        now[v] = repeat_row(later + (step + 2 * v) * LG_TILE + lane);
      add_products(now, TOGETHER, earlier + step * LG_TILE + lane, lags, at_once, sum);
    }
    for (step--; step < steps; step++) {
      now[0] = repeat_row(later + step * LG_TILE + lane) & UINT16_MAX;
      add_products(now, 1, earlier + step * LG_TILE + lane, lags, at_once, sum);
    }
    LG_UNROLL
    for (int k = 0; k < lags / ROWS; k++) add_lags(sum[k], k * ROWS, sums + lane);
  }
}

/* Takes as many of the lags as one group can, and gives their number. */
static int correlate_some(const lg_packed_word *later, const lg_packed_word *earlier, int steps,
                          int64_t lags, int64_t *sums) {
  int taken = lags <= LAST_GROUP ? (int)(lags + lags % 2) : lags >= GROUP ? GROUP : 8;
  if (taken == 2) correlate_group(later, earlier, steps, 2, false, sums);
  if (taken == 4) correlate_group(later, earlier, steps, 4, false, sums);
  if (taken == 6) correlate_group(later, earlier, steps, 6, false, sums);
  if (taken == 8) correlate_group(later, earlier, steps, 8, false, sums);
  if (taken == LAST_GROUP) correlate_group(later, earlier, steps, LAST_GROUP, false, sums);
  if (taken <= LAST_GROUP) return taken;
#if LANES == 8
  if (__builtin_cpu_supports("avx512vnni")) {
    correlate_group(later, earlier, steps, GROUP, true, sums);
    return taken;
  }
#endif
  correlate_group(later, earlier, steps, GROUP, false, sums);
  return taken;
}

void LG_ISA_NAME(lg_correlate_packed)(const lg_packed_word *later, const lg_packed_word *earlier,
                                      int steps, int64_t lags, int64_t *sums) {
  for (int64_t first = 0; first < steps; first += SHORT_SUM) {
    int some = steps - first < SHORT_SUM ? (int)(steps - first) : SHORT_SUM;
    for (int64_t lag = 0; lag < lags;)
      lag += correlate_some(later + first * LG_TILE, earlier + (first - lag) * LG_TILE, some,
                            lags - lag, sums + lag * LG_TILE);
  }
}
