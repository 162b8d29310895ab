/* From the counts in the lanes of vectors to the sums of replicas and lines. */
#include "lattice/tally.h"

#include <string.h>

#include "lattice/blocking.h"

/* In a volume each lane of a strip is a line along axis 1. All strips have the same padding along
 * x, so the mask of the first serves. */
static void tally_strips(const lg_kernel *kernel, const lg_planes *planes,
                         const lg_segment *segment, const lg_difference *difference,
                         int64_t first_line, int64_t *sums) {
  _Alignas(64) int64_t lanes[LG_SEGMENT_BLOCKS * LG_BLOCK_WORDS];
  int strips = (int)segment->strips.count;
  memset(lanes, 0, (size_t)strips * LG_BLOCK_WORDS * sizeof *lanes);
  lg_difference of_slice = *difference;
  for (int slice = 0; slice < segment->slices; slice++) {
    if (difference->plus) of_slice.plus = difference->plus + slice * planes->slice_words;
    if (difference->minus) of_slice.minus = difference->minus + slice * planes->slice_words;
    kernel->count(&of_slice, strips, (int)segment->columns.count, lanes, LG_BLOCK_WORDS);
  }
  lg_range rows = lg_layout_sites(&planes->layout, LG_STRIPS, segment->strips);
  for (int64_t k = 0; k < rows.count; k++)
    sums[(rows.first - first_line + k) * planes->replicas + segment->group] += lanes[k];
}

void lg_tally(const lg_kernel *kernel, const lg_planes *planes, const lg_segment *segment,
              const lg_difference *difference, int axis, int64_t first_line, int64_t *sums) {
  LG_ASSERT(axis == 1 || axis == 2 || axis == LG_NO_AXIS);
  if (axis == 1 && planes->layout.volume) {
    tally_strips(kernel, planes, segment, difference, first_line, sums);
    return;
  }
  bool by_slices = axis == planes->layout.axis[LG_SLICES];
  if (by_slices) sums += (segment->slice - first_line) * planes->replicas;
  int unit = planes->layout.unit, runs = planes->stacked || by_slices ? segment->slices : 1;
  int blocks = runs > 1 ? (int)planes->part.slice_blocks : segment->blocks;
  int64_t groups_end = segment->group + (planes->stacked ? runs : 1);
  if (unit == LG_BLOCK_WORDS && groups_end * unit <= planes->replicas) { /* a lane is a replica */
    kernel->count(difference, runs, blocks, sums + segment->group * unit,
                  planes->stacked ? unit : planes->replicas);
    return;
  }
  _Alignas(64) int64_t lanes[LG_SEGMENT_BLOCKS][LG_BLOCK_WORDS];
  memset(lanes, 0, (size_t)runs * sizeof *lanes);
  kernel->count(difference, runs, blocks, *lanes, LG_BLOCK_WORDS);
  for (int run = 0; run < runs; run++)
    if (planes->stacked)
      lg_planes_add_lanes(planes, segment->group + run, lanes[run], sums, 1);
    else
      lg_planes_add_lanes(planes, segment->group, lanes[run], sums + run * planes->replicas, 1);
}

void lg_add_strips(const lg_kernel *kernel, const lg_layout *layout, const uint64_t *block,
                   int64_t stride, lg_tile_run strips, int64_t slices, uint64_t *count,
                   int digits) {
  int64_t last_rows = lg_layout_sites(layout, LG_STRIPS, strips).count % layout->tile[LG_STRIPS];
  if (last_rows == 0) {
    kernel->add_columns(block, stride, strips.count * slices, count, digits);
    return;
  }
  for (int64_t slice = 0; slice < slices; slice++, block += strips.count * stride) {
    _Alignas(64) uint64_t last[LG_BLOCK_WORDS] = {0};
    memcpy(last, block + (strips.count - 1) * stride, (size_t)last_rows * sizeof *last);
    kernel->add_columns(block, stride, strips.count - 1, count, digits);
    kernel->add_columns(last, 0, 1, count, digits);
  }
}

static int64_t groups_of(const lg_planes *planes) {
  return planes->subdomains ? lg_divide_up(planes->replicas, planes->layout.unit) : 0;
}

static const lg_tile_run *own_columns(const lg_planes *planes) {
  return &planes->part.span[LG_COLUMNS].own;
}

static int digits_for(const lg_planes *planes, int64_t steps) {
  return lg_binary_digits(steps * planes->part.slices.count *
                          planes->part.span[LG_STRIPS].own.count);
}

double lg_column_tally_bytes(const lg_planes *planes, int terms) {
  return 8. * LG_BLOCK_WORDS * digits_for(planes, LG_DEEPEST_PASS) * terms *
         (double)own_columns(planes)->count * (double)groups_of(planes);
}

lg_status lg_column_tally_create(lg_pool *pool, const lg_kernel *kernel, const lg_planes *planes,
                                 int terms, lg_column_tally *tally, lg_error *err) {
  *tally = (lg_column_tally){kernel, planes, terms, .digits = digits_for(planes, LG_DEEPEST_PASS)};
  LG_NEW(pool, tally->weight, terms, err);
  LG_NEW(pool, tally->count, (int64_t)(lg_column_tally_bytes(planes, terms) / 8), err);
  return LG_OK;
}

/* `column` counts from the rank's first. */
static uint64_t *count_of(const lg_column_tally *tally, int64_t group, int64_t column, int term) {
  int64_t index = (group * own_columns(tally->planes)->count + column) * tally->terms + term;
  return tally->count + index * tally->digits * LG_BLOCK_WORDS;
}

void lg_column_tally_add(lg_column_tally *tally, const lg_segment *segment, int term,
                         const uint64_t *wire) {
  const lg_planes *planes = tally->planes;
  int64_t columns = segment->columns.count;
  int64_t first = segment->columns.place - own_columns(planes)->place;
  int groups = planes->stacked ? segment->slices : 1;
  for (int group = 0; group < groups; group++)
    for (int64_t column = 0; column < columns; column++)
      lg_add_strips(tally->kernel, &planes->layout,
                    wire + (group * columns + column) * LG_BLOCK_WORDS, columns * LG_BLOCK_WORDS,
                    segment->strips, planes->stacked ? 1 : segment->slices,
                    count_of(tally, segment->group + group, first + column, term), tally->digits);
}

static void take_block(lg_column_tally *tally, int64_t group, int64_t column, int digits,
                       int64_t *sums) {
  const lg_planes *planes = tally->planes;
  const lg_layout *layout = &planes->layout;
  _Alignas(64) int64_t counts[LG_BLOCK_WORDS][64] = {{0}};
  for (int term = 0; term < tally->terms; term++) {
    uint64_t *count = count_of(tally, group, column, term);
    tally->kernel->spread_columns(count, digits, tally->weight[term], *counts);
    memset(count, 0, (size_t)digits * LG_BLOCK_WORDS * sizeof *count);
  }
  const int64_t replicas = planes->replicas;
  for (int word = 0; word < LG_BLOCK_WORDS; word++) {
    int64_t replica = group * layout->unit + word % layout->unit, site[LG_AXES];
    lg_layout_site(layout, (int64_t[]){own_columns(planes)->first + column, 0, 0}, word, site);
    int64_t sites = replica < replicas ? lg_least(64, layout->box.side[0] - site[0]) : 0;
    for (int64_t k = 0; k < sites; k++) sums[(site[0] + k) * replicas + replica] += counts[word][k];
  }
}

void lg_column_tally_take(lg_column_tally *tally, int64_t steps, int64_t *sums) {
  for (int64_t group = 0; group < groups_of(tally->planes); group++)
    for (int64_t column = 0; column < own_columns(tally->planes)->count; column++)
      take_block(tally, group, column, digits_for(tally->planes, steps), sums);
}
