/* A segment ends where a ring wraps around, where the box does, and where ghost rows begin or end.
 */
#include "lattice/segment.h"

/* Names the first row, and gives how many rows from there are numbered consecutively. */
static int64_t locate_row(const lg_walk *walk, lg_segment *segment) {
  const lg_planes *planes = walk->planes;
  int64_t rows = walk->end - walk->row;
  if (planes->stacked) {
    segment->group = walk->row;
    segment->y = 0;
    return rows;
  }
  segment->group = walk->subdomain;
  segment->y = lg_wrap(planes->part.rows.first + walk->row - planes->margin, planes->layout.height);
  if (walk->row_zero_apart && segment->y == 0) return 1;
  return lg_least(rows, planes->layout.height - segment->y);
}

/* Tells whether the first row is a ghost, and gives how many of `rows` are like it. */
static int64_t stop_at_margins(const lg_walk *walk, int64_t rows, lg_segment *segment) {
  const lg_planes *planes = walk->planes;
  int64_t own_row = walk->row - planes->margin;
  segment->own_rows = planes->margin == 0 || (own_row >= 0 && own_row < planes->own_rows);
  if (planes->margin == 0 || own_row >= planes->own_rows) return rows;
  return lg_least(rows, own_row < 0 ? -own_row : planes->own_rows - own_row);
}

/* Points at the first block in each plane, and gives how many of `rows` lie before any wraps. */
static int64_t stop_at_seams(const lg_walk *walk, int64_t rows, lg_segment *segment) {
  const lg_planes *planes = walk->planes;
  int64_t offset[3];
  for (int climb = -1; climb <= 1; climb++) {
    int64_t slot = lg_wrap(walk->row - climb * walk->turn, planes->rows);
    segment->before_seam[climb + 1] = planes->rows - slot;
    if (!planes->stacked && !(walk->past_seams >> (climb + 1) & 1))
      rows = lg_least(rows, planes->rows - slot);
    offset[climb + 1] = slot * planes->part.shape.stride + segment->run.place * LG_BLOCK_WORDS;
  }
  uint64_t *ring = lg_planes_ring(planes, walk->subdomain, 0);
  int64_t plane_words = planes->plane_words;
  for (int i = 0; i < planes->bits; i++)
    segment->plane[i] = ring + i * plane_words + offset[planes->climb[i] + 1];
  segment->solid = planes->solid ? planes->solid + offset[1] : NULL;
  return rows;
}

bool lg_walk_next(lg_walk *walk, lg_segment *segment) {
  if (walk->row >= walk->end) return false;
  const lg_layout *layout = &walk->planes->layout;
  const lg_column_run *run = &walk->runs[walk->run_index];
  int64_t columns = lg_least(run->columns.count - walk->columns_done, walk->most_blocks);
  segment->run = (lg_column_run){{run->columns.first + walk->columns_done, columns},
                                 run->place + walk->columns_done};

  int64_t rows = locate_row(walk, segment);
  if (columns < layout->columns || walk->planes->part.parts[0] > 1) rows = 1;
  if (rows * columns > walk->most_blocks) rows = (uint32_t)walk->most_blocks / (uint32_t)columns;
  segment->ahead = (int)(rows * columns);
  segment->rows = (int)stop_at_seams(walk, stop_at_margins(walk, rows, segment), segment);
  segment->blocks = (int)(segment->rows * columns);
  segment->number = (uint64_t)(segment->group * layout->group_blocks +
                               segment->y * layout->columns + segment->run.columns.first);

  walk->columns_done += columns;
  if (walk->columns_done == run->columns.count) {
    walk->columns_done = 0;
    walk->run_index++;
  }
  segment->ends_rows = walk->run_index == walk->run_count;
  if (segment->ends_rows) {
    walk->run_index = 0;
    walk->row += segment->rows;
  }
  return true;
}

int lg_other_seams(const lg_planes *planes, int set) {
  int seams = 1 | 4; /* rings that do not turn end where the box or the margin does */
  for (int i = 0; i < planes->bits; i++)
    if (set >> i & 1) seams &= ~(1 << (planes->climb[i] + 1));
  return seams;
}

/* Ghost columns are told by their place, since they may repeat columns that the rank owns. */
const lg_segment *lg_segment_own(const lg_planes *planes, const lg_segment *segment,
                                 lg_segment *room) {
  if (!segment->own_rows) return NULL;
  if (planes->part.parts[0] == 1) return segment;
  const lg_column_run *own = &planes->part.own, *run = &segment->run;
  int64_t first = lg_greatest(own->place, run->place), skipped = first - run->place;
  int64_t columns =
      lg_least(own->place + own->columns.count, run->place + run->columns.count) - first;
  if (columns <= 0) return NULL;
  *room = *segment;
  room->run = (lg_column_run){{run->columns.first + skipped, columns}, first};
  room->blocks = (int)columns;
  for (int i = 0; i < planes->bits; i++) room->plane[i] += skipped * LG_BLOCK_WORDS;
  if (room->solid) room->solid += skipped * LG_BLOCK_WORDS;
  return room;
}
