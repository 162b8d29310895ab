/* Drawing the sites of the inflow afresh, for the words of a block at once. See boundary.h. */
#include "lattice/kernels/threefry.h"

enum { BITS_PER_CALL = 256 / LG_INFLOW_DIGITS };

void LG_ISA_NAME(lg_let_in)(const lg_draw *draw, const lg_inflow_block *block) {
  for (int lane = 0; lane < LG_BLOCK_WORDS; lane += LANES) {
    vector open = load(block->open + lane);
    for (int first = 0; first < block->bits && any_set(open); first += BITS_PER_CALL) {
      threefry_state random = threefry_counter(
          draw, draw->first_block * LG_BLOCK_WORDS + (uint64_t)lane, first / BITS_PER_CALL);
      threefry(draw, 1, &random);
      for (int half = 0; half < BITS_PER_CALL && first + half < block->bits; half++) {
        int i = first + half;
        vector fraction = random.word[half / 2] >> half % 2 * LG_INFLOW_DIGITS & UINT32_MAX;
        /* The sign of the difference tells whether the fraction is below the threshold. */
        vector fresh = (fraction - block->threshold[i]) >> 63 & open;
        uint64_t *sites = block->plane[i] + block->offset + lane;
        vector old = load(sites) & open;
        store(sites, load(sites) ^ old ^ fresh);
        if (!block->gains) continue;
        uint64_t *gains = (uint64_t *)block->gains + i * block->gains_stride + lane;
        store(gains, load(gains) + fresh - old);
      }
    }
  }
}
