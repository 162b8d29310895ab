/* Hops by wires, and by tries that need not ask which line they fall on. */
#include "lattice/uniform_force.h"

#include <math.h>

#include "lattice/boundary.h"
#include "lattice/sampler.h"
#include "lattice/tally.h"

enum { FEWEST_CELL_BLOCKS = 16, MOST_CELL_BLOCKS = 128 };

/* At this probability a block gets one try, which takes about as long as drawing a wire. */
static const double LEAST_DRAWN = 0.002;

struct lg_uniform_force {
  lg_force force;
  const lg_kernel *kernel;
  const lg_planes *planes;
  lg_sampler *sampler;             /* [2 * pair + round]; NULL if it is thrown */
  uint64_t threshold[LG_MAX_BITS]; /* of each pair: its wire's, or the outputs that choose a later
                                      pair */
  uint64_t cell_blocks;
  uint64_t *more_than; /* of the tries in a cell */
};

static lg_status prepare_wires(lg_pool *pool, lg_uniform_force *self, int scheme, lg_error *err) {
  const lg_force *force = &self->force;
  LG_NEW(pool, self->sampler, 2 * force->pairs, err);
  for (int pair = 0; pair < force->pairs; pair++) {
    double share = force->share[pair], strength = force->strength[0];
    uint64_t threshold =
        lg_threshold(share == 1 ? strength : -expm1(-share * lg_hit_rate(strength)));
    self->threshold[pair] = (uint64_t)lg_least(lg_greatest((int64_t)threshold, 1), LG_CERTAIN - 1);
    lg_thresholds one = {1, lg_threshold_digits(self->threshold[pair]), &self->threshold[pair]};
    for (int round = 0; round <= force->twice; round++)
      LG_TRY(lg_sampler_create(pool, self->kernel, scheme, one, &self->sampler[2 * pair + round],
                               err));
  }
  return LG_OK;
}

static lg_status prepare_tries(lg_pool *pool, lg_uniform_force *self, lg_error *err) {
  const lg_force *force = &self->force;
  double shares = 0, so_far = 0;
  for (int pair = 0; pair < force->pairs; pair++) shares += force->share[pair];
  for (int pair = 0; pair < force->pairs; pair++) {
    so_far += force->share[pair];
    self->threshold[pair] = lg_threshold(so_far / shares);
  }
  double per_block = shares * lg_hit_rate(force->strength[0]) * LG_BLOCK_SITES;
  self->cell_blocks = FEWEST_CELL_BLOCKS;
  while (self->cell_blocks < MOST_CELL_BLOCKS && per_block * (double)self->cell_blocks < 2)
    self->cell_blocks *= 2;
  return lg_poisson_table(pool, per_block * (double)self->cell_blocks, &self->more_than, err);
}

lg_status lg_uniform_force_create(lg_pool *pool, const lg_kernel *kernel,
                                  const lg_lattice_spec *spec, const lg_planes *planes,
                                  lg_uniform_force **force, lg_error *err) {
  const double *strength = spec->force.strength;
  int axis = spec->force.axis;
  bool uniform = spec->scheme >= 2 && (axis == 1 || axis == 2) && strength[0] > 0;
  for (int64_t u = 0; uniform && u < spec->box.side[axis]; u++)
    uniform = strength[u] == strength[0];
  bool drawn = uniform && strength[0] >= LEAST_DRAWN;
  *force = NULL;
  if (!drawn && !(uniform && lg_has_boundary(&spec->walls) && !planes->stacked)) return LG_OK;
  LG_NEW(pool, *force, 1, err);
  **force = (lg_uniform_force){spec->force, kernel, .planes = planes};
  return drawn ? prepare_wires(pool, *force, spec->scheme, err) : prepare_tries(pool, *force, err);
}

static void hop_by_wire(lg_uniform_force *self, int pair, const lg_draw *draw,
                        const lg_segment *segment, int64_t *gains, int64_t *hops) {
  const lg_planes *planes = self->planes;
  lg_sampler *sampler = &self->sampler[draw->purpose - LG_PURPOSE_HOP];
  lg_sampler_draw(sampler, draw);
  uint64_t *wire = lg_sampler_wire(sampler, draw->first_block);
  int from = self->force.from[pair], to = self->force.to[pair];
  self->kernel->hop(segment->plane[from], segment->plane[to], segment->solid, wire,
                    segment->blocks);
  lg_segment trimmed;
  const lg_segment *own = lg_segment_own(planes, segment, &trimmed);
  if (!own) return;
  lg_difference moved = {.plus = wire + (own->number - segment->number) * LG_BLOCK_WORDS,
                         .mask = lg_segment_mask(planes, own)};
  if (!gains) {
    int axis = self->force.axis;
    lg_tally(self->kernel, planes, own, &moved, axis, planes->share.first[axis], hops);
    return;
  }
  int groups = planes->stacked ? own->slices : 1, words = groups * LG_BLOCK_WORDS;
  int64_t *gained = gains + to * lg_planes_lanes(planes) + own->group * LG_BLOCK_WORDS;
  int64_t *lost = gained + (from - to) * lg_planes_lanes(planes);
  self->kernel->count(&moved, groups, own->blocks / groups, gained, LG_BLOCK_WORDS);
  for (int k = 0; k < words; k++) lost[k] = -gained[k]; /* no other pair has these bits */
}

static void throw_tries(const lg_uniform_force *self, const lg_draw *draw,
                        const lg_segment *segment, int64_t *gains) {
  const lg_planes *planes = self->planes;
  const uint64_t words = (uint64_t)segment->blocks * LG_BLOCK_WORDS;
  const uint64_t cell_words = self->cell_blocks * LG_BLOCK_WORDS;
  const uint64_t first = draw->first_block * LG_BLOCK_WORDS, *solid = segment->solid;
  lg_segment trimmed;
  const lg_segment *own = lg_segment_own(planes, segment, &trimmed);
  uint64_t first_own = own ? (own->number - segment->number) * LG_BLOCK_WORDS : 0;
  uint64_t own_words = own ? (uint64_t)own->blocks * LG_BLOCK_WORDS : 0;
  const uint64_t *sites = own ? lg_segment_mask(planes, own) : NULL;
  const int64_t lanes = lg_planes_lanes(planes);
  gains += segment->group * LG_BLOCK_WORDS;
  for (uint64_t start = first & -cell_words; start < first + words; start += cell_words) {
    uint64_t seed[4];
    lg_random_words(draw, start >> __builtin_ctzll(cell_words), 0, seed);
    uint64_t state[4] = {seed[0], seed[1], seed[2], seed[3]}, luck = lg_sfc64(state);
    for (const uint64_t *more_than = self->more_than; luck < *more_than; more_than++) {
      uint64_t random = lg_sfc64(state), word = start - first + (random / 64 & (cell_words - 1));
      if (word >= words) continue;
      int pair = 0;
      for (int k = 0; k + 1 < self->force.pairs; k++)
        pair += random >> (64 - LG_RANDOM_DIGITS) >= self->threshold[k];
      int from = self->force.from[pair], to = self->force.to[pair];
      uint64_t hop =
          segment->plane[from][word] & ~segment->plane[to][word] & UINT64_C(1) << random % 64;
      if (solid) hop &= ~solid[word];
      segment->plane[from][word] ^= hop;
      segment->plane[to][word] ^= hop;
      if (word - first_own >= own_words) continue;
      int64_t counted = (sites ? hop & sites[word - first_own] : hop) != 0;
      gains[to * lanes + (int64_t)(word % LG_BLOCK_WORDS)] += counted;
      gains[from * lanes + (int64_t)(word % LG_BLOCK_WORDS)] -= counted;
    }
  }
}

void lg_uniform_force_apply(lg_uniform_force *force, const lg_draw *draw, const lg_segment *segment,
                            int64_t *gains, int64_t *hops) {
  if (!force->sampler) {
    throw_tries(force, draw, segment, gains);
    return;
  }
  lg_draw own = *draw;
  for (int pair = 0; pair < force->force.pairs; pair++) {
    own.purpose = LG_PURPOSE_HOP + 2 * (uint64_t)pair + draw->purpose - LG_PURPOSE_FORCE;
    hop_by_wire(force, pair, &own, segment, gains, hops);
  }
}
