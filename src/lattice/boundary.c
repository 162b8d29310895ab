/* Reading the solid sites, drawing the inflow, and counting what both do to the particles. */
#include "lattice/boundary.h"

#include <string.h>

#include "lattice/blocking.h"

double lg_boundary_bytes(const lg_walls *walls, const lg_planes *planes) {
  if (!lg_has_boundary(walls)) return 0;
  double words = (LG_DEEPEST_PASS + 2) * LG_CAUSES * planes->bits * (double)lg_planes_lanes(planes);
  if (walls->solid) words += (double)(planes->slices + 1) * (double)(planes->slice_words + 1);
  return 8 * words;
}

/* Gives each replica of a group its copy of a row, and sets `any` if that has a solid site. */
static lg_status read_row(const lg_walls *walls, const lg_planes *planes, int64_t row,
                          uint64_t *words, uint64_t *copy, bool *any, lg_error *err) {
  const lg_layout *layout = &planes->layout;
  const lg_span *span = &planes->part.span[LG_COLUMNS];
  for (const lg_tile_run *run = span->run; run < span->run + span->run_count; run++) {
    lg_range sites = lg_layout_sites(layout, LG_COLUMNS, *run);
    int64_t count = lg_divide_up(sites.count, 64);
    LG_TRY(walls->solid(walls->geometry, row, sites.first, sites.count, words, err));
    words[count - 1] &= ~UINT64_C(0) >> (64 * count - sites.count);
    for (int64_t w = 0; w < count; w++) {
      *any |= words[w] != 0;
      for (int replica = 0; replica < layout->unit; replica++)
        copy[run->place * LG_BLOCK_WORDS + w * layout->spacing + replica] = words[w];
    }
  }
  return LG_OK;
}

static lg_status read_slice(const lg_walls *walls, lg_planes *planes, int64_t slice,
                            uint64_t *words, bool *any, lg_error *err) {
  const lg_layout *layout = &planes->layout;
  const lg_span *span = &planes->part.span[LG_STRIPS];
  int64_t slice_rows = layout->box.side[layout->axis[LG_STRIPS]];
  int64_t first_row = lg_planes_box_slice(planes, slice) * slice_rows;
  for (const lg_tile_run *run = span->run; run < span->run + span->run_count; run++) {
    lg_range rows = lg_layout_sites(layout, LG_STRIPS, *run);
    for (int64_t k = 0; k < rows.count; k++) {
      uint64_t *copy = planes->solid + slice * planes->slice_words +
                       lg_planes_offset(planes, 0, run->place + k / LG_BLOCK_WORDS) +
                       k % LG_BLOCK_WORDS;
      LG_TRY(read_row(walls, planes, first_row + rows.first + k, words, copy, any, err));
    }
  }
  return LG_OK;
}

static lg_status read_solid_sites(lg_pool *pool, lg_boundary *boundary, lg_planes *planes,
                                  lg_error *err) {
  uint64_t *words;
  LG_NEW(pool, words, planes->part.shape.stride, err);
  LG_NEW(pool, planes->solid, planes->slices * planes->slice_words, err);
  LG_NEW(pool, boundary->solid_slices, planes->slices + 1, err);
  for (int64_t slice = 0; slice < planes->slices && planes->subdomains > 0; slice++) {
    bool any = false;
    LG_TRY(read_slice(&boundary->walls, planes, slice, words, &any, err));
    boundary->solid_slices[slice + 1] = boundary->solid_slices[slice] + any;
  }
  return LG_OK;
}

lg_status lg_boundary_create(lg_pool *pool, const lg_kernel *kernel, const lg_walls *walls,
                             lg_planes *planes, lg_boundary **boundary, lg_error *err) {
  lg_boundary *made;
  LG_NEW(pool, made, 1, err);
  *made = (lg_boundary){kernel, planes, .walls = *walls, .lanes = lg_planes_lanes(planes)};
  LG_NEW(pool, made->gains, LG_CAUSES * planes->bits * planes->replicas, err);
  LG_NEW(pool, made->recent, (LG_DEEPEST_PASS + 1) * LG_CAUSES * planes->bits * made->lanes, err);
  for (int i = 0; i < planes->bits && walls->inflow; i++) /* rounded to the nearest */
    made->inflow[i] =
        ((lg_threshold(walls->inflow[i]) >> (LG_RANDOM_DIGITS - LG_INFLOW_DIGITS - 1)) + 1) / 2;
  *boundary = made;
  return walls->solid ? read_solid_sites(pool, made, planes, err) : LG_OK;
}

bool lg_boundary_blocks(const lg_boundary *boundary, int64_t first, int64_t end) {
  const int64_t *before = boundary->solid_slices, slices = boundary->planes->slices;
  if (!before || before[slices] == slices) return before;
  int64_t from = lg_wrap(first, slices), to = from + lg_least(end - first, slices);
  return before[lg_least(to, slices)] > before[from] || before[lg_greatest(to - slices, 0)] > 0;
}

void lg_boundary_let_in(lg_boundary *boundary, const lg_draw *draw, int64_t step,
                        const lg_segment *segment) {
  const lg_planes *planes = boundary->planes;
  const lg_layout *layout = &planes->layout;
  if (segment->columns.first != 0) return;
  lg_range own = lg_segment_own_blocks(planes, segment);
  int64_t *gains = lg_boundary_changes(boundary, step, LG_BY_INFLOW);
  lg_inflow_block inflow = {.plane = segment->plane,
                            .bits = planes->bits,
                            .threshold = boundary->inflow,
                            .gains_stride = boundary->lanes};
  lg_draw of_block = *draw;
  for (int block = 0; block < segment->blocks; block += (int)segment->columns.count) {
    int64_t tile[LG_DIRECTIONS], group = lg_segment_locate(planes, segment, (uint32_t)block, tile);
    int64_t words = layout->volume
                        ? layout->box.side[1] - tile[LG_STRIPS] * LG_BLOCK_WORDS
                        : lg_least(layout->unit, planes->replicas - group * layout->unit);
    inflow.offset = block * LG_BLOCK_WORDS;
    for (int word = 0; word < LG_BLOCK_WORDS; word++)
      inflow.open[word] =
          word < words && !(segment->solid && segment->solid[inflow.offset + word] & 1);
    bool is_own = block >= own.first && block < own.first + own.count;
    inflow.gains = is_own ? gains + group * LG_BLOCK_WORDS : NULL;
    of_block.first_block = draw->first_block + (uint64_t)block;
    boundary->kernel->let_in(&of_block, &inflow);
  }
}

/* Counts as if every solid site of a segment without ghosts reversed its particles. */
static void count_reversed(lg_boundary *boundary, int64_t step, const lg_segment *own) {
  const lg_planes *planes = boundary->planes;
  const int *reverse = boundary->walls.reverse;
  int64_t *lanes = lg_boundary_changes(boundary, step, LG_BY_WALLS) + own->group * LG_BLOCK_WORDS;
  int groups = planes->stacked ? own->slices : 1;
  int blocks = planes->stacked ? (int)own->columns.count : own->blocks;
  for (int i = 0; i < planes->bits; i++)
    if (reverse[i] > i)
      boundary->kernel->count(
          &(lg_difference){own->plane[reverse[i]], own->plane[i], own->solid, 0}, groups, blocks,
          lanes + i * boundary->lanes, LG_BLOCK_WORDS);
}

/* The slices of a segment, from its first, that begin with the row y = 0. */
static int channel_slices(const lg_planes *planes, const lg_segment *segment) {
  if (segment->strips.first != 0) return 0;
  return planes->layout.volume || planes->stacked ? segment->slices : segment->slice == 0;
}

static void add_difference(int64_t *restrict lanes, const int64_t *plus, const int64_t *minus) {
  for (int word = 0; word < LG_BLOCK_WORDS; word++) lanes[word] += plus[word] - minus[word];
}

/* The same segment's solid sites with y = 0 are counted for what they really do, and are taken out
 * of the count of count_reversed(). */
static void count_channel(lg_boundary *boundary, int64_t step, const lg_segment *own) {
  const lg_planes *planes = boundary->planes;
  const lg_walls *walls = &boundary->walls;
  const int *reverse = walls->reverse, *image = walls->mirrors ? walls->mirror : reverse;
  for (int slice = 0; slice < channel_slices(planes, own); slice++) {
    _Alignas(64) int64_t held[LG_MAX_BITS][LG_BLOCK_WORDS];
    uint64_t *plane[LG_MAX_BITS];
    int64_t start = slice * planes->slice_words;
    for (int i = 0; i < planes->bits; i++) plane[i] = own->plane[i] + start;
    boundary->kernel->count_planes(plane, (1 << planes->bits) - 1, own->solid + start,
                                   (int)own->columns.count, *held);
    int64_t lane = (own->group + (planes->stacked ? slice : 0)) * LG_BLOCK_WORDS;
    int64_t *channel = lg_boundary_changes(boundary, step, LG_BY_CHANNEL) + lane;
    int64_t *reversed = lg_boundary_changes(boundary, step, LG_BY_WALLS) + lane;
    for (int i = 0; i < planes->bits && planes->layout.volume; i++) /* its other rows have y > 0 */
      memset(held[i] + 1, 0, sizeof *held - sizeof **held);
    for (int i = 0; i < planes->bits; i++) {
      add_difference(channel + i * boundary->lanes, held[image[i]], held[i]);
      if (!walls->uncounted && reverse[i] > i)
        add_difference(reversed + i * boundary->lanes, held[i], held[reverse[i]]);
    }
  }
}

/* Bit i goes to reverse[mirror[i]], so that the reversal takes it on to mirror[i]. */
static void prepare_mirror(const lg_boundary *boundary, const lg_segment *segment) {
  const lg_planes *planes = boundary->planes;
  const lg_walls *walls = &boundary->walls;
  int stride = planes->layout.volume ? LG_BLOCK_WORDS : 1;
  for (int slice = 0; slice < channel_slices(planes, segment); slice++)
    for (int64_t k = 0; k < segment->columns.count * LG_BLOCK_WORDS; k += stride) {
      int64_t word = slice * planes->slice_words + k;
      uint64_t old[LG_MAX_BITS], solid = segment->solid[word];
      for (int i = 0; i < planes->bits; i++) old[i] = segment->plane[i][word];
      for (int i = 0; i < planes->bits; i++) {
        int to = walls->reverse[walls->mirror[i]];
        segment->plane[to][word] = (old[to] & ~solid) | (old[i] & solid);
      }
    }
}

static bool counts_channel(const lg_walls *walls) {
  return walls->counts_channel || (walls->mirrors && !walls->uncounted);
}

void lg_boundary_reflect(lg_boundary *boundary, int64_t step, const lg_segment *segment) {
  const lg_walls *walls = &boundary->walls;
  lg_segment trimmed;
  const lg_segment *own = lg_segment_own(boundary->planes, segment, &trimmed);
  if (own && !walls->uncounted) count_reversed(boundary, step, own);
  if (channel_slices(boundary->planes, segment) == 0) return;
  if (own && counts_channel(walls)) count_channel(boundary, step, own);
  if (walls->mirrors) prepare_mirror(boundary, segment);
}

/* Bit `to` gains what is in the lanes, and bit `from` loses it unless that is negative. The lanes
 * are cleared. */
static void take(lg_boundary *boundary, int64_t *lanes, int cause, int from, int to,
                 int64_t *totals) {
  const lg_planes *planes = boundary->planes;
  int64_t unit = planes->layout.unit, bits = planes->bits, any = 0;
  for (int64_t lane = 0; lane < boundary->lanes; lane++) any |= lanes[lane];
  for (int64_t first = 0; any && first < planes->replicas; first += unit, lanes += LG_BLOCK_WORDS)
    for (int word = 0; word < LG_BLOCK_WORDS; word++) {
      int64_t replica = first + (word & (unit - 1)), moved = lanes[word];
      lanes[word] = 0;
      if (replica >= planes->replicas) continue;
      int64_t *gains = boundary->gains + (replica * LG_CAUSES + cause) * bits;
      gains[to] += moved;
      totals[replica * bits + to] += moved;
      if (from < 0) continue;
      gains[from] -= moved;
      totals[replica * bits + from] -= moved;
    }
}

static void take_each_bit(lg_boundary *boundary, int64_t step, int counted_as, int cause,
                          int64_t *totals) {
  int64_t *lanes = lg_boundary_changes(boundary, step, counted_as);
  for (int i = 0; i < boundary->planes->bits; i++)
    take(boundary, lanes + i * boundary->lanes, cause, -1, i, totals);
}

void lg_boundary_take_driven(lg_boundary *boundary, int64_t step, int64_t *totals) {
  take_each_bit(boundary, step, LG_BY_FORCE, LG_BY_FORCE, totals);
  take_each_bit(boundary, step, LG_BY_LATE_FORCE, LG_BY_LATE_FORCE, totals);
  if (boundary->walls.inflow) take_each_bit(boundary, step, LG_BY_INFLOW, LG_BY_INFLOW, totals);
}

void lg_boundary_take_reflected(lg_boundary *boundary, int64_t step, int64_t *totals) {
  const lg_walls *walls = &boundary->walls;
  if (!walls->solid) return;
  int64_t *lanes = lg_boundary_changes(boundary, step, LG_BY_WALLS);
  for (int i = 0; i < boundary->planes->bits && !walls->uncounted; i++)
    if (walls->reverse[i] > i)
      take(boundary, lanes + i * boundary->lanes, LG_BY_WALLS, walls->reverse[i], i, totals);
  if (counts_channel(walls))
    take_each_bit(boundary, step, LG_BY_CHANNEL,
                  walls->counts_channel ? LG_BY_CHANNEL : LG_BY_WALLS, totals);
}
