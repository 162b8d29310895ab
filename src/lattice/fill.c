/* Drawing the first state: every bit independently, with a probability that may vary from line to
 * line. A bit is set where the site's random fraction is below its threshold (see random.h). */
#include <string.h>

#include "lattice/patch.h"

/* Where the thresholds differ within a block they are written out as a pattern: a block for each
 * binary digit. A threshold of one has no digits, so such sites are marked in a further block. */
enum { CERTAIN_BLOCK = LG_RANDOM_DIGITS, PATTERN_WORDS = (LG_RANDOM_DIGITS + 1) * LG_BLOCK_WORDS };

typedef struct {
  lg_patch *patch;
  int bit;
  const double *probability; /* of this bit on line 0 */
  int axis, stride;          /* to the next line; 0 if all have the same */
  int direction;             /* in which it varies */
  int parities;              /* 2 if even and odd rows have patterns of their own, or else 1 */
  lg_tile_run written;       /* the columns or strips whose patterns are at hand */
  uint64_t *patterns;        /* [(tile * parities + parity) * PATTERN_WORDS] */
  uint64_t ones;             /* the digits that are set in any of their thresholds */
} filling;

static uint64_t threshold_at(const filling *fill, const int64_t site[LG_AXES]) {
  return lg_threshold(fill->probability[lg_line_of(site, fill->axis) * fill->stride]);
}

/* Writes the threshold of some sites of a word into its pattern. */
static void write_digits(filling *fill, uint64_t threshold, uint64_t sites, uint64_t *word) {
  fill->ones |= threshold;
  for (; threshold; threshold &= threshold - 1) {
    int power = __builtin_ctzll(threshold);
    int block = power == LG_RANDOM_DIGITS ? CERTAIN_BLOCK : LG_RANDOM_DIGITS - 1 - power;
    word[block * LG_BLOCK_WORDS] |= sites;
  }
}

static void write_pattern(filling *fill, const int64_t tile[LG_DIRECTIONS], uint64_t *pattern) {
  const lg_layout *layout = &fill->patch->planes.layout;
  const int64_t *side = layout->box.side;
  int alike = fill->direction == LG_COLUMNS ? layout->spacing : 1; /* consecutive words */
  memset(pattern, 0, PATTERN_WORDS * sizeof *pattern);
  for (int word = 0; word < LG_BLOCK_WORDS; word += alike) {
    int64_t site[LG_AXES];
    lg_layout_site(layout, tile, word, site);
    if (fill->direction == LG_STRIPS && site[1] < side[1])
      write_digits(fill, threshold_at(fill, site), ~UINT64_C(0), pattern + word);
    for (int k = 0; k < 64 && fill->direction == LG_COLUMNS && site[0] < side[0]; k++, site[0]++)
      write_digits(fill, threshold_at(fill, site), UINT64_C(1) << k, pattern + word);
  }
  for (int k = 0; k < PATTERN_WORDS && alike > 1; k++) pattern[k] = pattern[k & -alike];
}

static void write_patterns(filling *fill, lg_tile_run tiles) {
  if (tiles.first == fill->written.first && tiles.count == fill->written.count) return;
  fill->written = tiles;
  fill->ones = 0;
  for (int64_t k = 0; k < tiles.count * fill->parities; k++) {
    int64_t tile[LG_DIRECTIONS] = {[LG_SLICES] = k % fill->parities};
    tile[fill->direction] = tiles.first + k / fill->parities;
    write_pattern(fill, tile, fill->patterns + k * PATTERN_WORDS);
  }
}

static void fill_segment(filling *fill, const lg_segment *segment) {
  enum { BLOCKS = LG_WIRE_WORDS / LG_BLOCK_WORDS };
  const lg_patch *patch = fill->patch;
  lg_draw draw = lg_patch_draw(patch, segment, 0, LG_PURPOSE_FILL + fill->bit);
  bool by_sites = fill->patterns;
  if (by_sites)
    write_patterns(fill, fill->direction == LG_COLUMNS ? segment->columns : segment->strips);
  int skipped = (int)(draw.first_block % LG_QUAD_BLOCKS), block = skipped;
  uint64_t of_block[BLOCKS] = {0}, ones = fill->ones;
  const uint64_t *of_site[BLOCKS];
  for (int k = 0; k < BLOCKS; k++) of_site[k] = fill->patterns;
  for (int k = 0; k < segment->slices; k++) {
    int64_t slice = patch->planes.stacked ? 0 : segment->slice + k;
    uint64_t threshold = by_sites ? 0 : lg_threshold(fill->probability[slice * fill->stride]);
    ones |= threshold;
    for (int64_t strip = 0; strip < segment->strips.count; strip++)
      for (int64_t column = 0; column < segment->columns.count; column++, block++) {
        int64_t tile = fill->direction == LG_COLUMNS ? column : strip;
        of_block[block] = threshold;
        if (by_sites)
          of_site[block] +=
              (tile * fill->parities + (slice & (fill->parities - 1))) * PATTERN_WORDS;
      }
  }
  lg_site_thresholds thresholds = {lg_threshold_digits(ones), by_sites ? NULL : of_block,
                                   by_sites ? of_site : NULL};
  _Alignas(64) uint64_t wire[LG_WIRE_WORDS];
  patch->kernel.fill(&draw, &thresholds, wire);

  uint64_t *plane = segment->plane[fill->bit];
  for (block = skipped; block < skipped + segment->blocks; block++)
    for (int word = 0; word < LG_BLOCK_WORDS; word++)
      *plane++ = wire[block * LG_BLOCK_WORDS + word] |
                 (by_sites ? of_site[block][CERTAIN_BLOCK * LG_BLOCK_WORDS + word]
                           : -(of_block[block] / LG_CERTAIN));
}

/* A long row is taken a few columns at a time, so that their patterns serve all rows. */
static void fill_plane(filling *fill) {
  const lg_planes *planes = &fill->patch->planes;
  lg_tile_run own = planes->part.span[LG_COLUMNS].own;
  fill->written.count = 0;
  for (int64_t done = 0; done < own.count; done += LG_SEGMENT_BLOCKS) {
    lg_tile_run columns = {own.first + done, lg_least(LG_SEGMENT_BLOCKS, own.count - done),
                           own.place + done};
    for (int64_t subdomain = 0; subdomain < planes->subdomains; subdomain++) {
      lg_walk walk = lg_walk_own(planes, subdomain, &columns);
      for (lg_segment segment; lg_walk_next(&walk, &segment);) fill_segment(fill, &segment);
    }
  }
}

lg_status lg_patch_fill(lg_patch *patch, int axis, const double *profile, lg_error *err) {
  const lg_gas *gas = patch->spec.gas;
  const lg_planes *planes = &patch->planes;
  lg_pool pool = {0};
  filling fill = {.patch = patch,
                  .axis = axis,
                  .direction = LG_SLICES,
                  .parities = axis == LG_UPRIGHT_X ? 2 : 1};
  if (profile && lg_line_count(patch->spec.box, axis) > 1) {
    fill.stride = gas->bits;
    if (axis != planes->layout.axis[LG_SLICES]) fill.direction = axis == 1 ? LG_STRIPS : LG_COLUMNS;
  }
  if (fill.direction != LG_SLICES) {
    int64_t tiles = lg_least(LG_SEGMENT_BLOCKS, planes->part.span[fill.direction].tiles);
    LG_NEW(&pool, fill.patterns, tiles * fill.parities * PATTERN_WORDS, err);
  }
  for (fill.bit = 0; fill.bit < gas->bits; fill.bit++) {
    fill.probability = (profile ? profile : gas->occupation) + fill.bit;
    fill_plane(&fill);
  }
  lg_pool_free(&pool);
  return LG_OK;
}
