/* Counting the set bits in words. */
#include "lattice/kernels/popcount.h"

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
