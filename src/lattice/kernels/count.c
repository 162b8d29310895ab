/* Counting the set bits in words. */
#include "lattice/kernels/vector.h"

#define EVERY_BYTE UINT64_C(0x0101010101010101)
#define EVERY_PAIR UINT64_C(0x0001000100010001)

/* The set bits of each byte. */
LG_INLINE vector count_bytes(vector value) {
#if LANES >= 4
  const __m128i in_nibble = _mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4);
  vector low = value & 15 * EVERY_BYTE, high = value >> 4 & 15 * EVERY_BYTE;
#endif
#if LANES == 8
  const __m512i table = _mm512_broadcast_i32x4(in_nibble);
  return (vector)_mm512_shuffle_epi8(table, (__m512i)low) +
         (vector)_mm512_shuffle_epi8(table, (__m512i)high);
#elif LANES == 4
  const __m256i table = _mm256_broadcastsi128_si256(in_nibble);
  return (vector)_mm256_shuffle_epi8(table, (__m256i)low) +
         (vector)_mm256_shuffle_epi8(table, (__m256i)high);
#elif LANES == 2
  return (vector)vcntq_u8((uint8x16_t)value);
#else
  value -= value >> 1 & 0x55 * EVERY_BYTE;
  value = (value & 0x33 * EVERY_BYTE) + (value >> 2 & 0x33 * EVERY_BYTE);
  return (value + (value >> 4)) & 15 * EVERY_BYTE;
#endif
}

/* The sum of the bytes of each lane. */
LG_INLINE vector add_bytes(vector bytes) {
#if LANES == 8
  return (vector)_mm512_sad_epu8((__m512i)bytes, _mm512_setzero_si512());
#elif LANES == 4
  return (vector)_mm256_sad_epu8((__m256i)bytes, _mm256_setzero_si256());
#elif LANES == 2
  return (vector)vpaddlq_u32(vpaddlq_u16(vpaddlq_u8((uint8x16_t)bytes)));
#else
  return ((bytes & 255 * EVERY_PAIR) + (bytes >> 8 & 255 * EVERY_PAIR)) * EVERY_PAIR >> 48;
#endif
}

/* The same lanes of consecutive blocks. `masked` is a constant. */
typedef struct {
  const uint64_t *words, *mask;
  bool masked;
} column;

LG_INLINE vector take(column from, int64_t block) {
  vector value = load(from.words + block * LG_BLOCK_WORDS);
  return from.masked ? value & load(from.mask + block * LG_BLOCK_WORDS) : value;
}

LG_INLINE vector add_four(vector *digit, column from, int64_t block) {
  vector twos = add_two(&digit[0], take(from, block), take(from, block + 1));
  return add_two(&digit[1], twos, add_two(&digit[0], take(from, block + 2), take(from, block + 3)));
}

LG_INLINE vector add_eight(vector *digit, column from, int64_t block) {
  vector fours = add_four(digit, from, block);
  return add_two(&digit[2], fours, add_four(digit, from, block + 4));
}

/* Harley and Seal's method: each bit position keeps a binary count, and only its carries are
 * counted outright. No byte overflows: it gets at most 8 for each of 16 carries, or 8 (4 + 2 + 1 +
 * 7). */
enum { LONG_RUN = 8 };
_Static_assert(LG_SEGMENT_BLOCKS / LONG_RUN * 8 < 256, "the carries of a segment must fit a byte");

LG_INLINE vector count_long(column from, int blocks) {
  vector digit[3] = {0}, eights = {0};
  int64_t block = 0;
  for (; block + LONG_RUN <= blocks; block += LONG_RUN)
    eights += count_bytes(add_eight(digit, from, block));
  vector rest = 4 * count_bytes(digit[2]) + 2 * count_bytes(digit[1]) + count_bytes(digit[0]);
  for (; block < blocks; block++) rest += count_bytes(take(from, block));
  return 8 * add_bytes(eights) + add_bytes(rest);
}

LG_INLINE vector count_column(column from, int blocks) {
  if (blocks >= LONG_RUN) return count_long(from, blocks);
  vector bytes = count_bytes(take(from, 0));
  for (int64_t block = 1; block < blocks; block++) bytes += count_bytes(take(from, block));
  return add_bytes(bytes);
}

/* The same method for a difference, which saves an operation on each pair of vectors. A digit d
 * takes plus - minus, and d + plus - minus = 2 carry - (the new d). With the sign of d thus
 * reversed, the next pair is taken in reverse too, so two pairs leave one pair of carries. */
typedef struct {
  vector plus, minus;
} pair;

LG_INLINE vector add_pair(vector *digit, vector plus, vector minus) {
#if LANES == 8
  *digit = LOGIC(0x96, *digit, plus, minus);
  return LOGIC(0xd4, plus, *digit, minus);
#else
  vector differ = plus ^ minus, carry = choose(differ, plus, *digit);
  *digit ^= differ;
  return carry;
#endif
}

LG_INLINE pair add_pairs(vector *digit, pair first, pair second) {
  vector carry = add_pair(digit, first.plus, first.minus);
  return (pair){carry, add_pair(digit, second.minus, second.plus)};
}

LG_INLINE vector add_block(vector *digit, column plus, column minus, int64_t block) {
  int64_t k = block * LG_BLOCK_WORDS;
  vector gained = load(plus.words + k),
         differ = (gained ^ load(minus.words + k)) & load(plus.mask + k);
  vector carry = choose(differ, gained, *digit);
  *digit ^= differ;
  return carry;
}

LG_INLINE pair subtract_four(vector *digit, column plus, column minus, int64_t block) {
  pair twos[2];
  LG_UNROLL
  for (int k = 0; k < 2; k++) {
    twos[k].plus = add_block(&digit[0], plus, minus, block + 2 * k);
    twos[k].minus = add_block(&digit[0], minus, plus, block + 2 * k + 1);
  }
  return add_pairs(&digit[1], twos[0], twos[1]);
}

LG_INLINE pair subtract_eight(vector *digit, column plus, column minus, int64_t block) {
  pair fours = subtract_four(digit, plus, minus, block);
  return add_pairs(&digit[2], fours, subtract_four(digit, plus, minus, block + 4));
}

/* Of masked columns, in whole sixteens of blocks. */
LG_INLINE vector subtract_long(column plus, column minus, int blocks) {
  vector digit[4] = {0}, gained = {0}, lost = {0};
  for (int64_t block = 0; block < blocks; block += 2 * LONG_RUN) {
    pair eights = subtract_eight(digit, plus, minus, block);
    pair sixteens =
        add_pairs(&digit[3], eights, subtract_eight(digit, plus, minus, block + LONG_RUN));
    gained += count_bytes(sixteens.plus);
    lost += count_bytes(sixteens.minus);
  }
  vector rest = {0};
  LG_UNROLL
  for (int k = 3; k >= 0; k--) rest = rest + rest + count_bytes(digit[k]);
  return 16 * (add_bytes(gained) - add_bytes(lost)) + add_bytes(rest);
}

LG_INLINE vector count_difference(lg_difference difference, bool masked, int64_t first, int lane,
                                  int blocks) {
  vector sum = {0};
  int done =
      masked && difference.plus && difference.minus ? blocks / (2 * LONG_RUN) * (2 * LONG_RUN) : 0;
  const uint64_t *mask = masked ? difference.mask + lane : NULL;
  if (done > 0)
    sum = subtract_long((column){difference.plus + first, mask, true},
                        (column){difference.minus + first, mask, true}, done);
  if (done == blocks) return sum;
  first += done * LG_BLOCK_WORDS;
  if (masked) mask += done * LG_BLOCK_WORDS;
  if (difference.plus)
    sum += count_column((column){difference.plus + first, mask, masked}, blocks - done);
  if (difference.minus)
    sum -= count_column((column){difference.minus + first, mask, masked}, blocks - done);
  return sum;
}

LG_INLINE void count_rows(lg_difference difference, bool masked, int rows, int blocks,
                          uint64_t *lanes, int64_t stride) {
  for (int64_t row = 0; row < rows; row++)
    for (int lane = 0; lane < LG_BLOCK_WORDS; lane += LANES) {
      vector sum =
          count_difference(difference, masked, row * blocks * LG_BLOCK_WORDS + lane, lane, blocks);
      uint64_t *total = lanes + row * stride + lane;
      store(total, load(total) + (sum << broadcast((uint64_t)difference.digit)));
    }
}

/* Rows of one block are common, and too short to pay for a loop. */
LG_INLINE void count_masked(const lg_difference *difference, bool masked, int rows, int blocks,
                            int64_t *lanes, int64_t stride) {
  if (blocks == 1)
    count_rows(*difference, masked, rows, 1, (uint64_t *)lanes, stride);
  else
    count_rows(*difference, masked, rows, blocks, (uint64_t *)lanes, stride);
}

/* The usual case on a short line. A word's set bits are 64 less its zeros, so one sum serves for
 * both. */
static void subtract_blocks(lg_difference difference, int rows, uint64_t *lanes, int64_t stride) {
  const vector digit = broadcast((uint64_t)difference.digit);
  for (int64_t k = 0; k < rows * LG_BLOCK_WORDS; k += LG_BLOCK_WORDS, lanes += stride)
    for (int lane = 0; lane < LG_BLOCK_WORDS; lane += LANES) {
      vector bytes = count_bytes(load(difference.plus + k + lane)) +
                     count_bytes(~load(difference.minus + k + lane));
      store(lanes + lane, load(lanes + lane) + ((add_bytes(bytes) - 64) << digit));
    }
}

void LG_ISA_NAME(lg_count_difference)(const lg_difference *difference, int rows, int blocks,
                                      int64_t *lanes, int64_t stride) {
  if (difference->mask)
    count_masked(difference, true, rows, blocks, lanes, stride);
  else if (blocks == 1 && difference->plus && difference->minus)
    subtract_blocks(*difference, rows, (uint64_t *)lanes, stride);
  else
    count_masked(difference, false, rows, blocks, lanes, stride);
}

void LG_ISA_NAME(lg_count_planes)(uint64_t *const *plane, int set, const uint64_t *mask, int blocks,
                                  int64_t *lanes) {
  for (; set; set &= set - 1, lanes += LG_BLOCK_WORDS)
    for (int lane = 0; lane < LG_BLOCK_WORDS; lane += LANES) {
      const uint64_t *words = plane[__builtin_ctz((unsigned)set)] + lane;
      store((uint64_t *)lanes + lane, mask
                                          ? count_column((column){words, mask + lane, true}, blocks)
                                          : count_column((column){words, NULL, false}, blocks));
    }
}
