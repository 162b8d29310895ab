/* The layout of a box, and its division among ranks. */
#include "lattice/layout.h"

/* Lines up to this length are run in ensembles, and are counted fastest with a replica a lane. */
#define SHORT_LINE 4096

/* A box above this size is often run alone, so it takes more padding before it takes company. */
#define LARGE_BOX 0x1p24

/* The fewest replicas that fill their blocks well. Eight always do. */
static int choose_unit(int64_t width, int64_t height) {
  if (height == 1 && width <= SHORT_LINE) return LG_BLOCK_WORDS;
  int eighths_to_fill = (double)width * (double)height > LARGE_BOX ? 6 : 7, unit = 1;
  for (int64_t words = lg_divide_up(width, 64); unit < LG_BLOCK_WORDS; unit *= 2, words *= 2)
    if (words >= eighths_to_fill * lg_divide_up(words, LG_BLOCK_WORDS)) break;
  return unit;
}

lg_layout lg_layout_of(lg_box box, int scheme) {
  lg_layout layout = {.width = box.side[0], .height = box.side[1]};
  layout.unit = choose_unit(layout.width, layout.height);
  layout.column_sites = LG_BLOCK_SITES / layout.unit;
  layout.columns = lg_divide_up(layout.width, layout.column_sites);
  layout.group_blocks = layout.columns * layout.height;
  int shared = scheme >= 2 ? LG_RUN_BLOCKS : LG_QUAD_BLOCKS;
  if (layout.height > 1) layout.group_blocks = lg_divide_up(layout.group_blocks, shared) * shared;
  return layout;
}

lg_range lg_layout_sites(const lg_layout *layout, lg_range columns) {
  int64_t first = columns.first * layout->column_sites;
  return (lg_range){first, lg_least(columns.count * layout->column_sites, layout->width - first)};
}

uint64_t lg_layout_mask(const lg_layout *layout, int64_t column, int word) {
  int64_t sites = layout->width - column * layout->column_sites - word / layout->unit * 64;
  if (sites <= 0) return 0;
  return sites >= 64 ? ~UINT64_C(0) : (UINT64_C(1) << sites) - 1;
}

static lg_range even_part(int64_t total, int parts, int index) {
  int64_t size = total / parts, larger = total % parts;
  return (lg_range){index * size + lg_least(index, larger), size + (index < larger)};
}

/* A last column too narrow to be a ghost always goes with the one before. */
static int narrow_columns(const lg_layout *layout) {
  lg_range last = lg_layout_sites(layout, (lg_range){layout->columns - 1, 1});
  return layout->columns > 1 && last.count < LG_GHOST_SITES;
}

static void append_columns(lg_part *part, lg_column_run *piece) {
  piece->place = part->columns;
  part->columns += piece->columns.count;
  lg_range *latest = &part->run[part->run_count ? part->run_count - 1 : 0].columns;
  if (part->run_count && latest->first + latest->count == piece->columns.first)
    latest->count += piece->columns.count;
  else
    part->run[part->run_count++] = *piece;
}

static void place_columns(const lg_layout *layout, int index, lg_part *part) {
  int narrow = narrow_columns(layout);
  bool first = index == 0, last = index == part->parts[0] - 1;
  lg_range own = even_part(layout->columns - narrow, part->parts[0], index);
  if (last) own.count += narrow;
  part->own.columns = own;
  if (part->parts[0] == 1) {
    append_columns(part, &part->own);
    return;
  }
  part->ghost[0].columns =
      first ? (lg_range){layout->columns - 1 - narrow, 1 + narrow} : (lg_range){own.first - 1, 1};
  part->ghost[1].columns = (lg_range){last ? 0 : own.first + own.count, 1};
  int64_t upper_edge = last ? 1 + narrow : 1;
  lg_column_run *cycle[3] = {&part->ghost[0], &part->own, &part->ghost[1]};
  int start = first ? 1 : last ? 2 : 0;
  for (int k = 0; k < 3; k++) append_columns(part, cycle[(start + k) % 3]);
  part->edge[0] = (lg_column_run){{own.first, 1}, part->own.place};
  part->edge[1] = (lg_column_run){{own.first + own.count - upper_edge, upper_edge},
                                  part->own.place + own.count - upper_edge};
}

lg_part lg_layout_part(const lg_layout *layout, const int grid[2], const int place[2]) {
  lg_part part = {.parts = {(int)lg_least(grid[0], layout->columns - narrow_columns(layout)),
                            (int)lg_least(grid[1], layout->height)}};
  if (place[0] >= part.parts[0] || place[1] >= part.parts[1]) return part;
  part.rows = even_part(layout->height, part.parts[1], place[1]);
  place_columns(layout, place[0], &part);
  const lg_column_run *end = &part.run[part.run_count - 1];
  int64_t sites = end->place * layout->column_sites + lg_layout_sites(layout, end->columns).count;
  part.shape = (lg_row_shape){layout->unit, sites, part.columns * LG_BLOCK_WORDS};
  return part;
}
