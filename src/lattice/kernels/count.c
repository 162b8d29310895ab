/* Counting the set bits in words. */
#include "lattice/kernels/vector.h"

#define EVERY_BYTE UINT64_C(0x0101010101010101)

/* Only these functions may use the instruction; lattice/kernel.c passes them over without it. */
#if LANES == 8
#define COUNTING __attribute__((target("avx512vpopcntdq")))
#else
#define COUNTING
#endif

COUNTING LG_INLINE vector count_bits(vector value) {
#if LANES == 8
  return (vector)_mm512_popcnt_epi64((__m512i)value);
#elif LANES == 4
  const __m256i in_nibble = _mm256_broadcastsi128_si256(
      _mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4));
  __m256i low = _mm256_shuffle_epi8(in_nibble, (__m256i)(value & 15 * EVERY_BYTE));
  __m256i high = _mm256_shuffle_epi8(in_nibble, (__m256i)(value >> 4 & 15 * EVERY_BYTE));
  return (vector)_mm256_sad_epu8(_mm256_add_epi8(low, high), _mm256_setzero_si256());
#elif LANES == 2
  return (vector)vpaddlq_u32(vpaddlq_u16(vpaddlq_u8(vcntq_u8((uint8x16_t)value))));
#else
  value -= value >> 1 & 0x55 * EVERY_BYTE;
  value = (value & 0x33 * EVERY_BYTE) + (value >> 2 & 0x33 * EVERY_BYTE);
  return ((value + (value >> 4)) & 15 * EVERY_BYTE) * EVERY_BYTE >> 56;
#endif
}

COUNTING LG_INLINE void count_rows(lg_difference difference, bool subtracts, int rows, int blocks,
                                   uint64_t *lanes) {
  int64_t words = blocks * LG_BLOCK_WORDS;
  for (int64_t row = 0; row < rows; row++) {
    for (int lane = 0; lane < LG_BLOCK_WORDS; lane += LANES) {
      vector sum = {0};
      for (int64_t k = lane; k < words + lane; k += LG_BLOCK_WORDS) {
        vector mask = load(difference.mask + k);
        sum += count_bits(load(difference.plus + row * words + k) & mask);
        if (subtracts) sum -= count_bits(load(difference.minus + row * words + k) & mask);
      }
      uint64_t *total = lanes + row * LG_BLOCK_WORDS + lane;
      store(total, load(total) + (sum << difference.digit));
    }
  }
}

/* Rows of one block are common, and too short to pay for a loop. */
COUNTING void LG_ISA_NAME(lg_count_difference)(const lg_difference *difference, int rows,
                                               int blocks, int64_t *lanes) {
  if (!difference->minus)
    count_rows(*difference, false, rows, blocks, (uint64_t *)lanes);
  else if (blocks == 1)
    count_rows(*difference, true, rows, 1, (uint64_t *)lanes);
  else
    count_rows(*difference, true, rows, blocks, (uint64_t *)lanes);
}
