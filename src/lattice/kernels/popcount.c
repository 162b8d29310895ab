/* Counting the set bits in words with the instruction VPOPCNTQ. The first processors with AVX-512
 * do not have it, and use count.c. */
#include "lattice/kernels/vector.h"

#if LANES == 8
#define WITH_VPOPCNT __attribute__((target("avx512vpopcntdq")))

/* The set bits of consecutive blocks, lane by lane. `masked` is a constant. An addition takes two
 * cycles on some processors, so there are four sums. */
WITH_VPOPCNT LG_INLINE vector count_blocks(const uint64_t *words, const uint64_t *mask, bool masked,
                                           int blocks) {
  enum { SUMS = 4 };
  vector sum[SUMS] = {0};
  int64_t k = 0, end = (int64_t)blocks * LANES;
  for (; k + SUMS * LANES <= end; k += SUMS * LANES) {
    LG_UNROLL
    for (int s = 0; s < SUMS; s++) {
      vector bits = load(words + k + s * LANES);
      if (masked) bits &= load(mask + k + s * LANES);
      sum[s] += (vector)_mm512_popcnt_epi64((__m512i)bits);
    }
  }
  for (; k < end; k += LANES) {
    vector bits = masked ? load(words + k) & load(mask + k) : load(words + k);
    sum[0] += (vector)_mm512_popcnt_epi64((__m512i)bits);
  }
  return (sum[0] + sum[1]) + (sum[2] + sum[3]);
}

WITH_VPOPCNT LG_INLINE void count_rows(lg_difference difference, bool masked, int rows, int blocks,
                                       uint64_t *lanes, int64_t stride) {
  const vector digit = broadcast((uint64_t)difference.digit);
  for (int64_t row = 0, k = 0; row < rows; row++, k += blocks * LANES, lanes += stride) {
    vector sum = {0};
    if (difference.plus) sum = count_blocks(difference.plus + k, difference.mask, masked, blocks);
    if (difference.minus)
      sum -= count_blocks(difference.minus + k, difference.mask, masked, blocks);
    store(lanes, load(lanes) + (sum << digit));
  }
}

/* Rows of one block are common, and too short to pay for a loop. */
WITH_VPOPCNT void lg_count_difference_vpopcnt(const lg_difference *difference, int rows, int blocks,
                                              int64_t *lanes, int64_t stride) {
  if (difference->mask)
    count_rows(*difference, true, rows, blocks, (uint64_t *)lanes, stride);
  else if (blocks == 1)
    count_rows(*difference, false, rows, 1, (uint64_t *)lanes, stride);
  else
    count_rows(*difference, false, rows, blocks, (uint64_t *)lanes, stride);
}

WITH_VPOPCNT void lg_count_planes_vpopcnt(uint64_t *const *plane, int set, const uint64_t *mask,
                                          int blocks, int64_t *lanes) {
  for (; set; set &= set - 1, lanes += LANES) {
    const uint64_t *words = plane[__builtin_ctz((unsigned)set)];
    store((uint64_t *)lanes, mask ? count_blocks(words, mask, true, blocks)
                                  : count_blocks(words, NULL, false, blocks));
  }
}
#endif
