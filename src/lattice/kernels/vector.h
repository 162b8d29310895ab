/* The vector of 64-bit lanes that the kernels are written over. C's operators act on it lane by
 * lane; the few operations that need more are here, once for each instruction set. */
#ifndef LG_LATTICE_KERNELS_VECTOR_H
#define LG_LATTICE_KERNELS_VECTOR_H

#include "lattice/kernel.h"

/* For functions whose arguments are constants that must fold away. */
#define LG_INLINE static inline __attribute__((always_inline))
#define LG_UNROLL _Pragma("GCC unroll 16")

#define LG_LANES_scalar 1
#define LG_LANES_neon 2
#define LG_LANES_avx2 4
#define LG_LANES_avx512 8
#define LANES LG_ISA_NAME(LG_LANES)

#if LANES >= 4
#include <immintrin.h>
#elif LANES == 2
#include <arm_neon.h>
#endif

#if LANES == 1
typedef uint64_t vector;
#else
typedef uint64_t vector __attribute__((vector_size(8 * LANES)));
#endif

/* Words are reached through this type, which tells the compiler that it changes nothing else. */
typedef vector unaligned_vector __attribute__((aligned(8)));

LG_INLINE vector load(const uint64_t *words) {
  /* NOLINTNEXTLINE(clang-analyzer-core.uninitialized.UndefReturn): it loses track of loop bounds */
  return *(const unaligned_vector *)words;
}

/* For a value that several gates take. The compiler would load it again for each, since a load
 * seems cheaper to it than a copy, but the loops that use this are bound by their loads and stores.
 */
LG_INLINE vector load_once(const uint64_t *words) {
  vector value = load(words);
#if LANES == 8
  __asm__("" : "+v"(value));
#endif
  return value;
}

LG_INLINE void store(uint64_t *words, vector value) {
  *(unaligned_vector *)words = value;
}

LG_INLINE vector broadcast(uint64_t word) {
  return (vector){0} + word;
}

/* 0, 1, 2, ... */
LG_INLINE vector lane_numbers(void) {
  static const uint64_t numbers[LG_BLOCK_WORDS] = {0, 1, 2, 3, 4, 5, 6, 7};
  return load(numbers);
}

LG_INLINE bool any_set(vector value) {
#if LANES == 8
  return _mm512_test_epi64_mask((__m512i)value, (__m512i)value) != 0;
#elif LANES == 4
  return !_mm256_testz_si256((__m256i)value, (__m256i)value);
#elif LANES == 2
  return (value[0] | value[1]) != 0;
#else
  return value != 0;
#endif
}

/* The lanes of `low` followed by those of `high`, from lane `first` on. `first` is a constant from
 * 1 to LANES - 1 that lies 1, 2 or 4 lanes from either end. */
LG_INLINE vector window(vector low, vector high, int first) {
#if LANES == 8
  __m512i a = (__m512i)high, b = (__m512i)low;
  if (first == 1) return (vector)_mm512_alignr_epi64(a, b, 1);
  if (first == 2) return (vector)_mm512_alignr_epi64(a, b, 2);
  if (first == 6) return (vector)_mm512_alignr_epi64(a, b, 6);
  if (first == 7) return (vector)_mm512_alignr_epi64(a, b, 7);
  return (vector)_mm512_alignr_epi64(a, b, 4);
#elif LANES == 4
  __m256i middle = _mm256_permute2x128_si256((__m256i)low, (__m256i)high, 0x21);
  if (first == 1) return (vector)_mm256_alignr_epi8(middle, (__m256i)low, 8);
  if (first == 3) return (vector)_mm256_alignr_epi8((__m256i)high, middle, 8);
  return (vector)middle;
#elif LANES == 2
  (void)first;
  return (vector){low[1], high[0]};
#else
  return first ? high : low;
#endif
}

/* Lane k of the result is lane (k + by) % LANES of `value`. */
LG_INLINE vector rotate_lanes(vector value, int by) {
  vector from = (lane_numbers() + (uint64_t)by) % LANES;
#if LANES == 8
  return (vector)_mm512_permutexvar_epi64((__m512i)from, (__m512i)value);
#elif LANES == 4
  return (vector)_mm256_permutevar8x32_epi32((__m256i)value,
                                             (__m256i)(2 * from | (2 * from + 1) << 32));
#elif LANES == 2
  return from[0] ? (vector){value[1], value[0]} : value;
#else
  return value + from;
#endif
}

/* Bit (b << 1 | c) of a constant table. */
LG_INLINE vector logic_of_two(int table, vector b, vector c) {
  const vector none = {0};
  const vector value[16] = {none,  ~(b | c), ~b & c, ~b,     b & ~c, ~c,     b ^ c, ~(b & c),
                            b & c, ~(b ^ c), c,      ~b | c, b,      b | ~c, b | c, ~none};
  return value[table];
}

LG_INLINE vector logic_of_three(int table, vector a, vector b, vector c) {
  int without = table & 15, with = table >> 4;
  if (with == 0 || with == 15)
    return (a & logic_of_two(with, b, c)) | (~a & logic_of_two(without, b, c));
  if (without == 15) return ~a | logic_of_two(with, b, c);
  return logic_of_two(without, b, c) ^ (a & logic_of_two(without ^ with, b, c));
}

/* Bit (a << 2 | b << 1 | c) of `table`, a constant expression. */
#if LANES == 8
#define LOGIC(table, a, b, c)                                                                      \
  ((vector)_mm512_ternarylogic_epi64((__m512i)(a), (__m512i)(b), (__m512i)(c), table))
#else
#define LOGIC(table, a, b, c) logic_of_three(table, a, b, c)
#endif

/* `yes` where `condition` is set, and `no` elsewhere. */
LG_INLINE vector choose(vector condition, vector yes, vector no) {
#if LANES == 8
  return LOGIC(0xca, condition, yes, no);
#else
  return no ^ (condition & (yes ^ no));
#endif
}

LG_INLINE vector majority(vector a, vector b, vector c) {
#if LANES == 8
  return LOGIC(0xe8, a, b, c);
#else
  return (a & b) | (c & (a | b));
#endif
}

/* A full adder at every bit: adds two vectors to one binary digit of a count, and gives the carry.
 */
LG_INLINE vector add_two(vector *digit, vector a, vector b) {
#if LANES == 8
  /* The old digit can be had from the new, so each instruction overwrites what is not needed again.
   */
  *digit = LOGIC(0x96, *digit, a, b);
  return LOGIC(0xb2, a, *digit, b);
#else
  vector odd = a ^ b, carry = (a & b) | (odd & *digit);
  *digit ^= odd;
  return carry;
#endif
}

#endif
