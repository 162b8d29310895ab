/* Periodic boxes. Every box has three axes: a plane is one layer, and a line one row of it. */
#ifndef LG_MODEL_BOX_H
#define LG_MODEL_BOX_H

#include <stdbool.h>
#include <stdint.h>

#include "base/format.h"

enum { LG_AXES = 3 };

/* The sides count sites along the lattice's axes. All zeros stand for the infinite lattice.
 *
 * A hexagonal box is a rhombus, whose site (x, y) lies at x + y/2 along the first Cartesian axis,
 * unless it is `upright`. Then it is a rectangle with an even number of rows, in which that site
 * lies at x + (y mod 2)/2, and the top meets the bottom straight above. The boxes of the other
 * lattices are rectangles anyway, and never have this flag. */
typedef struct {
  int64_t side[LG_AXES];
  bool upright;
} lg_box;

#define LG_INFINITE_BOX ((lg_box){.side = {0}})

static inline lg_box lg_box_of(int64_t width, int64_t height, int64_t depth) {
  return (lg_box){.side = {width, height, depth}};
}

/* A line, square or cube. */
static inline lg_box lg_box_of_side(int dimensions, int64_t side) {
  return lg_box_of(side, dimensions > 1 ? side : 1, dimensions > 2 ? side : 1);
}

static inline int64_t lg_box_sites(lg_box box) {
  return box.side[0] * box.side[1] * box.side[2];
}

/* The same where they may be too many for an integer; 0 for the infinite lattice. */
static inline double lg_box_volume(lg_box box) {
  return (double)box.side[0] * (double)box.side[1] * (double)box.side[2];
}

/* The rows along x. Wherever rows are listed, row (y, z) has the number y + side[1] z. */
static inline int64_t lg_box_rows(lg_box box) {
  return box.side[1] * box.side[2];
}

bool lg_same_box(lg_box a, lg_box b);

/* What a step along the lattice's axes adds to the x of a site in row y. In an upright box the
 * site (u, v) of the lattice has x = u + floor(v/2), so that depends on whether y is even. */
static inline int lg_box_step_x(lg_box box, const int step[LG_AXES], int64_t y) {
  return step[0] + (box.upright ? ((int)(y & 1) + step[1] + 2) / 2 - 1 : 0);
}

/* "64", "64x32", "64x32x16" or "infinite". */
lg_label lg_box_label(int dimensions, lg_box box);

#endif
