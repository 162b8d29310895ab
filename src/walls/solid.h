/* Which sites of a box are solid. No mask is stored: a piece of a row is drawn from the shapes when
 * it is asked for, so a rank holds only what its lattice keeps. Everything here is local. */
#ifndef LG_WALLS_SOLID_H
#define LG_WALLS_SOLID_H

#include "io/shapes.h"
#include "model/gas.h"

typedef struct {
  lg_geometry geometry;
  lg_box box;
  bool channel; /* the sites with y = 0 are solid */
  const lg_obstacles *shapes;
  const struct lg_ball_index *index; /* optional: the balls that lie near each row */
} lg_solid;

/* The Cartesian distance between rows. */
double lg_row_spacing(lg_geometry geometry);

/* The Cartesian x of the first site of row y, which may lie outside the box. */
static inline double lg_row_offset(const lg_solid *solid, int64_t y) {
  if (solid->geometry != LG_HEXAGONAL) return 0;
  return (double)(solid->box.upright ? y & 1 : y) / 2;
}

/* How far the edge between the pixels of rows y - 1 and y lies above the middle between those rows,
 * in lattice spacings. It is 0 unless an image is drawn on the hexagonal lattice. */
double lg_pixel_edge_offset(const lg_solid *solid, int64_t y);

/* Sets the index, so that drawing a row takes no longer for balls elsewhere in the box. */
lg_status lg_solid_index(lg_pool *pool, lg_solid *solid, lg_error *err);

/* Sets the bits of the solid sites among `count` from site `first` of row number y + side[1] z, and
 * clears the rest of (count + 63) / 64 words. `solid` is an lg_solid; this is the function that
 * lg_walls takes. It fails if the file of a large volume can no longer be read. Such a file is read
 * a layer at a time, so ask for rows in their order. */
lg_status lg_solid_read(const void *solid, int64_t row, int64_t first, int64_t count,
                        uint64_t *words, lg_error *err);

/* Whether a ball makes any site solid that the channel does not. */
bool lg_ball_covers_a_site(const lg_solid *solid, lg_ball ball);

#endif
