/* A coarse picture of the solid sites. Everything here is local, and polls `worker`, which may be
 * NULL. */
#ifndef LG_WALLS_CELLS_H
#define LG_WALLS_CELLS_H

#include "parallel/task.h"
#include "walls/solid.h"

/* The set bits of a row of words, from bit `from` up to bit `to`. */
static inline int64_t lg_count_between(const uint64_t *row, int64_t from, int64_t to) {
  int64_t count = 0;
  for (uint64_t at = (uint64_t)from, end = (uint64_t)to; at < end; at = (at | 63) + 1) {
    uint64_t bits = row[at / 64] >> at % 64;
    count += __builtin_popcountll(end - at < 64 ? bits << (64 - (end - at)) : bits);
  }
  return count;
}

/* For a function that counts many bits. Not every x86 processor has an instruction for that. */
#if defined(__x86_64__) && defined(__GLIBC__)
#define LG_COUNTS_BITS __attribute__((target_clones("popcnt", "default")))
#else
#define LG_COUNTS_BITS
#endif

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
  int64_t first_x, end_x; /* the columns that obstacles reach, apart from side walls */
  double frontal_height;  /* of the widest shadow that they cast along x, in lattice spacings */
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
