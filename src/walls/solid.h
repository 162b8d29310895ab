/* Which sites of a box are solid. No mask is stored: a piece of a row is drawn from the shapes when
 * it is asked for, so a rank holds only what its lattice keeps. Everything here is local. */
#ifndef LG_WALLS_SOLID_H
#define LG_WALLS_SOLID_H

#include "io/shapes.h"
#include "model/gas.h"

typedef struct {
  lg_geometry geometry;
  lg_box box;
  bool channel; /* row 0 is solid */
  const lg_obstacles *shapes;
} lg_solid;

/* The Cartesian distance between rows. */
double lg_row_spacing(lg_geometry geometry);

/* Sets the bits of the solid sites among `count` from site `first` of row y, and clears the rest of
 * (count + 63) / 64 words. `solid` is an lg_solid; this is the function that lg_walls takes. */
void lg_solid_row(const void *solid, int64_t y, int64_t first, int64_t count, uint64_t *words);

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

/* Whether particles that move as the bits in the mask `moving` do can go round the box along its
 * first axis, through fluid sites. With `over_top` the path may leave the last row for the first.
 */
lg_status lg_solid_has_path(const lg_solid *solid, const lg_gas *gas, unsigned moving,
                            bool over_top, bool *found, lg_error *err);

#endif
