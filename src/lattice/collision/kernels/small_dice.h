/* With AVX-512 a run is one vector, whose outputs wait for each other. A die with few thresholds is
 * therefore compared block by block in the generator's own loop, which fills those waits.
 * lattice/kernels/runs.c seeds the stream. */
#ifndef LG_LATTICE_COLLISION_KERNELS_SMALL_DICE_H
#define LG_LATTICE_COLLISION_KERNELS_SMALL_DICE_H

#include "lattice/kernels/sfc64.h"

/* The bits of an output that name sites, below those that count the tries. */
enum { LOW_BITS = LG_OUTPUT_TRIES * LG_TRY_BITS };

#if LANES == 8
enum { FEW_THRESHOLDS = 3 };

LG_INLINE __mmask8 is_below(vector value, uint64_t limit) {
  return _mm512_cmplt_epu64_mask((__m512i)value, (__m512i)broadcast(limit));
}

/* In the given lanes, the bit that the lowest six bits of `site` name. */
LG_INLINE vector bit_at(__mmask8 lanes, vector site) {
  return (vector)_mm512_maskz_rolv_epi64(lanes, _mm512_set1_epi64(1), (__m512i)site);
}

/* lg_rare_sites() for a block. An output is below limit[n] if its word has more than n tries. */
LG_INLINE vector hits_of(const lg_draw *draw, const lg_mixture *mixture, int event,
                         uint64_t position, const uint64_t *limit, vector output) {
  vector sites = {0};
  LG_UNROLL
  for (int n = 0; n < LG_OUTPUT_TRIES; n++)
    sites |= bit_at(is_below(output, limit[n]), output >> n * LG_TRY_BITS);
  if (__builtin_expect(!is_below(output, limit[LG_OUTPUT_TRIES]), 1)) return sites;

  /* This makes no call, since a call would keep the caller's vectors out of the registers. */
  const uint64_t *more_than = mixture->event[event].more_than + LG_OUTPUT_TRIES;
  threefry_state more = threefry_counter(draw, position, 1 + event);
  threefry(draw, 1, &more);
  for (int byte = 0; byte < LG_MORE_TRIES; byte++) {
    __mmask8 tried = is_below(output, more_than[byte] >> LOW_BITS << LOW_BITS);
    if (!tried) break;
    sites |= bit_at(tried, more.word[byte / 8] >> byte % 8 * 8);
  }
  return sites;
}

/* Draws the wires of some blocks, for a constant `count` of thresholds. The next two may be
 * constants too.
 */
LG_INLINE void draw_few(int count, int64_t digits, int64_t events, const lg_draw *draw,
                        threefry_state *streams, const lg_mixture *mixture, uint64_t position,
                        int blocks, uint64_t *wires) {
  enum { MOST_EVENTS = FEW_THRESHOLDS + 1 };
  uint64_t certain[FEW_THRESHOLDS], is_one[LG_MOST_RUN_DIGITS][FEW_THRESHOLDS];
  uint64_t limit[MOST_EVENTS][LG_OUTPUT_TRIES + 1], hit_is_below[MOST_EVENTS][FEW_THRESHOLDS];
  for (int k = 0; k < count; k++) {
    certain[k] = -(mixture->coarse[k] >> LG_RANDOM_DIGITS);
    for (int64_t digit = 0; digit < digits; digit++)
      is_one[digit][k] = certain[k] | -(mixture->coarse[k] >> (LG_RANDOM_DIGITS - 1 - digit) & 1);
    for (int64_t e = 0; e < events; e++)
      hit_is_below[e][k] = -(uint64_t)(mixture->event[e].level <= k);
  }
  for (int64_t e = 0; e < events; e++)
    for (int n = 0; n <= LG_OUTPUT_TRIES; n++)
      limit[e][n] = mixture->event[e].more_than[n] >> LOW_BITS << LOW_BITS;

  threefry_state state = *streams;
  for (int64_t word = 0; word < blocks * LG_BLOCK_WORDS; word += LG_BLOCK_WORDS) {
    vector zeros[LG_MOST_RUN_DIGITS], below[FEW_THRESHOLDS];
    for (int64_t digit = 0; digit < digits; digit++) zeros[digit] = next_output(&state);
    for (int k = 0; k < count; k++) below[k] = broadcast(certain[k]);
    for (int64_t digit = digits - 1; digit >= 0; digit--)
      for (int k = 0; k < count; k++)
        below[k] = majority(below[k], zeros[digit], broadcast(is_one[digit][k]));
    for (int e = 0; e < events; e++) {
      vector hit =
          hits_of(draw, mixture, e, position + (uint64_t)word, limit[e], next_output(&state));
      for (int k = 0; k < count; k++)
        below[k] = choose(hit, broadcast(hit_is_below[e][k]), below[k]);
    }
    for (int k = 0; k < count; k++) store(wires + k * LG_WIRE_WORDS + word, below[k]);
  }
  *streams = state;
}

/* Short loops over the digits would cost as much as their bodies. */
LG_INLINE void draw_unrolled(int count, const lg_draw *draw, threefry_state *streams,
                             const lg_mixture *mixture, uint64_t position, int blocks,
                             uint64_t *wires) {
  if (mixture->events != 1 || mixture->digits > 4 || mixture->digits < 2)
    draw_few(count, mixture->digits, mixture->events, draw, streams, mixture, position, blocks,
             wires);
  else if (mixture->digits == 2)
    draw_few(count, 2, 1, draw, streams, mixture, position, blocks, wires);
  else if (mixture->digits == 3)
    draw_few(count, 3, 1, draw, streams, mixture, position, blocks, wires);
  else
    draw_few(count, 4, 1, draw, streams, mixture, position, blocks, wires);
}
#endif

#endif
