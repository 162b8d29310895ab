/* The layout of a box in memory, and its division among ranks. */
#include "lattice/layout.h"

#include <stdlib.h>

/* Lines up to this length are run in ensembles. They are counted fastest if each word of a block
 * belongs to another replica. */
#define SHORT_LINE 4096

/* A box above this size is often run alone, so more padding is accepted before replicas are
 * grouped. */
#define LARGE_BOX 0x1p24

/* The fewest replicas that fill their blocks well. Eight always do. */
static int choose_unit(int64_t width, int64_t height) {
  if (height == 1 && width <= SHORT_LINE) return LG_BLOCK_WORDS;
  int eighths_to_fill = (double)width * (double)height > LARGE_BOX ? 6 : 7, unit = 1;
  for (int64_t words = lg_divide_up(width, 64); unit < LG_BLOCK_WORDS; unit *= 2, words *= 2)
    if (words >= eighths_to_fill * lg_divide_up(words, LG_BLOCK_WORDS)) break;
  return unit;
}

static int reach_along(const lg_gas *gas, lg_box box, int axis) {
  int64_t reach = 1;
  for (int i = 0; i < gas->bits; i++)
    for (int y = 0; y < 2; y++)
      reach = lg_greatest(
          reach, abs(axis == 0 ? lg_box_step_x(box, gas->step[i], y) : gas->step[i][axis]));
  return (int)reach;
}

lg_layout lg_layout_of(const lg_lattice_spec *spec) {
  const int64_t *side = spec->box.side;
  bool volume = side[2] > 1;
  lg_layout layout = {.box = spec->box,
                      .volume = volume,
                      .unit = volume ? 1 : choose_unit(side[0], side[1]),
                      .axis = {0, volume ? 1 : 2, volume ? 2 : 1},
                      .tile = {0, volume ? LG_BLOCK_WORDS : 1, 1},
                      .group_blocks = 1};
  layout.spacing = layout.unit * layout.tile[LG_STRIPS];
  layout.tile[LG_COLUMNS] = LG_BLOCK_SITES / layout.spacing;
  for (int direction = 0; direction < LG_DIRECTIONS; direction++) {
    int axis = layout.axis[direction];
    layout.tiles[direction] = lg_divide_up(side[axis], layout.tile[direction]);
    layout.reach[direction] = reach_along(spec->gas, spec->box, axis);
    layout.group_blocks *= layout.tiles[direction];
  }
  int shared = lg_scheme_has_runs(spec->scheme) ? LG_RUN_BLOCKS : LG_QUAD_BLOCKS;
  if (layout.tiles[LG_SLICES] > 1)
    layout.group_blocks = lg_divide_up(layout.group_blocks, shared) * shared;
  return layout;
}

uint64_t lg_layout_mask(const lg_layout *layout, int64_t column, int64_t strip, int word) {
  int64_t site[LG_AXES];
  lg_layout_site(layout, (int64_t[]){column, strip, 0}, word, site);
  int64_t sites = layout->box.side[0] - site[0];
  if (sites <= 0 || site[1] >= layout->box.side[1]) return 0;
  return sites >= 64 ? ~UINT64_C(0) : (UINT64_C(1) << sites) - 1;
}

static lg_range even_part(int64_t total, int parts, int index) {
  int64_t size = total / parts, larger = total % parts;
  return (lg_range){index * size + lg_least(index, larger), size + (index < larger)};
}

/* 1 if the last column or strip is too narrow to be a ghost. It then goes with the one before. */
static int narrow_tiles(const lg_layout *layout, int direction) {
  int64_t tiles = layout->tiles[direction];
  lg_range last = lg_layout_sites(layout, direction, (lg_tile_run){tiles - 1, 1, 0});
  return tiles > 1 && last.count < (direction == LG_COLUMNS ? LG_GHOST_SITES : LG_GHOST_ROWS);
}

static void append_tiles(lg_span *span, lg_tile_run *added) {
  added->place = span->tiles;
  span->tiles += added->count;
  lg_tile_run *latest = &span->run[span->run_count ? span->run_count - 1 : 0];
  if (span->run_count && latest->first + latest->count == added->first)
    latest->count += added->count;
  else
    span->run[span->run_count++] = *added;
}

static lg_span span_of(const lg_layout *layout, int direction, int parts, int index) {
  int narrow = narrow_tiles(layout, direction);
  bool first = index == 0, last = index == parts - 1;
  int64_t tiles = layout->tiles[direction], upper_edge = last ? 1 + narrow : 1;
  lg_range own = even_part(tiles - narrow, parts, index);
  if (last) own.count += narrow;
  lg_span span = {.own = {own.first, own.count, 0}};
  if (parts == 1) {
    append_tiles(&span, &span.own);
  } else {
    span.ghost[0] = first ? (lg_tile_run){tiles - 1 - narrow, 1 + narrow, 0}
                          : (lg_tile_run){own.first - 1, 1, 0};
    span.ghost[1] = (lg_tile_run){last ? 0 : own.first + own.count, 1, 0};
    lg_tile_run *cycle[3] = {&span.ghost[0], &span.own, &span.ghost[1]};
    int start = first ? 1 : last ? 2 : 0;
    for (int k = 0; k < 3; k++) append_tiles(&span, cycle[(start + k) % 3]);
    int64_t inner = own.count - upper_edge;
    span.edge[0] = (lg_tile_run){own.first, 1, span.own.place};
    span.edge[1] = (lg_tile_run){own.first + inner, upper_edge, span.own.place + inner};
  }
  lg_tile_run end = span.run[span.run_count - 1];
  span.sites = end.place * layout->tile[direction] + lg_layout_sites(layout, direction, end).count;
  return span;
}

/* Each rank must own enough for its neighbours' ghosts. */
static int64_t most_parts(const lg_layout *layout, int direction) {
  if (direction != LG_SLICES) return layout->tiles[direction] - narrow_tiles(layout, direction);
  return lg_greatest(layout->tiles[LG_SLICES] / layout->reach[LG_SLICES], 1);
}

lg_part lg_layout_part(const lg_layout *layout, const int grid[LG_AXES], const int place[LG_AXES]) {
  lg_part part = {0};
  bool idle = false;
  for (int direction = 0; direction < LG_DIRECTIONS; direction++) {
    int axis = layout->axis[direction];
    part.parts[direction] = (int)lg_least(grid[axis], most_parts(layout, direction));
    idle |= place[axis] >= part.parts[direction];
  }
  if (idle) return part;
  for (int direction = 0; direction < LG_SLICES; direction++)
    part.span[direction] =
        span_of(layout, direction, part.parts[direction], place[layout->axis[direction]]);
  part.slices =
      even_part(layout->tiles[LG_SLICES], part.parts[LG_SLICES], place[layout->axis[LG_SLICES]]);
  const lg_span *columns = &part.span[LG_COLUMNS];
  part.slice_blocks = columns->tiles * part.span[LG_STRIPS].tiles;
  part.shape = (lg_row_shape){layout->spacing, columns->sites, columns->tiles * LG_BLOCK_WORDS};
  return part;
}

lg_share lg_layout_share(const lg_layout *layout, const lg_part *part) {
  lg_share share;
  for (int direction = 0; direction < LG_DIRECTIONS; direction++) {
    lg_range sites = direction == LG_SLICES
                         ? part->slices
                         : lg_layout_sites(layout, direction, part->span[direction].own);
    share.first[layout->axis[direction]] = sites.first;
    share.count[layout->axis[direction]] = sites.count;
  }
  return share;
}
