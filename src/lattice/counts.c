/* Counting the particles of a patch: in all, line by line, and with a weight for each line. */
#include <string.h>

#include "lattice/patch.h"
#include "lattice/tally.h"

/* Where counts go: each line to a place of its own, or weighed into one sum for each wave. */
typedef struct {
  const lg_patch *patch;
  int axis;
  int64_t lines;
  int waves;
  const int32_t *weight; /* NULL for the lines themselves */
  int64_t *result;       /* [(replica * bits + i) * length + line or wave] */
  int64_t length;
} line_counts;

/* A walk for sums that do not depend on the order of the slices. Without margins it may then take
 * the rings as they lie in memory. */
static lg_walk walk_in_any_order(const lg_planes *planes, int64_t subdomain) {
  lg_walk walk = lg_walk_own(planes, subdomain, &planes->part.span[LG_COLUMNS].own);
  if (planes->margin == 0) walk.turn = 0;
  return walk;
}

/* lanes[run * LG_BLOCK_WORDS + k]: the particles in word k of each of a segment's equal runs. */
static void count_segment(const lg_patch *patch, const lg_segment *segment, int bit, int runs,
                          int64_t *lanes) {
  lg_difference particles = {segment->plane[bit], NULL, lg_segment_mask(&patch->planes, segment),
                             0};
  memset(lanes, 0, (size_t)runs * LG_BLOCK_WORDS * sizeof *lanes);
  patch->kernel.count(&particles, runs, segment->blocks / runs, lanes, LG_BLOCK_WORDS);
}

static void total_stacked(const lg_patch *patch, int64_t *totals) {
  const lg_planes *planes = &patch->planes;
  _Alignas(64) int64_t lanes[LG_SEGMENT_BLOCKS * LG_BLOCK_WORDS];
  lg_walk walk = walk_in_any_order(planes, 0);
  for (lg_segment segment; lg_walk_next(&walk, &segment);)
    for (int i = 0; i < planes->bits; i++) {
      count_segment(patch, &segment, i, segment.slices, lanes);
      for (int group = 0; group < segment.slices; group++)
        lg_planes_add_lanes(planes, segment.group + group, lanes + group * LG_BLOCK_WORDS,
                            totals + i, planes->bits);
    }
}

static void total_group(const lg_patch *patch, int64_t group, int64_t *totals) {
  const lg_planes *planes = &patch->planes;
  _Alignas(64) int64_t lanes[LG_MAX_BITS][LG_BLOCK_WORDS], sum[LG_MAX_BITS][LG_BLOCK_WORDS];
  memset(sum, 0, (size_t)planes->bits * sizeof *sum);
  lg_walk walk = walk_in_any_order(planes, group);
  for (lg_segment segment; lg_walk_next(&walk, &segment);) {
    patch->kernel.count_planes(segment.plane, (1 << planes->bits) - 1,
                               lg_segment_mask(planes, &segment), segment.blocks, *lanes);
    patch->kernel.add(*lanes, planes->bits * LG_BLOCK_WORDS, *sum);
  }
  for (int i = 0; i < planes->bits; i++)
    lg_planes_add_lanes(planes, group, sum[i], totals + i, planes->bits);
}

void lg_patch_totals(const lg_patch *patch, int64_t *totals) {
  for (int64_t subdomain = 0; subdomain < patch->planes.subdomains; subdomain++)
    if (patch->planes.stacked)
      total_stacked(patch, totals);
    else
      total_group(patch, subdomain, totals);
}

/* The counts of one replica on consecutive lines, from line `first` on. */
static void record_lines(const line_counts *take, int64_t replica, int bit, int64_t first,
                         int64_t lines, const int64_t *counts) {
  const lg_patch *patch = take->patch;
  int64_t *result = take->result + (replica * patch->planes.bits + bit) * take->length;
  if (!take->weight) patch->kernel.add(counts, lines, result + first);
  for (int wave = 0; wave < take->waves; wave++)
    result[wave] += patch->kernel.weigh(counts, take->weight + wave * take->lines + first, lines);
}

/* The lanes of one group on consecutive lines, from line `first` on. */
static void record_lanes(const line_counts *take, int64_t group, int bit, int64_t first, int lines,
                         const int64_t *lanes) {
  const lg_planes *planes = &take->patch->planes;
  int64_t *result = take->result + bit * take->length, stride = planes->bits * take->length;
  for (int line = 0; line < lines && !take->weight; line++)
    lg_planes_add_lanes(planes, group, lanes + line * LG_BLOCK_WORDS, result + first + line,
                        stride);
  for (int wave = 0; wave < take->waves; wave++) {
    int64_t sums[LG_BLOCK_WORDS] = {0};
    take->patch->kernel.weigh_rows(lanes, take->weight + wave * take->lines + first, lines, sums);
    lg_planes_add_lanes(planes, group, sums, result + wave, stride);
  }
}

/* Each slice is a line, or else all are on line 0. */
static void count_slices(const line_counts *take, int64_t subdomain) {
  const lg_planes *planes = &take->patch->planes;
  _Alignas(64) int64_t lanes[LG_SEGMENT_BLOCKS * LG_BLOCK_WORDS];
  bool apart = take->lines > 1;
  lg_walk walk = lg_walk_own(planes, subdomain, &planes->part.span[LG_COLUMNS].own);
  for (lg_segment segment; lg_walk_next(&walk, &segment);) {
    int groups = planes->stacked ? segment.slices : 1, lines = apart ? segment.slices : 1;
    for (int i = 0; i < planes->bits; i++) {
      count_segment(take->patch, &segment, i, groups * lines, lanes);
      for (int group = 0; group < groups; group++)
        record_lanes(take, segment.group + group, i, apart ? segment.slice : 0, lines,
                     lanes + group * LG_BLOCK_WORDS);
    }
  }
}

/* In a volume each lane of a strip is a line. All strips have the same padding along x, so the mask
 * of the first serves. */
static void count_strips(const line_counts *take, int64_t replica, int bit, lg_tile_run strips) {
  const lg_planes *planes = &take->patch->planes;
  _Alignas(64) int64_t lanes[LG_SEGMENT_BLOCKS * LG_BLOCK_WORDS];
  memset(lanes, 0, (size_t)strips.count * LG_BLOCK_WORDS * sizeof *lanes);
  lg_walk walk = walk_in_any_order(planes, replica);
  walk.strips.run = &strips;
  for (lg_segment segment; lg_walk_next(&walk, &segment);)
    for (int slice = 0; slice < segment.slices; slice++) {
      lg_difference particles = {segment.plane[bit] + slice * planes->slice_words, NULL,
                                 lg_segment_mask(planes, &segment), 0};
      take->patch->kernel.count(&particles, (int)segment.strips.count, (int)segment.columns.count,
                                lanes + (segment.strips.first - strips.first) * LG_BLOCK_WORDS,
                                LG_BLOCK_WORDS);
    }
  lg_range rows = lg_layout_sites(&planes->layout, LG_STRIPS, strips);
  record_lines(take, replica, bit, rows.first, rows.count, lanes);
}

static void count_rows_of_volume(const line_counts *take, int64_t replica) {
  const lg_planes *planes = &take->patch->planes;
  lg_tile_run own = planes->part.span[LG_STRIPS].own;
  for (int i = 0; i < planes->bits; i++)
    for (int64_t done = 0; done < own.count; done += LG_SEGMENT_BLOCKS)
      count_strips(take, replica, i,
                   (lg_tile_run){own.first + done, lg_least(LG_SEGMENT_BLOCKS, own.count - done),
                                 own.place + done});
}

/* Adds the number of particles at each site of a column's block, summed over the own strips of
 * every `period`-th own slice from the `first` on. */
static void count_column(const lg_patch *patch, int64_t group, int bit, int64_t place, int first,
                         int period, int64_t *counts) {
  const lg_planes *planes = &patch->planes;
  lg_tile_run strips = planes->part.span[LG_STRIPS].own;
  int64_t slices = planes->part.slices.count, stride = period * planes->part.shape.stride;
  int digits = lg_binary_digits(slices * strips.count);
  _Alignas(64) uint64_t count[64][LG_BLOCK_WORDS];
  memset(count, 0, (size_t)digits * sizeof *count);
  const uint64_t *ring = lg_planes_ring(planes, planes->stacked ? 0 : group, bit) +
                         lg_planes_offset(planes, place, strips.place);
  for (int64_t slice = first, taken; slice < slices; slice += taken * period) {
    int64_t slot = planes->stacked ? group : lg_planes_slot(planes, bit, planes->margin + slice);
    taken = lg_divide_up(lg_least(slices - slice, planes->slices - slot), period);
    if (planes->part.parts[LG_STRIPS] > 1) taken = 1; /* ghost strips lie between the slices */
    lg_add_strips(&patch->kernel, &planes->layout, ring + slot * planes->slice_words, stride,
                  strips, taken, *count, digits);
  }
  patch->kernel.spread_columns(*count, digits, 1, counts);
}

/* Along LG_UPRIGHT_X the even and the odd rows are counted apart. */
static void count_columns(const line_counts *take, int64_t group, int bit) {
  const lg_planes *planes = &take->patch->planes;
  const lg_layout *layout = &planes->layout;
  lg_tile_run own = planes->part.span[LG_COLUMNS].own;
  int period = take->axis == LG_UPRIGHT_X ? 2 : 1;
  for (int64_t column = 0; column < own.count; column++) {
    _Alignas(64) int64_t counts[2][LG_BLOCK_WORDS][64], merged[2 * 64];
    memset(counts, 0, (size_t)period * sizeof *counts);
    for (int first = 0; first < period; first++)
      count_column(take->patch, group, bit, own.place + column, first, period,
                   *counts[(planes->part.slices.first + first) % period]);
    for (int word = 0; word < LG_BLOCK_WORDS; word++) {
      int64_t replica = group * layout->unit + word % layout->unit, site[LG_AXES];
      lg_layout_site(layout, (int64_t[]){own.first + column, 0, 0}, word, site);
      int64_t sites = lg_least(64, layout->box.side[0] - site[0]);
      if (replica >= planes->replicas || sites <= 0) continue;
      for (int k = 0; k < 2 * sites && period == 2; k++) merged[k] = counts[k % 2][word][k / 2];
      record_lines(take, replica, bit, period * site[0], period * sites,
                   period == 2 ? merged : counts[0][word]);
    }
  }
}

static void count_by_lines(const line_counts *take) {
  const lg_planes *planes = &take->patch->planes;
  if (planes->subdomains == 0) return;
  if (take->axis == 0 || take->axis == LG_UPRIGHT_X) {
    for (int64_t group = 0; group * planes->layout.unit < planes->replicas; group++)
      for (int i = 0; i < planes->bits; i++) count_columns(take, group, i);
    return;
  }
  for (int64_t subdomain = 0; subdomain < planes->subdomains; subdomain++)
    if (take->axis == 1 && planes->layout.volume)
      count_rows_of_volume(take, subdomain);
    else
      count_slices(take, subdomain);
}

void lg_patch_project(const lg_patch *patch, int axis, int waves, const int32_t *weight,
                      int64_t *sums) {
  int64_t lines = lg_line_count(patch->spec.box, axis);
  if (waves > 0) count_by_lines(&(line_counts){patch, axis, lines, waves, weight, sums, waves});
}

void lg_patch_count_lines(const lg_patch *patch, int axis, int64_t *counts) {
  int64_t lines = lg_line_count(patch->spec.box, axis);
  count_by_lines(&(line_counts){patch, axis, lines, 0, NULL, counts, lines});
}
