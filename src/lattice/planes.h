/* The bit planes that a rank holds.
 *
 * A subdomain is the rank's part of one group of replicas (see layout.h). If the box is split along
 * its last axis, it has a margin of ghost slices on either side. Each of its planes is a ring of
 * slices, so streaming along that axis moves no data: it turns the ring. A box of one row has
 * nothing to turn, so there all groups share one subdomain, with a slice each. */
#ifndef LG_LATTICE_PLANES_H
#define LG_LATTICE_PLANES_H

#include "lattice/layout.h"

/* The most slices by which a ring turns in a step, either way. */
enum { LG_MOST_CLIMB = 2, LG_CLIMBS = 2 * LG_MOST_CLIMB + 1 };

typedef struct {
  lg_layout layout;
  lg_part part;
  lg_share share;
  int bits;
  int climb[LG_MAX_BITS]; /* slices by which each plane moves in a step */
  int64_t replicas;
  bool stacked;                       /* the slices of the subdomain are groups */
  int64_t subdomains;                 /* 0 on a rank that owns no sites */
  int64_t margin, own_slices, slices; /* of a subdomain, whose own begin at slice `margin` */
  int64_t slice_words, plane_words;
  int64_t turn; /* steps taken, modulo `slices` */
  uint64_t *words;
  uint64_t *solid; /* one more ring, which never turns, for all subdomains; or NULL */

  /* Marks the sites, as against the padding, from block `first_masked` of a slice on. It goes on
   * into further slices for LG_SEGMENT_BLOCKS blocks. NULL if the box has no padding. */
  uint64_t *mask;
  int64_t first_masked;
} lg_planes;

/* Sets all but the memory, and gives the bytes that it will take. */
double lg_planes_describe(const lg_gas *gas, const lg_layout *layout, const lg_part *part,
                          int64_t replicas, int64_t margin, lg_planes *planes);
lg_status lg_planes_allocate(lg_pool *pool, lg_planes *planes, lg_error *err);

/* Where in the ring of a plane a slice of the subdomain is now. */
static inline int64_t lg_planes_slot(const lg_planes *planes, int bit, int64_t slice) {
  return lg_wrap(slice - planes->climb[bit] * planes->turn, planes->slices);
}

static inline uint64_t *lg_planes_ring(const lg_planes *planes, int64_t subdomain, int bit) {
  return planes->words + (subdomain * planes->bits + bit) * planes->plane_words;
}

static inline uint64_t *lg_planes_slice(const lg_planes *planes, int64_t subdomain, int bit,
                                        int64_t slice) {
  return lg_planes_ring(planes, subdomain, bit) +
         lg_planes_slot(planes, bit, slice) * planes->slice_words;
}

/* The words from the start of a slice to the block at these places. */
static inline int64_t lg_planes_offset(const lg_planes *planes, int64_t column, int64_t strip) {
  return strip * planes->part.shape.stride + column * LG_BLOCK_WORDS;
}

/* The coordinate in the box of a slice of the subdomain. */
static inline int64_t lg_planes_box_slice(const lg_planes *planes, int64_t slice) {
  return lg_wrap(planes->part.slices.first + slice - planes->margin,
                 planes->layout.tiles[LG_SLICES]);
}

/* Kernels count each word of a block apart. A lane is one of these words, in one group. */
static inline int64_t lg_planes_lanes(const lg_planes *planes) {
  return lg_divide_up(planes->replicas, planes->layout.unit) * LG_BLOCK_WORDS;
}

/* Adds the number in each lane of a group to sums[replica * stride] of its replica. */
static inline void lg_planes_add_lanes(const lg_planes *planes, int64_t group, const int64_t *lanes,
                                       int64_t *sums, int64_t stride) {
  int unit = planes->layout.unit;
  for (int k = 0; k < unit && group * unit + k < planes->replicas; k++) {
    int64_t sum = 0;
    for (int word = k; word < LG_BLOCK_WORDS; word += unit) sum += lanes[word];
    sums[(group * unit + k) * stride] += sum;
  }
}

/* As lg_lattice_get_rows(), lg_lattice_get_solid() and lg_lattice_set_rows(). */
void lg_planes_get_rows(const lg_planes *planes, int64_t replica, int bit, int64_t row,
                        int64_t rows, uint64_t *words);
void lg_planes_get_solid(const lg_planes *planes, int64_t row, uint64_t *words);
void lg_planes_set_rows(lg_planes *planes, int64_t replica, int bit, int64_t row, int64_t rows,
                        const uint64_t *words);

#endif
