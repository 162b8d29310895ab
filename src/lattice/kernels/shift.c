/* Streaming along x, in place. */
#include "lattice/kernels/chain.h"

LG_INLINE void shift_up(uint64_t *row, chain links) {
  vector before = load(row + links.words - links.spacing) << (63 - links.last_bit);
  int64_t vectors = reloads(links) ? 1 : links.vectors;
  _Pragma("GCC unroll 4") for (int64_t k = links.vectors - 1; k >= vectors; k--)
      reload_up(row + k * LANES);
  for (int64_t k = 0; k < vectors; k++, row += links.spacing) {
    vector here = load(row);
    store(row, moved_up(before, here, links));
    before = here;
  }
}

LG_INLINE void shift_down(uint64_t *row, chain links, vector last_site) {
  vector wrapped = load(row - links.last_lane) << links.last_bit, here = load(row);
  if (reloads(links)) {
    _Pragma("GCC unroll 4") for (int64_t k = 1; k < links.vectors; k++, row += LANES)
        reload_down(row);
    here = load(row);
  }
  for (int64_t k = 1; k < links.vectors && !reloads(links); k++, row += links.spacing) {
    vector after = load(row + links.spacing);
    store(row, moved_down(here, after, links));
    here = after;
  }
  vector shifted = here >> 1;
  if (links.within) shifted |= next_words(here, here, links) << 63;
  store(row, choose(last_site, wrapped, shifted));
}

/* A row that fills its vectors wraps around from one whole vector to another. */
LG_INLINE void rotate_up(uint64_t *row, chain links) {
  vector before = load_once(row + (links.vectors - 1) * links.spacing), last = before;
  for (int64_t k = 1; k < links.vectors; k++, row += links.spacing) {
    vector here = load_once(row);
    store(row, moved_up(before, here, links));
    before = here;
  }
  store(row, moved_up(before, last, links));
}

LG_INLINE void rotate_down(uint64_t *row, chain links) {
  vector here = load_once(row), first = here;
  for (int64_t k = 1; k < links.vectors; k++, row += links.spacing) {
    vector after = load_once(row + links.spacing);
    store(row, moved_down(here, after, links));
    here = after;
  }
  store(row, moved_down(here, first, links));
}

/* Other rows go from last to first: a load may reach into the row before, and would have to wait if
 * that had just been stored. */
LG_INLINE void shift_chains(uint64_t *first_row, int64_t rows, int64_t stride, chain links,
                            int direction) {
  bool rotates = fills_vectors(links) && !reloads(links);
  if (rotates && direction > 0) {
    for (int64_t y = 0; y < rows; y++)
      for (int k = 0; k < links.spacing; k += LANES) rotate_up(first_row + y * stride + k, links);
  } else if (rotates) {
    for (int64_t y = 0; y < rows; y++)
      for (int k = 0; k < links.spacing; k += LANES) rotate_down(first_row + y * stride + k, links);
  } else if (direction > 0) {
    for (int64_t y = rows - 1; y >= 0; y--)
      for (int k = 0; k < links.spacing; k += LANES) shift_up(first_row + y * stride + k, links);
  } else {
    vector last_site = last_site_of(links);
    for (int64_t y = rows - 1; y >= 0; y--)
      for (int k = 0; k < links.spacing; k += LANES)
        shift_down(first_row + y * stride + k, links, last_site);
  }
}

/* Rows of one or two blocks are common, and too short to pay for a loop. */
LG_INLINE void shift_rows(uint64_t *first_row, int64_t rows, const lg_row_shape *shape,
                          int direction, chain links) {
  int64_t vectors = links.vectors;
  if (vectors == 1) {
    links.vectors = 1;
    shift_chains(first_row, rows, shape->stride, links, direction);
  } else if (vectors == 2) {
    links.vectors = 2;
    shift_chains(first_row, rows, shape->stride, links, direction);
  } else if (vectors == 4 && reloads(links)) {
    links.vectors = 4;
    shift_chains(first_row, rows, shape->stride, links, direction);
  } else {
    links.vectors = vectors;
    shift_chains(first_row, rows, shape->stride, links, direction);
  }
}

void LG_ISA_NAME(lg_shift_rows)(uint64_t *first_row, int64_t rows, const lg_row_shape *shape,
                                int direction) {
  WITH_CHAIN(shape, shift_rows, first_row, rows, shape, direction);
}
