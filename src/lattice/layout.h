/* Where the sites of a box lie in words, and which of them a rank holds.
 *
 * A word holds 64 consecutive sites of a row. `unit` replicas form a group, whose words alternate:
 * word w of replica r is word w * unit + r of the group's row. The row is padded to whole blocks,
 * its columns. Blocks are numbered through the columns, then the rows, then the groups, and this
 * number keys their random bits; a group of several rows begins a new quad, or in scheme 2 a new
 * run (see random.h). All else depends on the box alone. */
#ifndef LG_LATTICE_LAYOUT_H
#define LG_LATTICE_LAYOUT_H

#include "base/integers.h"
#include "lattice/kernel.h"
#include "model/gas.h"

/* A ghost column has at least this many sites, and so serves for as many steps. */
enum { LG_GHOST_SITES = 64 };

typedef struct {
  int64_t width, height;
  int unit;
  int column_sites; /* of one replica */
  int64_t columns;
  int64_t group_blocks; /* from the number of one group's first block to the next */
} lg_layout;

typedef struct {
  int64_t first, count;
} lg_range;

/* Columns that follow one another both in the box and in a rank's row. */
typedef struct {
  lg_range columns; /* in the box */
  int64_t place;    /* of the first, in the rank's row */
} lg_column_run;

/* A rank's part of a box. If the box is split along x, the rank's row also has ghosts of the
 * columns on either side. They stand in the box's own order, so that the row wraps around where the
 * box does; any other seam in it lies beyond the ghosts. */
typedef struct {
  int parts[2]; /* ranks that own sites, along each axis */
  lg_range rows;
  lg_column_run own, ghost[2]; /* the ghosts below and above in x */
  lg_column_run edge[2];       /* the own columns that are ghosts of the ranks there */
  int run_count;
  lg_column_run run[2]; /* the whole row */
  int64_t columns;      /* in it */
  lg_row_shape shape;
} lg_part;

lg_layout lg_layout_of(lg_box box, int scheme);

/* The part of the rank at `place` in a grid of ranks. It has no rows if there are too many ranks.
 */
lg_part lg_layout_part(const lg_layout *layout, const int grid[2], const int place[2]);

/* The sites of a range of columns. */
lg_range lg_layout_sites(const lg_layout *layout, lg_range columns);

/* The bits of word `word` of a column that are sites, not padding. */
uint64_t lg_layout_mask(const lg_layout *layout, int64_t column, int word);

#endif
