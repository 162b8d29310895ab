/* A coarse picture of the solid sites. Everything here is local, and ticks `worker`, which may be
 * NULL. */
#ifndef LG_WALLS_CELLS_H
#define LG_WALLS_CELLS_H

#include "parallel/task.h"
#include "walls/solid.h"

/* The set bits of a row of words, from bit `from` up to bit `to`. */
int64_t lg_count_between(const uint64_t *row, int64_t from, int64_t to);

typedef struct {
  double sites, solid;
  double faces; /* pairs of a solid and a fluid site that are neighbours along an axis of the box */
} lg_cell;

/* Squares or cubes with `edge` sites along each axis; the last ones may be narrower. */
typedef struct {
  int64_t edge, count[LG_AXES];
  int64_t first_layer, end_layer; /* the values of z that they cover */
  lg_cell *cell;                  /* [(z * count[1] + y) * count[0] + x] */
  lg_cell whole;
  int64_t first_x, end_x; /* the columns that obstacles reach, apart from a channel's wall */
} lg_cells;

enum { LG_COARSE_CELLS = 4096 };

/* The whole box, with the least edge that makes at most LG_COARSE_CELLS. */
lg_status lg_solid_cells(lg_pool *pool, const lg_solid *solid, lg_worker *worker, lg_cells *cells,
                         lg_error *err);

typedef struct {
  int64_t least_edge, most_cells;
} lg_slice_size;

/* One layer of cells: the whole of a plane, or a slice through the middle of a volume. */
lg_status lg_solid_slice(lg_pool *pool, const lg_solid *solid, lg_slice_size size,
                         lg_worker *worker, lg_cells *cells, lg_error *err);

#endif
