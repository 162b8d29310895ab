/* Counting set bits down columns, and weighing counts. */
#include "lattice/kernels/vector.h"

/* The 64 counts of a word are kept as one word for each binary digit. */
enum { DIGITS = 10, MOST_ROWS = (1 << DIGITS) - 1 };

LG_INLINE void carry_into(vector digits[DIGITS], int first, vector carry) {
  LG_UNROLL
  for (int digit = first; digit < DIGITS; digit++) {
    vector next = digits[digit] & carry;
    digits[digit] ^= carry;
    carry = next;
  }
}

LG_INLINE vector add_four(vector digits[DIGITS], const uint64_t *words, int64_t stride) {
  vector twos = add_two(&digits[0], load(words), load(words + stride));
  return add_two(&digits[1], twos,
                 add_two(&digits[0], load(words + 2 * stride), load(words + 3 * stride)));
}

static void add_rows(const uint64_t *words, int64_t stride, int rows, uint64_t *count,
                     int count_digits) {
  vector digits[DIGITS] = {0}, carry = {0};
  int row = 0;
  for (; row + 8 <= rows; row += 8) {
    vector fours = add_four(digits, words + row * stride, stride);
    carry_into(digits, 3,
               add_two(&digits[2], fours, add_four(digits, words + (row + 4) * stride, stride)));
  }
  for (; row < rows; row++) carry_into(digits, 0, load(words + row * stride));
  vector sum[DIGITS]; /* an index that varies would keep the digits out of registers above */
  LG_UNROLL
  for (int digit = 0; digit < DIGITS; digit++) sum[digit] = digits[digit];
  for (int digit = 0; digit < count_digits; digit++, count += LG_BLOCK_WORDS) {
    vector total = load(count);
    carry = add_two(&total, carry, digit < DIGITS ? sum[digit] : broadcast(0));
    store(count, total);
  }
}

void LG_ISA_NAME(lg_add_columns)(const uint64_t *block, int64_t stride, int64_t rows,
                                 uint64_t *count, int digits) {
  for (int64_t row = 0; row < rows; row += MOST_ROWS)
    for (int lane = 0; lane < LG_BLOCK_WORDS; lane += LANES)
      add_rows(block + row * stride + lane, stride,
               rows - row < MOST_ROWS ? (int)(rows - row) : MOST_ROWS, count + lane, digits);
}

/* A lane gathers up to 16 digits of four sites at once, 16 bits apart. */
void LG_ISA_NAME(lg_spread_columns)(const uint64_t *count, int digits, int64_t weight,
                                    int64_t *sums) {
  enum { FIELD = 16, VECTORS = FIELD / LANES };
  const uint64_t lowest = UINT64_C(0x0001000100010001), sign = weight < 0 ? UINT64_MAX : 0;
  for (int low = 0; low < digits; low += FIELD)
    for (int word = 0; word < LG_BLOCK_WORDS; word++) {
      vector fields[VECTORS] = {0};
      for (int digit = (digits < low + FIELD ? digits : low + FIELD) - 1; digit >= low; digit--) {
        vector sites = broadcast(count[digit * LG_BLOCK_WORDS + word]) >> lane_numbers();
        LG_UNROLL
        for (int v = 0; v < VECTORS; v++)
          fields[v] = (fields[v] + fields[v]) | (sites >> v * LANES & lowest);
      }
      vector scale = broadcast((uint64_t)low + (uint64_t)__builtin_ctzll((uint64_t)weight));
      for (int first = 0; first < 64; first += FIELD)
        for (int v = 0; v < VECTORS; v++) {
          uint64_t *sum = (uint64_t *)sums + word * 64 + first + v * LANES;
          store(sum, load(sum) + ((((fields[v] >> first & 0xffff) << scale) ^ sign) - sign));
        }
    }
}

void LG_ISA_NAME(lg_add_sums)(const int64_t *terms, int64_t length, int64_t *sums) {
  for (int64_t k = 0; k < length; k++) sums[k] += terms[k];
}

int64_t LG_ISA_NAME(lg_weigh)(const int64_t *counts, const int32_t *weight, int64_t length) {
  int64_t sum = 0;
  for (int64_t k = 0; k < length; k++) sum += counts[k] * weight[k];
  return sum;
}

/* Of numbers that fit 32 bits with their sign, which x86 multiplies several times as fast. */
LG_INLINE vector multiply(vector counts, int32_t weight) {
#if LANES == 8
  return (vector)_mm512_mul_epi32((__m512i)counts, _mm512_set1_epi32(weight));
#elif LANES == 4
  return (vector)_mm256_mul_epi32((__m256i)counts, _mm256_set1_epi32(weight));
#else
  return counts * (uint64_t)weight;
#endif
}

void LG_ISA_NAME(lg_weigh_rows)(const int64_t *lanes, const int32_t *weight, int rows,
                                int64_t *sums) {
  for (int lane = 0; lane < LG_BLOCK_WORDS; lane += LANES) {
    vector sum = load((uint64_t *)sums + lane);
    for (int row = 0; row < rows; row++)
      sum += multiply(load((const uint64_t *)lanes + row * LG_BLOCK_WORDS + lane), weight[row]);
    store((uint64_t *)sums + lane, sum);
  }
}
