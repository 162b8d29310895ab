/* Sizing bands and passes from the caches. */
#include "lattice/blocking.h"

enum {
  BLOCK_BYTES = 8 * LG_BLOCK_WORDS,
  SEGMENT_UNIT = 4 * LG_QUAD_BLOCKS, /* what Threefry makes at full speed */
  SHALLOWEST_PASS = 8
};

/* Processors with so large a first cache bring a block from the second in under two cycles. The
 * fused loop then hardly waits for it, and gains by starting less often. */
enum { FAST_CACHE = 48 << 10 };

/* The planes and the wires fill the first cache. What does not fit costs less than shorter bands
 * would. */
static int choose_segment(const lg_planes *planes, lg_step_needs needs, int64_t cache) {
  int64_t block_bytes = planes->bits * BLOCK_BYTES;
  int64_t blocks = cache / (block_bytes + needs.wires * BLOCK_BYTES) / SEGMENT_UNIT * SEGMENT_UNIT;
  if (needs.shared_blocks > SEGMENT_UNIT && blocks > needs.shared_blocks)
    blocks -= blocks % needs.shared_blocks;
  return (int)lg_least(lg_greatest(blocks, SEGMENT_UNIT), LG_SEGMENT_BLOCKS);
}

/* A band must slide back by as many slices as a particle crosses in a step. It slides further, so
 * that it always begins where blocks that share random numbers do, if at least two thirds of it
 * then stay in the first cache. */
static int64_t choose_slide(const lg_planes *planes, int shared_blocks, int64_t band) {
  int64_t reach = planes->layout.reach[LG_SLICES], slide = reach;
  while (slide * planes->part.slice_blocks % shared_blocks) slide *= 2;
  return 3 * slide <= band ? slide : reach;
}

lg_blocking lg_blocking_choose(const lg_planes *planes, lg_step_needs needs,
                               const int64_t cache[2]) {
  int64_t slice_blocks = lg_greatest(planes->part.slice_blocks, 1);
  lg_blocking blocking = {.segment_blocks = choose_segment(planes, needs, cache[0]),
                          .depth = LG_DEEPEST_PASS};
  if (needs.whole_strips)
    blocking.segment_blocks =
        (int)lg_greatest(blocking.segment_blocks, planes->layout.tiles[LG_COLUMNS]);
  blocking.fused_blocks =
      needs.long_segments && cache[0] >= FAST_CACHE ? LG_FUSED_BLOCKS : blocking.segment_blocks;
  blocking.band = lg_greatest(blocking.fused_blocks / slice_blocks, 1);
  if (planes->stacked || (blocking.band >= planes->slices && planes->margin == 0)) return blocking;
  blocking.slide = choose_slide(planes, needs.shared_blocks, blocking.band);
  if (blocking.band > blocking.slide) blocking.band -= blocking.band % blocking.slide;

  /* Slices too large for the second cache still gain from a few steps in the third. */
  int64_t slice_bytes = slice_blocks * planes->bits * BLOCK_BYTES;
  int64_t steps = cache[1] / 2 / (slice_bytes * blocking.slide);
  while (blocking.depth > SHALLOWEST_PASS && blocking.depth > steps) blocking.depth /= 2;
  return blocking;
}
