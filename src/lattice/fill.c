/* Drawing the first state: every bit independently, with a probability that may vary along an axis.
 */
#include <string.h>

#include "lattice/patch.h"

/* A threshold of one has no digits to compare, so such sites are marked in a further block. */
enum { CERTAIN_BLOCK = LG_RANDOM_DIGITS, COLUMN_WORDS = (LG_RANDOM_DIGITS + 1) * LG_BLOCK_WORDS };

typedef struct {
  lg_patch *patch;
  int bit;
  const double *probability; /* of this bit on the first line */
  int x_stride, y_stride;    /* to the next line; at most one is not zero */
  uint64_t *columns;         /* for a profile along x: the digits of the columns at hand */
  int digits;                /* that any of those needs */
} filling;

static void spell_columns(filling *fill, lg_range columns) {
  const lg_layout *layout = &fill->patch->planes.layout;
  lg_range sites = lg_layout_sites(layout, columns);
  uint64_t ones = 0;
  memset(fill->columns, 0, (size_t)columns.count * COLUMN_WORDS * sizeof *fill->columns);
  for (int64_t x = 0; x < sites.count; x += 64) {
    uint64_t spelt[LG_RANDOM_DIGITS + 1] = {0}; /* by the power of two */
    for (int site = 0; site < lg_least(64, sites.count - x); site++) {
      uint64_t threshold =
          lg_threshold(fill->probability[(sites.first + x + site) * fill->x_stride]);
      ones |= threshold;
      for (; threshold; threshold &= threshold - 1)
        spelt[__builtin_ctzll(threshold)] |= UINT64_C(1) << site;
    }
    uint64_t *words = fill->columns + x / layout->column_sites * COLUMN_WORDS +
                      x % layout->column_sites / 64 * layout->unit;
    for (int digit = 0; digit <= CERTAIN_BLOCK; digit++)
      for (int replica = 0; replica < layout->unit; replica++)
        words[digit * LG_BLOCK_WORDS + replica] =
            spelt[digit == CERTAIN_BLOCK ? LG_RANDOM_DIGITS : LG_RANDOM_DIGITS - 1 - digit];
  }
  fill->digits = lg_threshold_digits(ones);
}

static void fill_segment(const filling *fill, const lg_segment *segment) {
  enum { BLOCKS = LG_WIRE_WORDS / LG_BLOCK_WORDS };
  const lg_patch *patch = fill->patch;
  lg_draw draw = lg_patch_draw(patch, segment, 0, LG_PURPOSE_FILL + fill->bit);
  int skipped = (int)(draw.first_block % LG_QUAD_BLOCKS), columns = (int)segment->run.columns.count;
  uint64_t of_block[BLOCKS] = {0}, ones = 0;
  const uint64_t *of_site[BLOCKS];
  for (int block = 0; block < BLOCKS; block++) of_site[block] = fill->columns;
  for (int row = 0, block = skipped; row < segment->rows; row++) {
    int64_t y = patch->planes.stacked ? 0 : segment->y + row;
    uint64_t threshold = lg_threshold(fill->probability[y * fill->y_stride]);
    ones |= threshold;
    for (int column = 0; column < columns; column++, block++) {
      of_block[block] = threshold;
      if (fill->x_stride) of_site[block] = fill->columns + column * COLUMN_WORDS;
    }
  }
  lg_site_thresholds thresholds = {lg_threshold_digits(ones), of_block, NULL};
  if (fill->x_stride) thresholds = (lg_site_thresholds){fill->digits, NULL, of_site};
  _Alignas(64) uint64_t wire[LG_WIRE_WORDS];
  patch->kernel.fill(&draw, &thresholds, wire);

  uint64_t *plane = segment->plane[fill->bit];
  for (int block = skipped; block < skipped + segment->blocks; block++)
    for (int word = 0; word < LG_BLOCK_WORDS; word++)
      *plane++ = wire[block * LG_BLOCK_WORDS + word] |
                 (fill->x_stride ? of_site[block][CERTAIN_BLOCK * LG_BLOCK_WORDS + word]
                                 : -(of_block[block] / LG_CERTAIN));
}

static void fill_plane(filling *fill) {
  const lg_planes *planes = &fill->patch->planes;
  const lg_column_run *own = &planes->part.own;
  for (int64_t done = 0; done < own->columns.count; done += LG_SEGMENT_BLOCKS) {
    lg_column_run run = {
        {own->columns.first + done, lg_least(LG_SEGMENT_BLOCKS, own->columns.count - done)},
        own->place + done};
    if (fill->x_stride) spell_columns(fill, run.columns);
    for (int64_t subdomain = 0; subdomain < planes->subdomains; subdomain++) {
      lg_walk walk = lg_walk_own(planes, subdomain, &run);
      for (lg_segment segment; lg_walk_next(&walk, &segment);) fill_segment(fill, &segment);
    }
  }
}

lg_status lg_patch_fill(lg_patch *patch, int axis, const double *profile, lg_error *err) {
  const lg_gas *gas = patch->spec.gas;
  lg_pool pool = {0};
  filling fill = {.patch = patch,
                  .x_stride = profile && axis == 0 ? gas->bits : 0,
                  .y_stride = profile && axis == 1 ? gas->bits : 0};
  if (fill.x_stride)
    LG_NEW(&pool, fill.columns,
           lg_least(LG_SEGMENT_BLOCKS, patch->planes.part.columns) * COLUMN_WORDS, err);
  for (fill.bit = 0; fill.bit < gas->bits; fill.bit++) {
    fill.probability = (profile ? profile : gas->occupation) + fill.bit;
    fill_plane(&fill);
  }
  lg_pool_free(&pool);
  return LG_OK;
}
