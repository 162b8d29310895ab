/* Throwing tries at the lattice, and keeping count of the hops. */
#include "lattice/force.h"

#include <math.h>
#include <string.h>

enum {
  SITE_BITS = 11, /* of a try: they pick a site of the quad, and the rest a pair and a fraction */
  FRACTION_BITS = 64 - SITE_BITS,
  QUAD_SITES = 1 << SITE_BITS
};
_Static_assert(QUAD_SITES == LG_QUAD_BLOCKS * LG_BLOCK_SITES, "a try must reach the whole quad");

struct lg_forcing {
  lg_force force;
  const lg_planes *planes;
  uint64_t *more_than; /* [n]: the chance of more than n tries, in units of 2^-64; ends with 0 */
  int64_t *keep;       /* [line]: the share of tries that is kept, with the sign of the force */
  int64_t lines;
  lg_range own_lines;
  int64_t *hops; /* [replica * own lines + line] */
};

static int64_t line_count(const lg_force *force, const lg_planes *planes) {
  return force->axis == 0 ? planes->layout.width : planes->layout.height;
}

static lg_range own_lines(const lg_force *force, const lg_planes *planes) {
  if (force->axis == 1) return planes->part.rows;
  return lg_layout_sites(&planes->layout, planes->part.own.columns);
}

double lg_forcing_bytes(const lg_force *force, const lg_planes *planes) {
  if (force->pairs == 0) return 0;
  return 8 * ((double)line_count(force, planes) +
              (double)planes->replicas * (double)own_lines(force, planes).count);
}

static double hit_rate(double strength) {
  return (double)-log1pl(-fmin(fabs(strength), 1 - 1 / (double)LG_CERTAIN));
}

/* The weights grow outwards from the most likely count, so that none overflows. */
static lg_status tabulate_poisson(lg_pool *pool, double mean, uint64_t **more_than, lg_error *err) {
  int mode = (int)mean, size = (int)(mean + 12 * sqrt(mean)) + 32;
  double *weight, total = 0, tail = 0;
  LG_NEW(pool, weight, size, err);
  LG_NEW(pool, *more_than, size, err);
  weight[mode] = 1;
  for (int n = mode + 1; n < size; n++) weight[n] = weight[n - 1] * mean / n;
  for (int n = mode; n > 0; n--) weight[n - 1] = weight[n] * n / mean;
  for (int n = size - 1; n >= 0; n--) total += weight[n];
  for (int n = size - 1; n >= 0; n--) {
    (*more_than)[n] = tail / total < 1 ? (uint64_t)(tail / total * 0x1p64) : UINT64_MAX;
    tail += weight[n];
  }
  return LG_OK;
}

lg_status lg_forcing_create(lg_pool *pool, const lg_force *force, const lg_planes *planes,
                            lg_forcing **forcing, lg_error *err) {
  lg_forcing *made;
  LG_NEW(pool, made, 1, err);
  *made = (lg_forcing){.force = *force,
                       .planes = planes,
                       .lines = line_count(force, planes),
                       .own_lines = own_lines(force, planes)};
  LG_NEW(pool, made->keep, made->lines, err);
  LG_NEW(pool, made->hops, planes->replicas * made->own_lines.count, err);
  double top_rate = 0;
  for (int64_t u = 0; u < made->lines; u++) top_rate = fmax(top_rate, hit_rate(force->strength[u]));
  for (int64_t u = 0; u < made->lines && top_rate > 0; u++) {
    double share = copysign(hit_rate(force->strength[u]) / top_rate, force->strength[u]);
    made->keep[u] = llround(ldexp(share, FRACTION_BITS));
  }
  *forcing = made;
  return tabulate_poisson(pool, top_rate * QUAD_SITES * force->pairs, &made->more_than, err);
}

/* `block` counts from the span's first. What is random decides no branch: it could not be foreseen.
 */
static void try_hop(lg_forcing *forcing, const lg_span *span, uint32_t block, uint64_t random) {
  const lg_planes *planes = forcing->planes;
  const lg_layout *layout = &planes->layout;
  uint32_t bit = random % 64, word = random / 64 % LG_BLOCK_WORDS;
  uint32_t row = block / (uint32_t)span->run.columns.count;
  uint32_t column = block % (uint32_t)span->run.columns.count;
  int64_t x = (span->run.columns.first + column) * layout->column_sites +
              (word >> __builtin_ctz((unsigned)layout->unit)) * 64 + bit;
  if (x >= layout->width) return;
  int64_t line = forcing->force.axis == 0 ? x : span->y + (planes->stacked ? 0 : row);

  uint64_t choice = (random >> SITE_BITS) * (uint64_t)forcing->force.pairs;
  uint64_t pair = choice >> FRACTION_BITS;
  int64_t fraction = (int64_t)(choice - (pair << FRACTION_BITS)),
          keep = (int64_t)((double)forcing->keep[line] * forcing->force.share[pair]);
  uint64_t *from = span->plane[forcing->force.from[pair]] + block * LG_BLOCK_WORDS + word;
  uint64_t *to = span->plane[forcing->force.to[pair]] + block * LG_BLOCK_WORDS + word;
  uint64_t forwards = (*from & ~*to) >> bit & (fraction < keep);
  uint64_t backwards = (*to & ~*from) >> bit & (fraction < -keep);
  *from ^= (forwards | backwards) << bit;
  *to ^= (forwards | backwards) << bit;

  int64_t replica = (span->group + (planes->stacked ? row : 0)) * layout->unit +
                    (word & ((unsigned)layout->unit - 1));
  int64_t own_column = span->run.place + column - planes->part.own.place;
  if (span->own_rows && own_column >= 0 && own_column < planes->part.own.columns.count &&
      replica < planes->replicas)
    forcing->hops[replica * forcing->own_lines.count + line - forcing->own_lines.first] +=
        (int64_t)forwards - (int64_t)backwards;
}

static void try_quad(lg_forcing *forcing, const lg_draw *draw, const lg_span *span, uint64_t quad,
                     uint64_t luck) {
  uint64_t random[4];
  for (uint64_t k = 0; luck < forcing->more_than[k]; k++) {
    if (k % 4 == 0) lg_random_words(draw, quad, 1 + k / 4, random);
    uint64_t block = quad * LG_QUAD_BLOCKS + random[k % 4] % QUAD_SITES / LG_BLOCK_SITES;
    if (block - draw->first_block < (uint64_t)draw->blocks)
      try_hop(forcing, span, (uint32_t)(block - draw->first_block), random[k % 4]);
  }
}

void lg_forcing_apply(lg_forcing *forcing, const lg_draw *draw, const lg_span *span) {
  uint64_t first = draw->first_block / LG_QUAD_BLOCKS, luck[4];
  uint64_t last = (draw->first_block + (uint64_t)draw->blocks - 1) / LG_QUAD_BLOCKS;
  for (uint64_t quad = first; quad <= last; quad++) {
    if (quad == first || quad % 4 == 0) lg_random_words(draw, quad / 4, 0, luck);
    if (luck[quad % 4] < forcing->more_than[0]) try_quad(forcing, draw, span, quad, luck[quad % 4]);
  }
}

void lg_forcing_take_hops(lg_forcing *forcing, int waves, const int32_t *weight, int64_t *sums) {
  lg_range own = forcing->own_lines;
  for (int64_t replica = 0; replica < forcing->planes->replicas; replica++) {
    int64_t *hops = forcing->hops + replica * own.count;
    for (int wave = 0; wave < waves; wave++) {
      const int32_t *own_weight = weight ? weight + wave * forcing->lines + own.first : NULL;
      int64_t sum = 0;
      for (int64_t u = 0; u < own.count; u++) sum += hops[u] * (own_weight ? own_weight[u] : 1);
      sums[replica * waves + wave] = sum;
    }
    memset(hops, 0, (size_t)own.count * sizeof *hops);
  }
}
