/* Sizing bands and passes from the caches. */
#include "lattice/blocking.h"

enum {
  BLOCK_BYTES = 8 * LG_BLOCK_WORDS,
  SEGMENT_UNIT = 4 * LG_QUAD_BLOCKS /* what the generator makes at full speed */
};

/* Sliding by whole quads wastes no random bits. That matters only in scheme 1, and if rows are
 * short. */
static int64_t choose_slide(int scheme, int64_t columns) {
  if (scheme >= 2 || columns >= SEGMENT_UNIT || columns % LG_QUAD_BLOCKS == 0) return 1;
  return columns % 2 ? LG_QUAD_BLOCKS : 2;
}

lg_blocking lg_blocking_choose(const lg_planes *planes, int scheme, const int64_t cache[2]) {
  /* The planes and one random wire fill the first cache. What spills costs less than shorter bands.
   */
  int64_t column_bytes = planes->bits * BLOCK_BYTES, columns = lg_greatest(planes->part.columns, 1);
  int64_t blocks = cache[0] / (column_bytes + BLOCK_BYTES) / SEGMENT_UNIT * SEGMENT_UNIT;
  /* Bands of a small ring would be cut up by its seams, which costs more than a crowded cache. */
  int64_t ring = planes->rows * columns;
  if (!planes->stacked && ring > blocks && ring * column_bytes <= cache[0]) blocks = ring;
  lg_blocking blocking = {.segment_blocks =
                              (int)lg_least(lg_greatest(blocks, SEGMENT_UNIT), LG_SEGMENT_BLOCKS),
                          .slide_rows = planes->stacked ? 0 : choose_slide(scheme, columns),
                          .depth = LG_DEEPEST_PASS};
  blocking.band_rows = lg_greatest(blocking.segment_blocks / columns, 1);
  if (planes->stacked) return blocking;
  if (blocking.band_rows >= planes->rows && planes->margin == 0) {
    blocking.slide_rows = 0;
    return blocking;
  }
  if (blocking.band_rows > blocking.slide_rows)
    blocking.band_rows -= blocking.band_rows % blocking.slide_rows;

  /* Rows too long for the second cache still gain from a few steps in the third. */
  int64_t steps = cache[1] / 2 / (columns * column_bytes * blocking.slide_rows);
  while (blocking.depth > 8 && blocking.depth > steps) blocking.depth /= 2;
  return blocking;
}
