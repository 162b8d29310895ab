/* Runs of set and clear bits in a periodic row of sites, the first site lowest. */
#ifndef LG_WALLS_ROW_H
#define LG_WALLS_ROW_H

#include <stdbool.h>

#include "base/integers.h"

/* The `count` sites from site `first` of a row of `width`. */
typedef struct {
  int64_t width, first, count;
  uint64_t *words;
} lg_row_piece;

static inline void lg_mark_inside(const lg_row_piece *row, int64_t from, int64_t to) {
  from = lg_greatest(from - row->first, 0);
  to = lg_least(to - row->first, row->count);
  while (from < to) {
    int64_t length = lg_least(to - from, 64 - from % 64);
    row->words[from / 64] |= ~UINT64_C(0) >> (64 - length) << from % 64;
    from += length;
  }
}

/* Sets `length` sites from site `from`, which may lie outside the box, and wraps them round it. */
static inline void lg_mark_run(const lg_row_piece *row, int64_t from, int64_t length) {
  from = lg_wrap(from, row->width);
  lg_mark_inside(row, from, from + length);
  lg_mark_inside(row, 0, from + length - row->width);
}

/* The first site from x on whose bit is set, or clear; the width if there is none. */
static inline int64_t lg_next_site(const uint64_t *words, int64_t width, int64_t x, bool set) {
  for (; x < width; x += 64 - x % 64) {
    uint64_t rest = (set ? words[x / 64] : ~words[x / 64]) >> x % 64;
    if (rest) return lg_least(x + __builtin_ctzll(rest), width);
  }
  return width;
}

#endif
