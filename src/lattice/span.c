/* A span ends where a ring wraps around, where the box does, and where ghost rows begin or end. */
#include "lattice/span.h"

/* Names the first row, and gives how many rows from there are numbered consecutively. */
static int64_t locate_row(const lg_walk *walk, lg_span *span) {
  const lg_planes *planes = walk->planes;
  int64_t rows = walk->end - walk->row;
  if (planes->stacked) {
    span->group = walk->row;
    span->y = 0;
    return rows;
  }
  span->group = walk->sheet;
  span->y = lg_wrap(planes->part.rows.first + walk->row - planes->margin, planes->layout.height);
  return lg_least(rows, planes->layout.height - span->y);
}

/* Tells whether the first row is a ghost, and gives how many of `rows` are like it. */
static int64_t stop_at_margins(const lg_walk *walk, int64_t rows, lg_span *span) {
  const lg_planes *planes = walk->planes;
  int64_t own_row = walk->row - planes->margin;
  span->own_rows = planes->margin == 0 || (own_row >= 0 && own_row < planes->own_rows);
  if (planes->margin == 0 || own_row >= planes->own_rows) return rows;
  return lg_least(rows, own_row < 0 ? -own_row : planes->own_rows - own_row);
}

/* Points at the first block in each plane, and gives how many of `rows` lie before any wraps. */
static int64_t stop_at_seams(const lg_walk *walk, int64_t rows, lg_span *span) {
  const lg_planes *planes = walk->planes;
  int64_t offset[3];
  for (int climb = -1; climb <= 1; climb++) {
    int64_t slot = lg_wrap(walk->row - climb * walk->turn, planes->rows);
    span->before_seam[climb + 1] = planes->rows - slot;
    if (!planes->stacked && !walk->past_seams) rows = lg_least(rows, planes->rows - slot);
    offset[climb + 1] = slot * planes->part.shape.stride + span->run.place * LG_BLOCK_WORDS;
  }
  uint64_t *ring = lg_planes_ring(planes, walk->sheet, 0);
  int64_t plane_words = planes->plane_words;
  for (int i = 0; i < planes->bits; i++)
    span->plane[i] = ring + i * plane_words + offset[planes->climb[i] + 1];
  return rows;
}

bool lg_walk_next(lg_walk *walk, lg_span *span) {
  if (walk->row >= walk->end) return false;
  const lg_layout *layout = &walk->planes->layout;
  const lg_column_run *run = &walk->runs[walk->run_index];
  int64_t columns = lg_least(run->columns.count - walk->columns_done, walk->most_blocks);
  span->run = (lg_column_run){{run->columns.first + walk->columns_done, columns},
                              run->place + walk->columns_done};

  int64_t rows = locate_row(walk, span);
  if (columns < layout->columns || walk->planes->part.parts[0] > 1) rows = 1;
  if (rows * columns > walk->most_blocks) rows = (uint32_t)walk->most_blocks / (uint32_t)columns;
  span->ahead = (int)(rows * columns);
  span->rows = (int)stop_at_seams(walk, stop_at_margins(walk, rows, span), span);
  span->blocks = (int)(span->rows * columns);
  span->number = (uint64_t)(span->group * layout->group_blocks + span->y * layout->columns +
                            span->run.columns.first);

  walk->columns_done += columns;
  if (walk->columns_done == run->columns.count) {
    walk->columns_done = 0;
    walk->run_index++;
  }
  span->ends_rows = walk->run_index == walk->run_count;
  if (span->ends_rows) {
    walk->run_index = 0;
    walk->row += span->rows;
  }
  return true;
}
