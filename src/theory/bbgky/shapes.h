/* Shapes: the sets of sites that marked bits can touch, taken modulo translation and numbered. */
#ifndef LG_THEORY_BBGKY_SHAPES_H
#define LG_THEORY_BBGKY_SHAPES_H

#include "theory/bbgky/block.h"
#include "theory/marks.h"

/* A periodic box, or the infinite lattice without the sets that are wider than `width`. */
typedef struct {
  lg_box box;
  int64_t width;
} lg_domain;

/* A cell is a place where a site can lie, relative to the first site of its shape, which is cell 0.
 * A candidate is a rising list of cells that starts with 0. In a box several are the same shape. */
typedef struct {
  bool periodic;
  int lean;          /* of an upright box: the sites along x by which its top is set back */
  int side[LG_AXES]; /* of the box, or of the block that holds all offsets between two sites */
  int *cell_at;      /* [index of an offset]: the cell, or -1 */
  int cell_count;
  lg_site *cell;
  int64_t *choose; /* [r][cell]: (cell - 1) choose r */
  int most_sites;
  int64_t candidates[LG_MAX_MARKS + 1]; /* these three by the number of sites */
  int32_t *number[LG_MAX_MARKS + 1];    /* of each candidate's shape; negative if it names none */
  int64_t count[LG_MAX_MARKS + 1];      /* the shapes numbered so far */
} lg_shapes;

/* A walk through the candidates of one number of sites. */
typedef struct {
  int sites;
  int64_t candidate;
  int cell[LG_MAX_MARKS];
} lg_shape_walk;

typedef struct {
  double cells, candidates, shapes;
} lg_shapes_cost;

/* Close upper bounds for the shapes of `sites` sites. */
lg_shapes_cost lg_shapes_estimate(const lg_gas *gas, lg_domain domain, int sites);

/* The shapes of up to `marks` sites, yet to be numbered. */
lg_status lg_shapes_create(lg_pool *pool, const lg_gas *gas, lg_domain domain, int marks,
                           lg_shapes *shapes, lg_error *err);

lg_shape_walk lg_shape_walk_begin(int sites);

/* Numbers the next `count` candidates of a walk. False once there are no more. */
bool lg_shapes_number(lg_shapes *shapes, lg_shape_walk *walk, int64_t count);

/* Walks on to the shape with this number, and gives its sites. */
void lg_shapes_seek(const lg_shapes *shapes, lg_shape_walk *walk, int64_t number,
                    lg_placed_marks *placed);

/* The number of the shape that these sites make, or -1 if the domain has no such shape. Sites
 * that coincide are merged, and all are put in the shape's own order. */
int64_t lg_shapes_find(const lg_shapes *shapes, lg_placed_marks *placed);

#endif
