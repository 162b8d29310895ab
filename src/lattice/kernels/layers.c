/* Streaming along y in a volume, in place. The words of a block are eight consecutive rows, so
 * each word moves to the next lane, and the last lane of a block to the next strip. */
#include "lattice/kernels/vector.h"

/* One column of a layer. `stride` words lie between its strips. */
LG_INLINE uint64_t *word_of_row(uint64_t *column, int64_t stride, int64_t row) {
  return column + row / LG_BLOCK_WORDS * stride + row % LG_BLOCK_WORDS;
}

LG_INLINE void move_up(uint64_t *column, int64_t stride, int64_t strips, int64_t rows) {
  vector before = broadcast(*word_of_row(column, stride, rows - 1));
  for (int64_t strip = 0; strip < strips; strip++, column += stride) {
    LG_UNROLL
    for (int lane = 0; lane < LG_BLOCK_WORDS; lane += LANES) {
      vector here = load(column + lane);
      store(column + lane, window(before, here, LANES - 1));
      before = here;
    }
  }
}

LG_INLINE void move_down(uint64_t *column, int64_t stride, int64_t strips, int64_t rows) {
  uint64_t first = *column, *last = word_of_row(column, stride, rows - 1);
  vector after = broadcast(first);
  for (int64_t strip = strips - 1; strip >= 0; strip--) {
    LG_UNROLL
    for (int lane = LG_BLOCK_WORDS - LANES; lane >= 0; lane -= LANES) {
      vector here = load(column + strip * stride + lane);
      store(column + strip * stride + lane, window(here, after, 1));
      after = here;
    }
  }
  if (rows % LG_BLOCK_WORDS) *last = first;
}

void LG_ISA_NAME(lg_shift_layers)(uint64_t *layer, int64_t layers, int64_t columns, int64_t rows,
                                  int direction) {
  int64_t stride = columns * LG_BLOCK_WORDS, strips = (rows + LG_BLOCK_WORDS - 1) / LG_BLOCK_WORDS;
  for (; layers > 0; layers--, layer += strips * stride)
    for (uint64_t *column = layer; column < layer + stride; column += LG_BLOCK_WORDS)
      if (direction > 0)
        move_up(column, stride, strips, rows);
      else
        move_down(column, stride, strips, rows);
}
