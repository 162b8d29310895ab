/* The streams of runs (see lattice/random.h): SFC64 in every lane, seeded by Threefry. */
#ifndef LG_LATTICE_KERNELS_SFC64_H
#define LG_LATTICE_KERNELS_SFC64_H

#include "lattice/kernels/threefry.h"

enum { RUN_WORDS = LG_RUN_BLOCKS * LG_BLOCK_WORDS, MOST_RUNS = LG_SEGMENT_BLOCKS / LG_RUN_BLOCKS };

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

#endif
