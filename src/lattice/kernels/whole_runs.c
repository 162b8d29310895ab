/* Random wires for several whole runs at once (see lattice/random.h), with AVX-512.
 *
 * There one vector holds all the streams of a run. Each output of SFC64 waits for the one before,
 * and so does each round of Threefry, so a lone run leaves half of the processor idle. Narrower
 * vectors have several side by side anyway. The bits are those of runs.c, which takes what is left:
 * parts of runs, and mixtures with rare events. */
#include "lattice/kernels/sfc64.h"

#if LANES == 8
/* Each output of a block goes to a wire of its own. `runs` is a constant, here and below. */
LG_INLINE void write_digits(threefry_state *streams, int runs, int64_t digits, uint64_t *wires) {
  for (int64_t k = 0; k < RUN_WORDS; k += LANES)
    for (int64_t digit = 0; digit < digits; digit++) {
      LG_UNROLL
      for (int run = 0; run < runs; run++)
        store(wires + digit * LG_WIRE_WORDS + run * RUN_WORDS + k, next_output(&streams[run]));
    }
}

/* A set bit of an output is a digit 0. From the last digit to the first, a site is below a
 * threshold if its digit is lower, or if it is equal and the site was below in the later digits.
 * That is the majority of three bits. */
LG_INLINE void compare_digits(threefry_state *streams, int runs, const lg_mixture *mixture,
                              uint64_t *wires) {
  const int digits = mixture->digits, count = mixture->count;
  for (int64_t k = 0; k < RUN_WORDS; k += LANES) {
    vector zeros[LG_MOST_RUN_DIGITS][MOST_RUNS];
    for (int digit = 0; digit < digits; digit++) {
      LG_UNROLL
      for (int run = 0; run < runs; run++) zeros[digit][run] = next_output(&streams[run]);
    }
    for (int64_t wire = 0; wire < count; wire++) {
      uint64_t spelt = mixture->coarse[wire] >> (LG_RANDOM_DIGITS - digits);
      vector below[MOST_RUNS] = {0}, certain = broadcast(-(spelt >> digits));
      for (int digit = digits - 1; digit >= 0; digit--, spelt >>= 1) {
        LG_UNROLL
        for (int run = 0; run < runs; run++)
          below[run] = majority(below[run], zeros[digit][run], broadcast(-(spelt & 1)));
      }
      LG_UNROLL
      for (int run = 0; run < runs; run++)
        store(wires + wire * LG_WIRE_WORDS + run * RUN_WORDS + k, below[run] | certain);
    }
  }
}

/* The threshold 2^-digits needs all digits to be 0. */
LG_INLINE void join_digits(threefry_state *streams, int runs, int digits, uint64_t *wire) {
  for (int64_t k = 0; k < RUN_WORDS; k += LANES) {
    vector below[MOST_RUNS];
    LG_UNROLL
    for (int run = 0; run < runs; run++) below[run] = next_output(&streams[run]);
    for (int digit = 1; digit < digits; digit++) {
      LG_UNROLL
      for (int run = 0; run < runs; run++) below[run] &= next_output(&streams[run]);
    }
    LG_UNROLL
    for (int run = 0; run < runs; run++) store(wire + run * RUN_WORDS + k, below[run]);
  }
}

LG_INLINE void draw_abreast(const lg_draw *draw, const lg_mixture *mixture, uint64_t first_run,
                            int runs, uint64_t *wires) {
  threefry_state streams[MOST_RUNS];
  seed_runs(draw, first_run, runs, streams);
  if (mixture->count == 0)
    write_digits(streams, runs, mixture->digits, wires);
  else if (mixture->count > 1 || *mixture->coarse != LG_CERTAIN >> mixture->digits)
    compare_digits(streams, runs, mixture, wires);
  else if (mixture->digits == 1)
    join_digits(streams, runs, 1, wires);
  else
    join_digits(streams, runs, mixture->digits, wires);
}

static void draw_part(const lg_draw *draw, const lg_mixture *mixture, lg_cursor *cursor, int first,
                      int end, uint64_t *wires) {
  lg_draw part = *draw;
  part.first_block += (uint64_t)first;
  part.blocks = end - first;
  lg_draw_runs_avx512(&part, mixture, cursor, wires + first * LG_BLOCK_WORDS);
}

void lg_draw_whole_runs(const lg_draw *draw, const lg_mixture *mixture, lg_cursor *cursor,
                        uint64_t *wires) {
  int done = (int)(-draw->first_block % LG_RUN_BLOCKS),
      left = (draw->blocks - done) / LG_RUN_BLOCKS;
  if (left < 2 || mixture->events > 0 || mixture->digits == 0) {
    lg_draw_runs_avx512(draw, mixture, cursor, wires);
    return;
  }
  _Static_assert(MOST_RUNS == 4, "each number of runs has its case below");
  if (done > 0) draw_part(draw, mixture, cursor, 0, done, wires);
  uint64_t first_run = (draw->first_block + (uint64_t)done) / LG_RUN_BLOCKS;
  if (left == 2) draw_abreast(draw, mixture, first_run, 2, wires + done * LG_BLOCK_WORDS);
  if (left == 3) draw_abreast(draw, mixture, first_run, 3, wires + done * LG_BLOCK_WORDS);
  if (left == 4) draw_abreast(draw, mixture, first_run, 4, wires + done * LG_BLOCK_WORDS);
  done += left * LG_RUN_BLOCKS;
  if (done < draw->blocks) draw_part(draw, mixture, cursor, done, draw->blocks, wires);
}

LG_INLINE void store_state(const threefry_state *state, uint64_t *words) {
  LG_UNROLL
  for (int i = 0; i < 4; i++) store(words + i * LG_BLOCK_WORDS, state->word[i]);
}

LG_INLINE void store_seeds(const lg_draw *draw, uint64_t first_run, int runs, uint64_t *seeds) {
  threefry_state streams[MOST_RUNS];
  seed_runs(draw, first_run, runs, streams);
  LG_UNROLL
  for (int run = 0; run < runs; run++) store_state(&streams[run], seeds + run * RUN_WORDS);
}

void lg_seed_coins(const lg_draw *draw, uint64_t *seeds, uint64_t *state) {
  const uint64_t first = draw->first_block / LG_RUN_BLOCKS;
  const int skipped = (int)(draw->first_block % LG_RUN_BLOCKS);
  const int runs = (skipped + draw->blocks + LG_RUN_BLOCKS - 1) / LG_RUN_BLOCKS;
  for (int run = 0; run < runs; run += MOST_RUNS)
    if (runs - run == 1)
      store_seeds(draw, first + (uint64_t)run, 1, seeds + run * RUN_WORDS);
    else if (runs - run == 2)
      store_seeds(draw, first + (uint64_t)run, 2, seeds + run * RUN_WORDS);
    else
      store_seeds(draw, first + (uint64_t)run, MOST_RUNS, seeds + run * RUN_WORDS);
  if (skipped == 0) return; /* the loop takes the seed itself */
  threefry_state stream;
  for (int i = 0; i < 4; i++) stream.word[i] = load(seeds + i * LG_BLOCK_WORDS);
  for (int k = 0; k < skipped; k++) next_output(&stream);
  store_state(&stream, state);
}
#endif
