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

/* The same for row number y + side[1] z. It fails if a sample's file can no longer be read. */
lg_status lg_solid_read(const void *solid, int64_t row, int64_t first, int64_t count,
                        uint64_t *words, lg_error *err);

/* Whether particles that move as the bits in the mask `moving` do can go round the box along its
 * first axis, through fluid sites. With `over_top` the path may leave the last row for the first.
 */
lg_status lg_solid_has_path(const lg_solid *solid, const lg_gas *gas, unsigned moving,
                            bool over_top, bool *found, lg_error *err);

#endif
