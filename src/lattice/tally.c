/* From the lanes of vectors to the sums of replicas. */
#include "lattice/tally.h"

#include <string.h>

#include "lattice/blocking.h"

void lg_tally(const lg_kernel *kernel, const lg_planes *planes, const lg_segment *segment,
              const lg_difference *difference, bool by_rows, int64_t *sums) {
  int unit = planes->layout.unit, runs = planes->stacked || by_rows ? segment->rows : 1;
  int blocks = runs > 1 ? (int)segment->run.columns.count : segment->blocks;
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

static int64_t groups_of(const lg_planes *planes) {
  return planes->subdomains ? lg_divide_up(planes->replicas, planes->layout.unit) : 0;
}

static int digits_for(const lg_planes *planes, int64_t steps) {
  return lg_binary_digits(steps * planes->part.rows.count);
}

double lg_column_tally_bytes(const lg_planes *planes, int terms) {
  return 8. * LG_BLOCK_WORDS * digits_for(planes, LG_DEEPEST_PASS) * terms *
         (double)planes->part.own.columns.count * (double)groups_of(planes);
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
  int64_t index = (group * tally->planes->part.own.columns.count + column) * tally->terms + term;
  return tally->count + index * tally->digits * LG_BLOCK_WORDS;
}

void lg_column_tally_add(lg_column_tally *tally, const lg_segment *segment, int term,
                         const uint64_t *wire) {
  const lg_planes *planes = tally->planes;
  int64_t columns = segment->run.columns.count, first = segment->run.place - planes->part.own.place;
  int groups = planes->stacked ? segment->rows : 1, rows = planes->stacked ? 1 : segment->rows;
  for (int group = 0; group < groups; group++)
    for (int64_t column = 0; column < columns; column++)
      tally->kernel->add_columns(
          wire + (group * columns + column) * LG_BLOCK_WORDS, columns * LG_BLOCK_WORDS, rows,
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
    int64_t replica = group * layout->unit + word % layout->unit;
    int64_t x =
        (planes->part.own.columns.first + column) * layout->column_sites + word / layout->unit * 64;
    int64_t sites = replica < replicas ? lg_least(64, layout->width - x) : 0;
    for (int64_t site = 0; site < sites; site++)
      sums[(x + site) * replicas + replica] += counts[word][site];
  }
}

void lg_column_tally_take(lg_column_tally *tally, int64_t steps, int64_t *sums) {
  for (int64_t group = 0; group < groups_of(tally->planes); group++)
    for (int64_t column = 0; column < tally->planes->part.own.columns.count; column++)
      take_block(tally, group, column, digits_for(tally->planes, steps), sums);
}
