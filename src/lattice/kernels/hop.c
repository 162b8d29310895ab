/* The hops of a force that is the same everywhere (see lattice/uniform_force.h). */
#include "lattice/kernels/vector.h"

void LG_ISA_NAME(lg_hop)(uint64_t *from, uint64_t *to, const uint64_t *solid, uint64_t *wire,
                         int blocks) {
  for (int64_t k = 0; k < blocks * LG_BLOCK_WORDS; k += LANES) {
    vector source = load(from + k), target = load(to + k), hops = load(wire + k) & source & ~target;
    if (solid) hops &= ~load(solid + k);
    store(from + k, source ^ hops);
    store(to + k, target ^ hops);
    store(wire + k, hops);
  }
}

/* The site that each word tries for the pair, if any. */
LG_INLINE vector tried_sites(vector random, const lg_word_tries *tries) {
  vector fraction = random >> (64 - LG_RANDOM_DIGITS);
#if LANES == 8
  __mmask8 tried = _mm512_cmplt_epu64_mask((__m512i)(fraction - tries->low),
                                           (__m512i)broadcast(tries->high - tries->low));
  return (vector)_mm512_maskz_rolv_epi64(tried, (__m512i)broadcast(1), (__m512i)random);
#else
  /* The sign of a difference tells whether the fraction is below a limit. */
  return ((fraction - tries->high) & ~(fraction - tries->low)) >> 63 << (random & 63);
#endif
}

/* Adds 1 in each lane in which `hop` has its one bit. */
LG_INLINE vector count_hop(vector count, vector hop) {
#if LANES == 8
  return count + (vector)_mm512_min_epu64((__m512i)hop, (__m512i)broadcast(1));
#else
  return count + ((hop | -hop) >> 63);
#endif
}

/* `tries` is a copy, so that no store can be taken to change it. */
LG_INLINE void try_words(lg_word_tries tries, int blocks, uint64_t *hops) {
  for (int lane = 0; lane < LG_BLOCK_WORDS; lane += LANES) {
    vector count = load(hops + lane);
    for (int64_t k = lane; k < blocks * LG_BLOCK_WORDS; k += LG_BLOCK_WORDS) {
      vector tried = tried_sites(load_once(tries.random + k), &tries);
      if (tries.solid) tried &= ~load(tries.solid + k);
      if (tries.mask) tried &= load(tries.mask + k);
      vector source = load_once(tries.from + k), target = load_once(tries.to + k);
      vector hop = tried & source & ~target;
      store(tries.from + k, source ^ hop);
      store(tries.to + k, target ^ hop);
      count = count_hop(count, hop);
    }
    store(hops + lane, count);
  }
}

void LG_ISA_NAME(lg_try_words)(const lg_word_tries *tries, int blocks, int64_t *hops) {
  try_words(*tries, blocks, (uint64_t *)hops);
}
