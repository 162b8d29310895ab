/* The hops of a force that is drawn as a wire. */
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
