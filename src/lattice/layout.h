/* Where the sites of a box lie in memory, and which of them a rank holds.
 *
 * A word holds one bit of 64 consecutive sites of a row, and a block is eight words.
 *
 * In a box of one layer, `unit` replicas form a group whose words alternate: word w of replica r
 * is word w * unit + r of the group's row. So even narrow boxes fill their blocks.
 *
 * A box of several layers is a volume. There a group is one replica, and it is eight consecutive
 * rows whose words alternate. They form a strip. In a box of one layer, a strip is one row.
 *
 * A strip is padded to whole blocks, which are its columns. A slice is what has one value of the
 * box's last coordinate: a row, or in a volume a layer, which is padded to whole strips. Blocks are
 * numbered through the columns, then the strips, then the slices and then the groups. This number
 * keys their random bits, so it depends on the box alone. A group of several slices begins with a
 * block that shares no random numbers with the blocks before it (see random.h). */
#ifndef LG_LATTICE_LAYOUT_H
#define LG_LATTICE_LAYOUT_H

#include "base/integers.h"
#include "lattice/kernel.h"
#include "lattice/spec.h"

/* The three directions in memory. In a volume they are x, y and z; otherwise x, z and y. */
enum { LG_COLUMNS, LG_STRIPS, LG_SLICES, LG_DIRECTIONS };

/* The fewest sites across a ghost column and a ghost strip. */
enum { LG_GHOST_SITES = 64, LG_GHOST_ROWS = LG_BLOCK_WORDS };

typedef struct {
  lg_box box;
  bool volume;
  int unit;
  int spacing;                  /* words from one to its neighbour along x */
  int axis[LG_DIRECTIONS];      /* of the box, for each direction */
  int tile[LG_DIRECTIONS];      /* sites across one column, strip and slice */
  int64_t tiles[LG_DIRECTIONS]; /* the columns, strips and slices of the box */
  int reach[LG_DIRECTIONS];     /* the most sites that a particle moves in a step; at least 1 */
  int64_t group_blocks;         /* from the number of one group's first block to the next */
} lg_layout;

typedef struct {
  int64_t first, count;
} lg_range;

/* Columns or strips that follow one another both in the box and in a rank's memory. */
typedef struct {
  int64_t first, count; /* in the box */
  int64_t place;        /* of the first, among those that the rank holds */
} lg_tile_run;

/* The columns, or the strips, that a rank holds. If the box is split in that direction, they
 * include ghosts: copies of the neighbours' on either side. All stand in the order of the box, so
 * that they wrap around where the box does. Any other jump lies beyond the ghosts, and what streams
 * across it does not reach the rank's own sites before the next exchange. */
typedef struct {
  lg_tile_run own, ghost[2]; /* ghost[0] is the lower */
  lg_tile_run edge[2];       /* the rank's own that are ghosts on the neighbouring ranks */
  int run_count;
  lg_tile_run run[2];   /* all that it holds */
  int64_t tiles, sites; /* across these */
} lg_span;

/* A rank's part of a box. */
typedef struct {
  int parts[LG_DIRECTIONS]; /* ranks that own sites, in each direction */
  lg_span span[LG_SLICES];  /* its columns and its strips */
  lg_range slices;          /* that it owns; none if there are too many ranks */
  int64_t slice_blocks;     /* that it holds of each */
  lg_row_shape shape;       /* of a strip */
} lg_part;

lg_layout lg_layout_of(const lg_lattice_spec *spec);

/* The part of the rank at `place` in a grid of ranks. Both are given along the axes of the box. */
lg_part lg_layout_part(const lg_layout *layout, const int grid[LG_AXES], const int place[LG_AXES]);

lg_share lg_layout_share(const lg_layout *layout, const lg_part *part);

/* The coordinates that some columns or strips cover, without the padding. */
static inline lg_range lg_layout_sites(const lg_layout *layout, int direction, lg_tile_run run) {
  int64_t tile = layout->tile[direction], side = layout->box.side[layout->axis[direction]];
  return (lg_range){run.first * tile, lg_least(run.count * tile, side - run.first * tile)};
}

/* The coordinates of the first site of a word. They lie outside the box if that is padding. */
static inline void lg_layout_site(const lg_layout *layout, const int64_t tile[LG_DIRECTIONS],
                                  int word, int64_t site[LG_AXES]) {
  site[0] = tile[LG_COLUMNS] * layout->tile[LG_COLUMNS] +
            (word >> __builtin_ctz((unsigned)layout->spacing)) * 64;
  site[1] = layout->volume ? tile[LG_STRIPS] * LG_BLOCK_WORDS + word : tile[LG_SLICES];
  site[2] = layout->volume ? tile[LG_SLICES] : 0;
}

/* The bits of a word of a block that are sites, and not padding. */
uint64_t lg_layout_mask(const lg_layout *layout, int64_t column, int64_t strip, int word);

/* The line along an axis that a site is on (see spec.h). */
static inline int64_t lg_line_of(const int64_t site[LG_AXES], int axis) {
  return axis == LG_UPRIGHT_X ? 2 * site[0] + (site[1] & 1) : site[axis];
}

#endif
