/* Small functions of integers. */
#ifndef LG_BASE_INTEGERS_H
#define LG_BASE_INTEGERS_H

#include <stdint.h>

static inline int64_t lg_least(int64_t a, int64_t b) {
  return a < b ? a : b;
}

static inline int64_t lg_greatest(int64_t a, int64_t b) {
  return a > b ? a : b;
}

/* `index` modulo `size`. It is seldom far outside, and a division is slow. */
static inline int64_t lg_wrap(int64_t index, int64_t size) {
  if (index < 0) index += size;
  if (index >= size) index -= size;
  return index >= 0 && index < size ? index : (index % size + size) % size;
}

static inline int64_t lg_divide_up(int64_t count, int64_t size) {
  return (count + size - 1) / size;
}

/* The greatest common divisor, which is 0 only if both numbers are. */
static inline int64_t lg_common_divisor(int64_t a, int64_t b) {
  return b != 0 ? lg_common_divisor(b, a % b) : a < 0 ? -a : a;
}

/* The number of bits in a set, such as the particles of a state; and the lowest of them, for a set
 * that is not empty. */
static inline int lg_bit_count(int set) {
  return __builtin_popcount((unsigned)set);
}

static inline int lg_lowest_bit(int set) {
  return __builtin_ctz((unsigned)set);
}

/* The number of ones in a word, for inner loops. The compiler's own count is a library call, unless
 * it may assume a newer processor. */
static inline int lg_count_ones(uint64_t word) {
  word -= word >> 1 & UINT64_C(0x5555555555555555);
  word = (word & UINT64_C(0x3333333333333333)) + (word >> 2 & UINT64_C(0x3333333333333333));
  uint64_t in_each_byte = (word + (word >> 4)) & UINT64_C(0x0f0f0f0f0f0f0f0f);
  return (int)(in_each_byte * UINT64_C(0x0101010101010101) >> 56);
}

/* The number of binary digits that hold any count up to `most`. */
static inline int lg_binary_digits(int64_t most) {
  return 64 - __builtin_clzll((uint64_t)most | 1);
}

/* The least power of two that is no less than `least`. */
static inline int64_t lg_power_of_two_from(int64_t least) {
  return least <= 1 ? 1 : INT64_C(1) << lg_binary_digits(least - 1);
}

#endif
