/* The streams of runs (see lattice/random.h): SFC64 in every lane, seeded by Threefry. */
#ifndef LG_LATTICE_KERNELS_SFC64_H
#define LG_LATTICE_KERNELS_SFC64_H

#include "lattice/kernels/threefry.h"

enum {
  DRAWS_COINS = LANES == LG_BLOCK_WORDS,
  RUN_WORDS = LG_RUN_BLOCKS * LG_BLOCK_WORDS,
  MOST_RUNS = LG_SEGMENT_BLOCKS / LG_RUN_BLOCKS
};

/* The next output of SFC64 in every lane. The words of its state are a, b, c and the counter. */
LG_INLINE vector next_output(threefry_state *state) {
  vector *word = state->word, output = word[0] + word[1] + word[3];
  word[3] += 1;
  word[0] = word[1] ^ word[1] >> 11;
  word[1] = word[2] + (word[2] << 3);
  word[2] = rotate(word[2], 24) + output;
  return output;
}

/* The streams of a constant number of consecutive runs, if a vector is a block. */
LG_INLINE void seed_runs(const lg_draw *draw, uint64_t first_run, int runs,
                         threefry_state *streams) {
  threefry_state state[MOST_RUNS];
  LG_UNROLL
  for (int run = 0; run < runs; run++)
    state[run] = threefry_counter(draw, (first_run + (uint64_t)run) * LG_BLOCK_WORDS, 0);
  threefry(draw, runs, state);
  LG_UNROLL
  for (int run = 0; run < runs; run++) streams[run] = state[run];
}

/* The rest of this file is for fair coins that are drawn in the loop that uses them. The tuned
 * steps are bound by their loads and stores, so with AVX-512 the arithmetic of SFC64 costs them
 * little, whereas a wire of coins would be one more store and load. Narrower vectors have too few
 * registers for it. */

/* The streams of all the runs that a draw touches, the first of them moved on to its first block.
 */
typedef struct {
  threefry_state stream[MOST_RUNS + 1];
  int64_t second_run; /* the word of the draw at which it begins */
} seeded_runs;

LG_INLINE void seed_coins(const lg_draw *draw, seeded_runs *seeded) {
  uint64_t first = draw->first_block / LG_RUN_BLOCKS;
  int skipped = (int)(draw->first_block % LG_RUN_BLOCKS);
  int runs = (skipped + draw->blocks + LG_RUN_BLOCKS - 1) / LG_RUN_BLOCKS;
  if (runs <= 2) seed_runs(draw, first, 2, seeded->stream);
  if (runs > 2) seed_runs(draw, first, MOST_RUNS, seeded->stream);
  if (runs > MOST_RUNS) seed_runs(draw, first + MOST_RUNS, 1, seeded->stream + MOST_RUNS);
  for (int k = 0; k < skipped; k++) next_output(seeded->stream);
  seeded->second_run = RUN_WORDS - skipped * LG_BLOCK_WORDS;
}

typedef struct {
  threefry_state stream;
  const threefry_state *later;
  int64_t next_run; /* the word at which it begins */
} coins;

LG_INLINE coins first_coins(const seeded_runs *seeded) {
  return (coins){seeded->stream[0], seeded->stream + 1, seeded->second_run};
}

/* The blocks must be taken in order. */
LG_INLINE vector coins_at(coins *source, int64_t word) {
  if (__builtin_expect(word == source->next_run, 0)) {
    LG_UNROLL
    for (int i = 0; i < 4; i++) source->stream.word[i] = source->later->word[i];
    source->later++;
    source->next_run += RUN_WORDS;
  }
  return next_output(&source->stream);
}

#endif
