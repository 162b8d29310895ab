/* Sampling the hops of a force at random sites, and counting them. */
#include "lattice/force.h"

#include <math.h>
#include <string.h>

#include "lattice/uniform_force.h"

enum { BLOCK_BITS = 9, QUAD_BITS = 11, MOST_CELL_BITS = 15 };
_Static_assert(1 << BLOCK_BITS == LG_BLOCK_SITES &&
                   1 << QUAD_BITS == LG_QUAD_BLOCKS * LG_BLOCK_SITES,
               "a try must reach the whole cell");

struct lg_forcing {
  lg_force force;
  const lg_planes *planes;
  int site_bits; /* of a try: they pick a site of the cell, and the rest a pair and a fraction */
  uint64_t *more_than; /* of the tries in a cell */
  int64_t *keep;       /* [line]: the share of tries that is kept, with the sign of the force */
  lg_uniform_force *uniform; /* takes over, unless it is NULL */
  int64_t lines;
  lg_range own_lines;
  int64_t *hops;         /* [own line * replicas + replica] */
  int64_t *gains, lanes; /* of the step at hand */
  lg_range own_blocks;   /* of the segment at hand */
};

static int64_t line_count(const lg_force *force, const lg_planes *planes) {
  return lg_line_count(planes->layout.box, force->axis);
}

static lg_range own_lines(const lg_force *force, const lg_planes *planes) {
  const lg_share *share = &planes->share;
  if (force->axis == LG_UPRIGHT_X) return (lg_range){2 * share->first[0], 2 * share->count[0]};
  return (lg_range){share->first[force->axis], share->count[force->axis]};
}

double lg_forcing_bytes(const lg_force *force, const lg_planes *planes) {
  if (force->pairs == 0) return 0;
  return 8 * ((double)line_count(force, planes) +
              (double)planes->replicas * (double)own_lines(force, planes).count);
}

static lg_status prepare_tries(lg_pool *pool, lg_forcing *forcing, int scheme, lg_error *err) {
  const double *strength = forcing->force.strength;
  double top_rate = 0;
  for (int64_t u = 0; u < forcing->lines; u++)
    top_rate = fmax(top_rate, lg_hit_rate(fabs(strength[u])));
  double mean = top_rate * (1 << QUAD_BITS) * forcing->force.pairs;
  forcing->site_bits = QUAD_BITS;
  for (; lg_scheme_has_runs(scheme) && forcing->site_bits < MOST_CELL_BITS && 2 * mean < 1;
       forcing->site_bits++)
    mean *= 2;
  LG_NEW(pool, forcing->keep, forcing->lines, err);
  for (int64_t u = 0; u < forcing->lines && top_rate > 0; u++) {
    double share = copysign(lg_hit_rate(fabs(strength[u])) / top_rate, strength[u]);
    forcing->keep[u] = llround(ldexp(share, 64 - forcing->site_bits));
  }
  return lg_poisson_table(pool, mean, &forcing->more_than, err);
}

lg_status lg_forcing_create(lg_pool *pool, const lg_kernel *kernel, const lg_lattice_spec *spec,
                            const lg_planes *planes, lg_forcing **forcing, lg_error *err) {
  lg_forcing *made;
  LG_NEW(pool, made, 1, err);
  *made = (lg_forcing){.force = spec->force,
                       .planes = planes,
                       .lines = line_count(&spec->force, planes),
                       .own_lines = own_lines(&spec->force, planes),
                       .lanes = lg_planes_lanes(planes)};
  LG_NEW(pool, made->hops, planes->replicas * made->own_lines.count, err);
  *forcing = made;
  LG_TRY(lg_uniform_force_create(pool, kernel, spec, planes, &made->uniform, err));
  return made->uniform ? LG_OK : prepare_tries(pool, made, spec->scheme, err);
}

/* `block` counts from the segment's first. No branch depends on a random number, since the
 * processor could not predict it. */
static void try_hop(lg_forcing *forcing, const lg_segment *segment, uint32_t block,
                    uint64_t random) {
  const lg_planes *planes = forcing->planes;
  const lg_layout *layout = &planes->layout;
  uint32_t bit = random % 64, word = random / 64 % LG_BLOCK_WORDS;
  int64_t tile[LG_DIRECTIONS], site[LG_AXES],
      group = lg_segment_locate(planes, segment, block, tile);
  lg_layout_site(layout, tile, (int)word, site);
  site[0] += bit;
  if (site[0] >= layout->box.side[0] || site[1] >= layout->box.side[1]) return;
  uint64_t fluid = segment->solid ? ~segment->solid[block * LG_BLOCK_WORDS + word] : ~UINT64_C(0);
  int64_t line = lg_line_of(site, forcing->force.axis);

  int fraction_bits = 64 - forcing->site_bits;
  uint64_t choice = (random >> forcing->site_bits) * (uint64_t)forcing->force.pairs;
  uint64_t pair = choice >> fraction_bits;
  int64_t fraction = (int64_t)(choice - (pair << fraction_bits)),
          keep = (int64_t)((double)forcing->keep[line] * forcing->force.share[pair]);
  uint64_t *from = segment->plane[forcing->force.from[pair]] + block * LG_BLOCK_WORDS + word;
  uint64_t *to = segment->plane[forcing->force.to[pair]] + block * LG_BLOCK_WORDS + word;
  uint64_t forwards = (*from & ~*to & fluid) >> bit & (fraction < keep);
  uint64_t backwards = (*to & ~*from & fluid) >> bit & (fraction < -keep);
  *from ^= (forwards | backwards) << bit;
  *to ^= (forwards | backwards) << bit;

  int64_t replica = group * layout->unit + (word & ((unsigned)layout->unit - 1));
  if ((uint64_t)(block - forcing->own_blocks.first) >= (uint64_t)forcing->own_blocks.count ||
      replica >= planes->replicas)
    return;
  int64_t hops = (int64_t)forwards - (int64_t)backwards;
  if (!forcing->gains) {
    forcing->hops[(line - forcing->own_lines.first) * planes->replicas + replica] += hops;
    return;
  }
  int64_t *gains = forcing->gains + group * LG_BLOCK_WORDS + word;
  gains[forcing->force.to[pair] * forcing->lanes] += hops;
  gains[forcing->force.from[pair] * forcing->lanes] -= hops;
}

static void try_cell(lg_forcing *forcing, const lg_draw *draw, const lg_segment *segment,
                     uint64_t cell, uint64_t luck) {
  uint64_t random[4], blocks = UINT64_C(1) << (forcing->site_bits - BLOCK_BITS);
  for (uint64_t k = 0; luck < forcing->more_than[k]; k++) {
    if (k % 4 == 0) lg_random_words(draw, cell, 1 + k / 4, random);
    uint64_t block = cell * blocks + (random[k % 4] >> BLOCK_BITS & (blocks - 1));
    if (block - draw->first_block < (uint64_t)draw->blocks)
      try_hop(forcing, segment, (uint32_t)(block - draw->first_block), random[k % 4]);
  }
}

static void try_cells(lg_forcing *forcing, const lg_draw *draw, const lg_segment *segment) {
  int cell_bits = forcing->site_bits - BLOCK_BITS;
  uint64_t first = draw->first_block >> cell_bits, luck[4];
  forcing->own_blocks = lg_segment_own_blocks(forcing->planes, segment);
  uint64_t last = (draw->first_block + (uint64_t)draw->blocks - 1) >> cell_bits;
  for (uint64_t cell = first; cell <= last; cell++) {
    if (cell == first || cell % 4 == 0) lg_random_words(draw, cell / 4, 0, luck);
    if (luck[cell % 4] < forcing->more_than[0])
      try_cell(forcing, draw, segment, cell, luck[cell % 4]);
  }
}

void lg_forcing_apply(lg_forcing *forcing, const lg_draw *draw, const lg_segment *segment,
                      int64_t *gains) {
  if (gains && draw->purpose != LG_PURPOSE_FORCE)
    gains += (LG_BY_LATE_FORCE - LG_BY_FORCE) * forcing->planes->bits * forcing->lanes;
  forcing->gains = gains;
  if (forcing->uniform)
    lg_uniform_force_apply(forcing->uniform, draw, segment, gains, forcing->hops);
  else
    try_cells(forcing, draw, segment);
}

void lg_forcing_take_hops(lg_forcing *forcing, int waves, const int32_t *weight, int64_t *sums) {
  lg_range own = forcing->own_lines;
  int64_t replicas = forcing->planes->replicas;
  for (int wave = 0; wave < waves; wave++)
    for (int64_t u = 0; u < own.count; u++) {
      int64_t factor = weight ? weight[wave * forcing->lines + own.first + u] : 1;
      for (int64_t replica = 0; replica < replicas; replica++)
        sums[replica * waves + wave] += factor * forcing->hops[u * replicas + replica];
    }
  memset(forcing->hops, 0, (size_t)(own.count * replicas) * sizeof *forcing->hops);
}
