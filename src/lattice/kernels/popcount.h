/* Counting the set bits of each lane. */
#ifndef LG_LATTICE_KERNELS_POPCOUNT_H
#define LG_LATTICE_KERNELS_POPCOUNT_H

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
  const __m256i in_nibble =
      _mm256_broadcastsi128_si256(_mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4));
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

#endif
