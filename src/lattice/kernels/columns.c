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

/* Adds two rows to one digit, and gives the carry. */
LG_INLINE vector add_two(vector *digit, vector a, vector b) {
  vector carry = majority(*digit, a, b);
  *digit ^= a ^ b;
  return carry;
}

static void add_rows(const uint64_t *words, int64_t stride, int rows, uint64_t total[][LANES]) {
  vector digits[DIGITS] = {0};
  int row = 0;
  for (; row + 4 <= rows; row += 4) {
    const uint64_t *four = words + row * stride;
    vector twos = add_two(&digits[0], load(four), load(four + stride));
    vector more_twos = add_two(&digits[0], load(four + 2 * stride), load(four + 3 * stride));
    carry_into(digits, 2, add_two(&digits[1], twos, more_twos));
  }
  for (; row < rows; row++) carry_into(digits, 0, load(words + row * stride));
  for (int digit = 0; digit < DIGITS; digit++) store(total[digit], digits[digit]);
}

static void count_lanes(const uint64_t *words, int64_t stride, int rows, uint64_t *counts) {
  uint64_t total[DIGITS][LANES];
  add_rows(words, stride, rows, total);
  int leading = 31 - __builtin_clz((unsigned)rows);
  for (int lane = 0; lane < LANES; lane++, counts += 64) {
    vector count[64 / LANES] = {0};
    for (int digit = leading; digit >= 0; digit--) {
      vector sites = broadcast(total[digit][lane]) >> lane_numbers();
      LG_UNROLL
      for (int k = 0; k < 64 / LANES; k++) count[k] += count[k] + (sites >> k * LANES & 1);
    }
    for (int k = 0; k < 64 / LANES; k++)
      store(counts + k * LANES, load(counts + k * LANES) + count[k]);
  }
}

void LG_ISA_NAME(lg_count_columns)(const uint64_t *block, int64_t stride, int64_t rows,
                                   int64_t *counts) {
  for (int64_t row = 0; row < rows; row += MOST_ROWS)
    for (int lane = 0; lane < LG_BLOCK_WORDS; lane += LANES)
      count_lanes(block + row * stride + lane, stride,
                  rows - row < MOST_ROWS ? (int)(rows - row) : MOST_ROWS,
                  (uint64_t *)counts + 64 * lane);
}

int64_t LG_ISA_NAME(lg_weigh)(const int64_t *counts, const int32_t *weight, int64_t length) {
  int64_t sum = 0;
  for (int64_t k = 0; k < length; k++) sum += counts[k] * weight[k];
  return sum;
}

void LG_ISA_NAME(lg_weigh_rows)(const int64_t *lanes, const int32_t *weight, int rows,
                                int64_t *sums) {
  for (int lane = 0; lane < LG_BLOCK_WORDS; lane += LANES) {
    vector sum = load((uint64_t *)sums + lane);
    for (int row = 0; row < rows; row++)
      sum += load((const uint64_t *)lanes + row * LG_BLOCK_WORDS + lane) * (uint64_t)weight[row];
    store((uint64_t *)sums + lane, sum);
  }
}
