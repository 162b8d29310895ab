/* Random wires drawn by runs: SFC64 in every lane, seeded by Threefry. See lattice/random.h. */
#include <stddef.h>

#include "lattice/collision/kernels/small_dice.h"

enum {
  ABREAST =
      LANES == 1 ? 2 : LG_BLOCK_WORDS / LANES, /* vectors of streams that the registers hold */
  GROUP = 4                                    /* blocks that are compared together */
};

typedef threefry_state stream;

LG_INLINE void write_blocks(stream *streams, int blocks, uint64_t *wire) {
  _Pragma("GCC unroll 2") for (int block = 0; block < blocks; block++, wire += LG_BLOCK_WORDS) {
    LG_UNROLL
    for (int v = 0; v < ABREAST; v++) store(wire + v * LANES, next_output(&streams[v]));
  }
}

/* Each output of a block goes to a wire of its own. */
LG_INLINE void write_digits(stream *streams, int blocks, int digits, uint64_t *wires) {
  for (int block = 0; block < blocks; block++, wires += LG_BLOCK_WORDS)
    for (int64_t digit = 0; digit < digits; digit++) {
      LG_UNROLL
      for (int v = 0; v < ABREAST; v++)
        store(wires + digit * LG_WIRE_WORDS + v * LANES, next_output(&streams[v]));
    }
}

/* The outputs of some blocks, [block][digit or event][word], for the lanes at hand. */
typedef struct {
  const lg_draw *draw;
  const lg_mixture *mixture;
  uint64_t position; /* of the first word: 8 block + lane */
  int blocks;
  int64_t stride; /* words from block to block */
  uint64_t *output;
} drawn_blocks;

LG_INLINE vector one_at(vector one, vector site) {
#if LANES == 8
  return (vector)_mm512_rolv_epi64((__m512i)one, (__m512i)site);
#else
  return one << (site & 63);
#endif
}

LG_INLINE bool any_negative(vector value) {
#if LANES == 4
  return _mm256_movemask_pd((__m256d)value) != 0;
#else
  return any_set(value >> 63);
#endif
}

/* Turns the outputs of an event into lg_rare_sites(), which go to `hits`, `spacing` words from
 * block to block. Vectors take up to `tries`, a constant. The sign of a difference compares two
 * counts. */
LG_INLINE void find_hits_up_to(int tries, const drawn_blocks *some, int event, uint64_t *hits,
                               int64_t spacing) {
  const uint64_t *more_than = some->mixture->event[event].more_than;
  vector limit[LG_OUTPUT_TRIES + 1];
  for (int n = 0; n <= tries; n++) limit[n] = broadcast(more_than[n] >> LOW_BITS);
  const uint64_t *words = some->output + (some->mixture->digits + event) * LG_BLOCK_WORDS;
  const int64_t blocks = some->blocks, stride = some->stride;
  for (int64_t block = 0; block < blocks; block++, words += stride, hits += spacing) {
    LG_UNROLL
    for (int first = 0; first < ABREAST * LANES; first += LANES) {
      vector output = load(words + first), luck = output >> LOW_BITS, sites = {0};
      if (__builtin_expect(any_negative(luck - limit[tries]), 0)) {
        for (int k = first; k < first + LANES; k++)
          hits[k] =
              lg_rare_sites(some->draw, some->position + (uint64_t)(block * LG_BLOCK_WORDS + k),
                            event, more_than, words[k]);
        continue;
      }
      LG_UNROLL
      for (int n = 0; n < tries; n++)
        sites |= one_at((luck - limit[n]) >> 63, output >> n * LG_TRY_BITS);
      store(hits + first, sites);
    }
  }
}

/* Two tries save 10 operations on a vector, and a word with more costs some hundred. */
static void find_hits(const drawn_blocks *some, int event, uint64_t *hits, int64_t spacing) {
  if (some->mixture->event[event].more_than[2] < UINT64_MAX / 512)
    find_hits_up_to(2, some, event, hits, spacing);
  else
    find_hits_up_to(LG_OUTPUT_TRIES, some, event, hits, spacing);
}

/* `table` is a constant for logic_of_two(). */
LG_INLINE void fold(int table, vector below[GROUP][ABREAST], const uint64_t *words,
                    int64_t stride) {
  for (int block = 0; block < GROUP; block++)
    for (int v = 0; v < ABREAST; v++)
      below[block][v] =
          logic_of_two(table, below[block][v], load(words + block * stride + v * LANES));
}

/* From the last digit to the first: a site is below if its digit is lower, or if it is equal and
 * the site was below in the later digits. Then the events overrule that. It writes whole groups. */
static void compare(const drawn_blocks *some, uint64_t *wires) {
  enum { AND = 8, OR = 14, AND_NOT = 4 };
  const lg_mixture *mixture = some->mixture;
  const int64_t digits = mixture->digits, stride = some->stride;
  const uint64_t *output = some->output;
  for (int k = 0; k < mixture->count; k++, wires += LG_WIRE_WORDS) {
    uint64_t spelt = mixture->coarse[k] >> (LG_RANDOM_DIGITS - digits), certain = spelt >> digits;
    vector below[GROUP][ABREAST];
    for (int block = 0; block < GROUP; block++)
      for (int v = 0; v < ABREAST; v++) below[block][v] = broadcast(-certain);
    for (int64_t digit = certain ? -1 : digits - 1; digit >= 0; digit--, spelt >>= 1)
      if (spelt & 1)
        fold(OR, below, output + digit * LG_BLOCK_WORDS, stride);
      else
        fold(AND, below, output + digit * LG_BLOCK_WORDS, stride);
    for (int event = 0; event < mixture->events; event++)
      if (mixture->event[event].level <= k)
        fold(OR, below, output + (digits + event) * LG_BLOCK_WORDS, stride);
      else
        fold(AND_NOT, below, output + (digits + event) * LG_BLOCK_WORDS, stride);
    for (int block = 0; block < GROUP; block++)
      for (int v = 0; v < ABREAST; v++)
        store(wires + block * LG_BLOCK_WORDS + v * LANES, below[block][v]);
  }
}

/* Several groups are drawn at a time, so that the streams leave their registers seldom. */
LG_INLINE void draw_blocks(const lg_draw *draw, stream *streams, const lg_mixture *mixture,
                           uint64_t position, int blocks, uint64_t *wires) {
  enum { ROOM = GROUP * (LG_MOST_RUN_DIGITS + LG_MOST_RUN_THRESHOLDS + 1), AT_ONCE = 64 };
  _Alignas(64) uint64_t output[ROOM * LG_BLOCK_WORDS];
  int outputs = mixture->digits + mixture->events, most = GROUP;
  while (2 * most * outputs <= AT_ONCE && most < LG_RUN_BLOCKS) most *= 2;
  bool is_one_event =
      mixture->count == 1 && mixture->digits == 0 && mixture->events == 1 && *mixture->coarse == 0;
  drawn_blocks some = {draw, mixture, position, 0, outputs * LG_BLOCK_WORDS, NULL};
  for (int done = 0; done < blocks;
       done += most, some.position += (uint64_t)most * LG_BLOCK_WORDS) {
    some.blocks = blocks - done < most ? blocks - done : most;
    some.output = output;
    write_blocks(streams, some.blocks * outputs, output);
    if (is_one_event) {
      find_hits(&some, 0, wires + done * LG_BLOCK_WORDS, LG_BLOCK_WORDS);
      continue;
    }
    for (int event = 0; event < mixture->events; event++)
      find_hits(&some, event, output + (mixture->digits + event) * LG_BLOCK_WORDS, some.stride);
    for (int first = 0; first < some.blocks; first += GROUP, some.output += GROUP * some.stride)
      compare(&some, wires + (done + first) * LG_BLOCK_WORDS);
  }
}

LG_INLINE void draw_die(const lg_draw *draw, stream *streams, const lg_mixture *mixture,
                        uint64_t position, int blocks, uint64_t *wires) {
#if LANES == 8
  if (mixture->count <= FEW_THRESHOLDS && mixture->digits > 0) {
    if (mixture->count == 1) draw_unrolled(1, draw, streams, mixture, position, blocks, wires);
    if (mixture->count == 2) draw_unrolled(2, draw, streams, mixture, position, blocks, wires);
    if (mixture->count == 3) draw_unrolled(3, draw, streams, mixture, position, blocks, wires);
    return;
  }
#endif
  draw_blocks(draw, streams, mixture, position, blocks, wires);
}

/* The words of each block from `lane` on, as many as there are streams. */
LG_INLINE void draw_lanes(const lg_draw *named, const lg_mixture *mixture, bool coin, int lane,
                          lg_cursor *cursor, bool resumes, uint64_t *wires) {
  const lg_draw draw = *named; /* so that no store can be taken to change it */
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
    for (uint64_t skipped = (block - at) * (uint64_t)(mixture->digits + mixture->events);
         skipped > 0; skipped--)
      for (int v = 0; v < ABREAST; v++) next_output(&streams[v]);
    uint64_t stop = (run + 1) * LG_RUN_BLOCKS < end ? (run + 1) * LG_RUN_BLOCKS : end;
    uint64_t *wire = wires + (block - draw.first_block) * LG_BLOCK_WORDS + lane;
    if (coin)
      write_blocks(streams, (int)(stop - block), wire);
    else if (mixture->count == 0)
      write_digits(streams, (int)(stop - block), mixture->digits, wire);
    else
      draw_die(named, streams, mixture, block * LG_BLOCK_WORDS + (uint64_t)lane,
               (int)(stop - block), wire);
    block = stop;
  } while (block < end);
  for (int v = 0; v < ABREAST && end % LG_RUN_BLOCKS; v++)
    for (int i = 0; i < 4; i++) store(cursor->state[i] + lane + v * LANES, streams[v].word[i]);
}

void LG_ISA_NAME(lg_draw_runs)(const lg_draw *draw, const lg_mixture *mixture, lg_cursor *cursor,
                               uint64_t *wires) {
  uint64_t into = draw->first_block % LG_RUN_BLOCKS,
           end = draw->first_block + (uint64_t)draw->blocks;
  bool resumes = into > 0 && draw->first_block - cursor->block < into &&
                 cursor->step == draw->step && cursor->seed == draw->seed &&
                 cursor->point == draw->point;
  for (int lane = 0; lane < LG_BLOCK_WORDS; lane += ABREAST * LANES)
    if (lg_is_fair_coin(mixture))
      draw_lanes(draw, mixture, true, lane, cursor, resumes, wires);
    else
      draw_lanes(draw, mixture, false, lane, cursor, resumes, wires);
  if (end % LG_RUN_BLOCKS == 0) return;
  cursor->seed = draw->seed;
  cursor->point = draw->point;
  cursor->step = draw->step;
  cursor->block = end;
}
