/* The bit planes that a rank holds.
 *
 * A subdomain is the rank's part of one group of replicas, with a margin of ghost rows above and
 * below if the box is split along y. Each of its planes is a ring of rows, and streaming along y
 * moves no data: it turns the ring. A box of one row has nothing to turn, so there all groups share
 * one subdomain, a row each. */
#ifndef LG_LATTICE_PLANES_H
#define LG_LATTICE_PLANES_H

#include "lattice/layout.h"

typedef struct {
  lg_layout layout;
  lg_part part;
  int bits;
  int climb[LG_MAX_BITS]; /* rows by which each plane moves in a step */
  int64_t replicas;
  bool stacked;                   /* the rows of the subdomain are groups */
  int64_t subdomains;             /* 0 on a rank that owns no sites */
  int64_t margin, own_rows, rows; /* of a subdomain, whose own rows begin at row `margin` */
  int64_t plane_words;
  int64_t turn; /* steps taken, modulo `rows` */
  uint64_t *words;
  uint64_t *mask;  /* see lg_planes_mask() */
  uint64_t *solid; /* one more ring, which never turns, for all subdomains; or NULL */
} lg_planes;

/* Sets all but the memory, and gives the bytes that it will take. */
double lg_planes_describe(const lg_gas *gas, const lg_layout *layout, const lg_part *part,
                          int64_t replicas, int64_t margin, lg_planes *planes);
lg_status lg_planes_allocate(lg_pool *pool, lg_planes *planes, lg_error *err);

/* Where in the ring of a plane a row is now. */
static inline int64_t lg_planes_slot(const lg_planes *planes, int bit, int64_t row) {
  return lg_wrap(row - planes->climb[bit] * planes->turn, planes->rows);
}

static inline uint64_t *lg_planes_ring(const lg_planes *planes, int64_t subdomain, int bit) {
  return planes->words + (subdomain * planes->bits + bit) * planes->plane_words;
}

static inline uint64_t *lg_planes_row(const lg_planes *planes, int64_t subdomain, int bit,
                                      int64_t row) {
  return lg_planes_ring(planes, subdomain, bit) +
         lg_planes_slot(planes, bit, row) * planes->part.shape.stride;
}

/* Marks the sites, as against the padding, in up to LG_SEGMENT_BLOCKS columns. If they are all the
 * columns of the box, it goes on through further rows for as many blocks. NULL if there is no
 * padding. */
const uint64_t *lg_planes_mask(const lg_planes *planes, lg_range columns);

/* The words of a block, times the groups. */
static inline int64_t lg_planes_lanes(const lg_planes *planes) {
  return lg_divide_up(planes->replicas, planes->layout.unit) * LG_BLOCK_WORDS;
}

/* Adds a number for each word of a group's blocks to sums[replica * stride] of its replica. */
static inline void lg_planes_add_lanes(const lg_planes *planes, int64_t group, const int64_t *lanes,
                                       int64_t *sums, int64_t stride) {
  int unit = planes->layout.unit;
  for (int k = 0; k < unit && group * unit + k < planes->replicas; k++) {
    int64_t sum = 0;
    for (int word = k; word < LG_BLOCK_WORDS; word += unit) sum += lanes[word];
    sums[(group * unit + k) * stride] += sum;
  }
}

/* As lg_lattice_get_rows() and lg_lattice_set_rows(). */
void lg_planes_get_rows(const lg_planes *planes, int64_t replica, int bit, int64_t y, int64_t rows,
                        uint64_t *words);
void lg_planes_get_solid(const lg_planes *planes, int64_t y, uint64_t *words);
void lg_planes_set_rows(lg_planes *planes, int64_t replica, int bit, int64_t y, int64_t rows,
                        const uint64_t *words);

#endif
