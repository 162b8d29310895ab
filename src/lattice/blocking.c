/* Sizing bands and passes from the caches. */
#include "lattice/blocking.h"

enum {
  BLOCK_BYTES = 8 * LG_BLOCK_WORDS,
  SEGMENT_UNIT = 4 * LG_QUAD_BLOCKS /* what the generator makes at full speed */
};

/* A band slides back by as many slices as a particle crosses in a step. In scheme 1, if slices are
 * short, it slides by whole quads, so that no random bits are wasted. */
static int64_t choose_slide(const lg_planes *planes, int scheme) {
  int64_t reach = planes->layout.reach[LG_SLICES], blocks = planes->part.slice_blocks;
  if (scheme >= 2 || blocks >= SEGMENT_UNIT || blocks % LG_QUAD_BLOCKS == 0) return reach;
  return lg_greatest(reach, blocks % 2 ? LG_QUAD_BLOCKS : 2);
}

lg_blocking lg_blocking_choose(const lg_planes *planes, int scheme, const int64_t cache[2]) {
  /* The planes and one random wire fill the first cache. What does not fit costs less than shorter
   * bands would. */
  int64_t block_bytes = planes->bits * BLOCK_BYTES;
  int64_t slice_blocks = lg_greatest(planes->part.slice_blocks, 1);
  int64_t blocks = cache[0] / (block_bytes + BLOCK_BYTES) / SEGMENT_UNIT * SEGMENT_UNIT;
  /* Bands of a small ring would be cut up by its seams, which costs more than a crowded cache. */
  int64_t ring = planes->slices * slice_blocks;
  if (!planes->stacked && ring > blocks && ring * block_bytes <= cache[0]) blocks = ring;
  lg_blocking blocking = {.segment_blocks =
                              (int)lg_least(lg_greatest(blocks, SEGMENT_UNIT), LG_SEGMENT_BLOCKS),
                          .slide = planes->stacked ? 0 : choose_slide(planes, scheme),
                          .depth = LG_DEEPEST_PASS};
  blocking.band = lg_greatest(blocking.segment_blocks / slice_blocks, 1);
  if (planes->stacked) return blocking;
  if (blocking.band >= planes->slices && planes->margin == 0) {
    blocking.slide = 0;
    return blocking;
  }
  if (blocking.band > blocking.slide) blocking.band -= blocking.band % blocking.slide;

  /* Slices too large for the second cache still gain from a few steps in the third. */
  int64_t steps = cache[1] / 2 / (slice_blocks * block_bytes * blocking.slide);
  while (blocking.depth > 8 && blocking.depth > steps) blocking.depth /= 2;
  return blocking;
}
