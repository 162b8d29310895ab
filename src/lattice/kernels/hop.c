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

/* The site that try k names in each word, if that try is for the pair. */
LG_INLINE vector tried_site(vector random, const lg_word_tries *tries, uint64_t k) {
  vector beyond = (random >> (64 - LG_RANDOM_DIGITS)) + (k * LG_CERTAIN - tries->low);
  vector width = broadcast(tries->high - tries->low), site = random >> 6 * k;
#if LANES == 8
  __mmask8 tried = _mm512_cmplt_epu64_mask((__m512i)beyond, (__m512i)width);
  return (vector)_mm512_maskz_rolv_epi64(tried, (__m512i)broadcast(1), (__m512i)site);
#else
  /* The sign of a difference tells whether a number is below a limit. */
  return ((beyond - width) & ~beyond) >> 63 << (site & 63);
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

/* `tries` is a copy, so that no store can be taken to change it. The pair may get the tries from
 * `first` up to `end`. */
LG_INLINE void try_words(lg_word_tries tries, uint64_t first, uint64_t end, int blocks,
                         uint64_t *hops) {
  for (int lane = 0; lane < LG_BLOCK_WORDS; lane += LANES) {
    vector count = load(hops + lane);
    for (int64_t w = lane; w < blocks * LG_BLOCK_WORDS; w += LG_BLOCK_WORDS) {
      vector random = load_once(tries.random + w), moved = {0};
      vector source = load_once(tries.from + w), target = load_once(tries.to + w);
      vector ready = source & ~target;
      if (tries.solid) ready &= ~load(tries.solid + w);
      if (tries.mask) ready &= load(tries.mask + w);
      for (uint64_t k = first; k < end; k++) {
        vector hop = tried_site(random, &tries, k) & ready & ~moved;
        moved |= hop;
        count = count_hop(count, hop);
      }
      store(tries.from + w, source ^ moved);
      store(tries.to + w, target ^ moved);
    }
    store(hops + lane, count);
  }
}

/* The usual numbers of tries are constants, which takes their loop away. */
void LG_ISA_NAME(lg_try_words)(const lg_word_tries *tries, int blocks, int64_t *hops) {
  uint64_t first = tries->low / LG_CERTAIN, end = (tries->high + LG_CERTAIN - 1) / LG_CERTAIN;
  if (end == first + 1)
    try_words(*tries, first, first + 1, blocks, (uint64_t *)hops);
  else if (end == first + 2)
    try_words(*tries, first, first + 2, blocks, (uint64_t *)hops);
  else
    try_words(*tries, first, end, blocks, (uint64_t *)hops);
}
