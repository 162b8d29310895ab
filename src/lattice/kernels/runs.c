/* Random wires drawn by runs: SFC64 in every lane, seeded by Threefry. See lattice/random.h. */
#include "lattice/kernels/threefry.h"

enum {
  ABREAST =
      LANES == 1 ? 2 : LG_BLOCK_WORDS / LANES, /* vectors of streams that the registers hold */
  GROUP = 4                                    /* blocks that are compared together */
};

/* Its four words are a, b, c and the counter. */
typedef threefry_state stream;

LG_INLINE vector next(stream *state) {
  vector *word = state->word, output = word[0] + word[1] + word[3];
  word[3] += 1;
  word[0] = word[1] ^ word[1] >> 11;
  word[1] = word[2] + (word[2] << 3);
  word[2] = rotate(word[2], 24) + output;
  return output;
}

LG_INLINE void write_blocks(stream *streams, int blocks, uint64_t *wire) {
  _Pragma("GCC unroll 2") for (int block = 0; block < blocks; block++, wire += LG_BLOCK_WORDS) {
    LG_UNROLL
    for (int v = 0; v < ABREAST; v++) store(wire + v * LANES, next(&streams[v]));
  }
}

/* From the last digit to the first: a site is below if its digit is lower, or if it is equal and
 * the site was below in the later digits. It writes whole groups. */
static void compare(const uint64_t *random, const lg_thresholds *thresholds, uint64_t *wires) {
  const int64_t digits = thresholds->digits;
  for (int k = 0; k < thresholds->count; k++) {
    uint64_t spelt = thresholds->value[k] >> (LG_RANDOM_DIGITS - digits);
    vector below[GROUP][ABREAST] = {0};
    for (int64_t digit = digits - 1; digit >= 0; digit--, spelt >>= 1) {
      const uint64_t *is_zero = random + digit * LG_BLOCK_WORDS;
      if (spelt & 1) {
        for (int block = 0; block < GROUP; block++)
          for (int v = 0; v < ABREAST; v++)
            below[block][v] |= load(is_zero + block * digits * LG_BLOCK_WORDS + v * LANES);
      } else {
        for (int block = 0; block < GROUP; block++)
          for (int v = 0; v < ABREAST; v++)
            below[block][v] &= load(is_zero + block * digits * LG_BLOCK_WORDS + v * LANES);
      }
    }
    uint64_t certain = -spelt, *wire = wires + k * LG_WIRE_WORDS;
    for (int block = 0; block < GROUP; block++)
      for (int v = 0; v < ABREAST; v++)
        store(wire + block * LG_BLOCK_WORDS + v * LANES, below[block][v] | certain);
  }
}

LG_INLINE void draw_blocks(stream *streams, const lg_thresholds *thresholds, bool coin, int blocks,
                           uint64_t *wires) {
  if (coin) {
    write_blocks(streams, blocks, wires);
    return;
  }
  _Alignas(64) uint64_t random[GROUP * LG_MOST_RUN_DIGITS * LG_BLOCK_WORDS];
  for (int done = 0; done < blocks; done += GROUP) {
    write_blocks(streams, (blocks - done < GROUP ? blocks - done : GROUP) * thresholds->digits,
                 random);
    compare(random, thresholds, wires + done * LG_BLOCK_WORDS);
  }
}

/* The words of each block from `lane` on, as many as there are streams. */
LG_INLINE void draw_lanes(lg_draw draw, const lg_thresholds *thresholds, bool coin, int lane,
                          lg_cursor *cursor, bool resumes, uint64_t *wires) {
  stream streams[ABREAST];
  uint64_t block = draw.first_block, end = block + (uint64_t)draw.blocks;
  do {
    uint64_t run = block / LG_RUN_BLOCKS, at = resumes ? cursor->block : run * LG_RUN_BLOCKS;
    for (int v = 0; v < ABREAST; v++) {
      streams[v] = threefry_counter(&draw, run * LG_BLOCK_WORDS + lane + v * LANES, 0);
      for (int i = 0; i < 4 && resumes; i++)
        streams[v].word[i] = load(cursor->state[i] + lane + v * LANES);
    }
    if (!resumes) threefry(&draw, ABREAST, streams);
    resumes = false;
    for (uint64_t skipped = (block - at) * (uint64_t)thresholds->digits; skipped > 0; skipped--)
      for (int v = 0; v < ABREAST; v++) next(&streams[v]);
    uint64_t stop = (run + 1) * LG_RUN_BLOCKS < end ? (run + 1) * LG_RUN_BLOCKS : end;
    draw_blocks(streams, thresholds, coin, (int)(stop - block),
                wires + (block - draw.first_block) * LG_BLOCK_WORDS + lane);
    block = stop;
  } while (block < end);
  for (int v = 0; v < ABREAST && end % LG_RUN_BLOCKS; v++)
    for (int i = 0; i < 4; i++) store(cursor->state[i] + lane + v * LANES, streams[v].word[i]);
}

void LG_ISA_NAME(lg_draw_runs)(const lg_draw *draw, const lg_thresholds *thresholds,
                               lg_cursor *cursor, uint64_t *wires) {
  uint64_t into = draw->first_block % LG_RUN_BLOCKS,
           end = draw->first_block + (uint64_t)draw->blocks;
  bool resumes = into > 0 && draw->first_block - cursor->block < into &&
                 cursor->step == draw->step && cursor->seed == draw->seed &&
                 cursor->point == draw->point;
  bool coin =
      thresholds->count == 1 && thresholds->digits == 1 && *thresholds->value == LG_CERTAIN / 2;
  for (int lane = 0; lane < LG_BLOCK_WORDS; lane += ABREAST * LANES)
    if (coin)
      draw_lanes(*draw, thresholds, true, lane, cursor, resumes, wires);
    else
      draw_lanes(*draw, thresholds, false, lane, cursor, resumes, wires);
  if (end % LG_RUN_BLOCKS == 0) return;
  cursor->seed = draw->seed;
  cursor->point = draw->point;
  cursor->step = draw->step;
  cursor->block = end;
}
