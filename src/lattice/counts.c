/* Counting the particles of a patch: in all, line by line, and with a weight for each line. */
#include <string.h>

#include "lattice/patch.h"

/* Where counts go: each line to a place of its own, or weighed into one sum for each wave. */
typedef struct {
  const lg_patch *patch;
  int64_t lines;
  int waves;
  const int32_t *weight; /* NULL for the lines themselves */
  int64_t *result;       /* [(replica * bits + i) * length + line or wave] */
  int64_t length;
} line_counts;

/* lanes[run * LG_BLOCK_WORDS + k]: the particles in word k of each of a segment's equal runs. */
static void count_segment(const lg_patch *patch, const lg_segment *segment, int bit, int runs,
                          int64_t *lanes) {
  lg_difference particles = {segment->plane[bit], NULL,
                             lg_planes_mask(&patch->planes, segment->run.columns), 0};
  memset(lanes, 0, (size_t)runs * LG_BLOCK_WORDS * sizeof *lanes);
  patch->kernel.count(&particles, runs, segment->blocks / runs, lanes, LG_BLOCK_WORDS);
}

void lg_patch_totals(const lg_patch *patch, int64_t *totals) {
  const lg_planes *planes = &patch->planes;
  _Alignas(64) int64_t lanes[LG_SEGMENT_BLOCKS * LG_BLOCK_WORDS];
  for (int64_t subdomain = 0; subdomain < planes->subdomains; subdomain++) {
    lg_walk walk = lg_walk_own(planes, subdomain, &planes->part.own);
    for (lg_segment segment; lg_walk_next(&walk, &segment);) {
      int groups = planes->stacked ? segment.rows : 1;
      for (int i = 0; i < planes->bits; i++) {
        count_segment(patch, &segment, i, groups, lanes);
        for (int group = 0; group < groups; group++)
          lg_planes_add_lanes(planes, segment.group + group, lanes + group * LG_BLOCK_WORDS,
                              totals + i, planes->bits);
      }
    }
  }
}

/* Rows of one group, from row y of the box. */
static void record_rows(const line_counts *take, int64_t group, int bit, int64_t y, int rows,
                        const int64_t *lanes) {
  const lg_planes *planes = &take->patch->planes;
  int64_t *result = take->result + bit * take->length, stride = planes->bits * take->length;
  for (int row = 0; row < rows && !take->weight; row++)
    lg_planes_add_lanes(planes, group, lanes + row * LG_BLOCK_WORDS, result + y + row, stride);
  for (int wave = 0; wave < take->waves; wave++) {
    int64_t sums[LG_BLOCK_WORDS] = {0};
    take->patch->kernel.weigh_rows(lanes, take->weight + wave * take->lines + y, rows, sums);
    lg_planes_add_lanes(planes, group, sums, result + wave, stride);
  }
}

static void count_rows(const line_counts *take, int64_t subdomain) {
  const lg_planes *planes = &take->patch->planes;
  _Alignas(64) int64_t lanes[LG_SEGMENT_BLOCKS * LG_BLOCK_WORDS];
  lg_walk walk = lg_walk_own(planes, subdomain, &planes->part.own);
  for (lg_segment segment; lg_walk_next(&walk, &segment);) {
    int groups = planes->stacked ? segment.rows : 1;
    for (int i = 0; i < planes->bits; i++) {
      count_segment(take->patch, &segment, i, segment.rows, lanes);
      for (int group = 0; group < groups; group++)
        record_rows(take, segment.group + group, i, segment.y, segment.rows / groups,
                    lanes + group * LG_BLOCK_WORDS);
    }
  }
}

/* `counts` has one number for each site of a block of this column. */
static void record_column(const line_counts *take, int64_t group, int bit, int64_t column,
                          const int64_t *counts) {
  const lg_planes *planes = &take->patch->planes;
  const lg_layout *layout = &planes->layout;
  for (int word = 0; word < LG_BLOCK_WORDS; word++, counts += 64) {
    int64_t replica = group * layout->unit + word % layout->unit;
    int64_t x = column * layout->column_sites + word / layout->unit * 64;
    int64_t sites = lg_least(64, layout->width - x);
    if (replica >= planes->replicas || sites <= 0) continue;
    int64_t *result = take->result + (replica * planes->bits + bit) * take->length;
    for (int site = 0; site < sites && !take->weight; site++) result[x + site] += counts[site];
    for (int wave = 0; wave < take->waves; wave++)
      result[wave] +=
          take->patch->kernel.weigh(counts, take->weight + wave * take->lines + x, sites);
  }
}

static void count_columns(const line_counts *take, int64_t group, int bit) {
  const lg_planes *planes = &take->patch->planes;
  const lg_column_run *own = &planes->part.own;
  int64_t stride = planes->part.shape.stride, rows = planes->part.rows.count;
  const uint64_t *ring = lg_planes_ring(planes, planes->stacked ? 0 : group, bit);
  int64_t slot = planes->stacked ? group : lg_planes_slot(planes, bit, planes->margin);
  if (rows == planes->rows) slot = 0; /* the order of the rows does not matter */
  const lg_kernel *kernel = &take->patch->kernel;
  int digits = lg_binary_digits(rows);
  int64_t before_seam = lg_least(rows, planes->rows - slot);
  for (int64_t column = 0; column < own->columns.count; column++) {
    _Alignas(64) int64_t counts[LG_BLOCK_SITES] = {0};
    const uint64_t *block = ring + (own->place + column) * LG_BLOCK_WORDS;
    _Alignas(64) uint64_t count[64][LG_BLOCK_WORDS];
    memset(count, 0, (size_t)digits * sizeof *count);
    kernel->add_columns(block + slot * stride, stride, before_seam, *count, digits);
    kernel->add_columns(block, stride, rows - before_seam, *count, digits);
    kernel->spread_columns(*count, digits, 1, counts);
    record_column(take, group, bit, own->columns.first + column, counts);
  }
}

static void count_by_lines(const line_counts *take, int axis) {
  const lg_planes *planes = &take->patch->planes;
  if (planes->subdomains == 0) return;
  if (axis == 1) {
    for (int64_t subdomain = 0; subdomain < planes->subdomains; subdomain++)
      count_rows(take, subdomain);
    return;
  }
  for (int64_t group = 0; group * planes->layout.unit < planes->replicas; group++)
    for (int i = 0; i < planes->bits; i++) count_columns(take, group, i);
}

void lg_patch_project(const lg_patch *patch, int axis, int waves, const int32_t *weight,
                      int64_t *sums) {
  if (waves == 0) return;
  count_by_lines(&(line_counts){patch, patch->spec.box.side[axis], waves, weight, sums, waves},
                 axis);
}

void lg_patch_count_lines(const lg_patch *patch, int axis, int64_t *counts) {
  int64_t lines = patch->spec.box.side[axis];
  count_by_lines(&(line_counts){patch, lines, 0, NULL, counts, lines}, axis);
}
