/* A coarse picture of the solid sites. Everything here is local. */
#ifndef LG_WALLS_CELLS_H
#define LG_WALLS_CELLS_H

#include "walls/solid.h"

/* The set bits of a row of words, from bit `from` up to bit `to`. */
int64_t lg_count_between(const uint64_t *row, int64_t from, int64_t to);

/* The box in cells of edge x edge sites; the last ones along an axis may be narrower. */
typedef struct {
  double sites, solid;
  double faces; /* pairs of a solid and a fluid site that are neighbours along an axis of the box */
} lg_cell;

typedef struct {
  int64_t edge, count[2];
  lg_cell *cell; /* [y * count[0] + x] */
  lg_cell whole;
} lg_cells;

/* With the least edge, from `least_edge` on, that makes at most `most` cells. */
lg_status lg_solid_cells(lg_pool *pool, const lg_solid *solid, int64_t least_edge, int64_t most,
                         lg_cells *cells, lg_error *err);

#endif
