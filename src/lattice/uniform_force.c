/* The three ways of sampling a uniform force. */
#include "lattice/uniform_force.h"

#include <math.h>
#include <string.h>

#include "lattice/boundary.h"
#include "lattice/sampler.h"
#include "lattice/tally.h"

enum { FEWEST_CELL_BLOCKS = 16, MOST_CELL_BLOCKS = 128 };

/* At this probability a block gets one try, which takes about as long as drawing a wire. */
static const double LEAST_DRAWN = 0.002;

/* With fewer tries in a word than this, on average, it is cheaper to take them one by one. */
static const double FEWEST_WORD_TRIES = 1. / 8;

enum { MOST_WORD_TRIES = 8 };

struct lg_uniform_force {
  lg_force force;
  const lg_kernel *kernel;
  const lg_planes *planes;
  enum { BY_WIRES, BY_CELLS, BY_WORDS } way;
  /* By wires, [2 * pair + round]; by words, [round]. Round 1 is that after the collision. */
  lg_sampler *sampler;
  lg_draw *drawn; /* what each of them holds */
  /* Of each pair: that of its wire, or else the least number that chooses a later pair. */
  uint64_t threshold[LG_MAX_BITS];
  uint64_t cell_blocks;
  uint64_t *more_than; /* of the tries in a cell */
};

/* The probability that a pair is tried at a site. */
static double probability_of(const lg_force *force, int pair) {
  double share = force->share[pair], strength = force->strength[0];
  return share == 1 ? strength : -expm1(-share * lg_hit_rate(strength));
}

/* The mean number of tries that a word needs for the first few pairs. If a pair has n tries, and
 * one more with the probability q, they all miss a site with the probability
 * (63/64)^n (1 - q/64). */
static double tries_in_word(const lg_force *force, int pairs) {
  double tries = 0;
  for (int pair = 0; pair < pairs; pair++) {
    double missed = 1 - probability_of(force, pair);
    for (; missed < 63. / 64 && tries < MOST_WORD_TRIES; tries++) missed /= 63. / 64;
    tries += 64 * (1 - missed);
  }
  return tries;
}

static lg_status prepare_words(lg_pool *pool, lg_uniform_force *self, lg_error *err) {
  const lg_force *force = &self->force;
  for (int pair = 0; pair < force->pairs; pair++)
    self->threshold[pair] = (uint64_t)ldexp(tries_in_word(force, pair + 1), LG_RANDOM_DIGITS);
  for (int round = 0; round <= force->twice; round++)
    LG_TRY(lg_sampler_of_digits(pool, self->kernel, 1, &self->sampler[round], err));
  return LG_OK;
}

static lg_status prepare_wires(lg_pool *pool, lg_uniform_force *self, int scheme, lg_error *err) {
  const lg_force *force = &self->force;
  for (int pair = 0; pair < force->pairs; pair++) {
    uint64_t threshold = lg_threshold(probability_of(force, pair));
    self->threshold[pair] = (uint64_t)lg_least(lg_greatest((int64_t)threshold, 1), LG_CERTAIN - 1);
    lg_thresholds one = {1, lg_threshold_digits(self->threshold[pair]), &self->threshold[pair]};
    for (int round = 0; round <= force->twice; round++)
      LG_TRY(lg_sampler_create(pool, self->kernel, scheme, one, &self->sampler[2 * pair + round],
                               err));
  }
  return LG_OK;
}

static lg_status prepare_cells(lg_pool *pool, lg_uniform_force *self, lg_error *err) {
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
  bool uniform = lg_scheme_has_runs(spec->scheme) && (axis == 1 || axis == 2) && strength[0] > 0;
  for (int64_t u = 0; uniform && u < spec->box.side[axis]; u++)
    uniform = strength[u] == strength[0];
  *force = NULL;
  bool bounded = lg_has_boundary(&spec->walls) && !planes->stacked;
  if (!uniform || (strength[0] < LEAST_DRAWN && !bounded)) return LG_OK;
  lg_uniform_force *self;
  LG_NEW(pool, self, 1, err);
  *self = (lg_uniform_force){spec->force, kernel, planes,
                             .way = strength[0] < LEAST_DRAWN ? BY_CELLS : BY_WIRES};
  double tries = tries_in_word(&spec->force, spec->force.pairs);
  if (bounded && lg_scheme_hops_by_words(spec->scheme) && tries >= FEWEST_WORD_TRIES &&
      tries < MOST_WORD_TRIES)
    self->way = BY_WORDS;
  LG_NEW(pool, self->sampler, 2 * spec->force.pairs, err);
  LG_NEW(pool, self->drawn, 2 * spec->force.pairs, err);
  *force = self;
  if (self->way == BY_WORDS) return prepare_words(pool, self, err);
  if (self->way == BY_CELLS) return prepare_cells(pool, self, err);
  return prepare_wires(pool, self, spec->scheme, err);
}

/* The wire of a sampler at the segment's first block. Where seams cut a band into segments, the
 * first of them draws for all. */
static uint64_t *draw_wire(lg_uniform_force *self, const lg_draw *draw, const lg_segment *segment) {
  lg_sampler *sampler = &self->sampler[draw->purpose - LG_PURPOSE_HOP];
  lg_draw *left = &self->drawn[draw->purpose - LG_PURPOSE_HOP];
  if (left->blocks < draw->blocks || left->first_block != draw->first_block ||
      left->step != draw->step) {
    *left = *draw;
    left->blocks = segment->ahead;
    lg_sampler_draw(sampler, left);
  }
  left->first_block += (uint64_t)draw->blocks;
  left->blocks -= draw->blocks;
  return lg_sampler_wire(sampler, draw->first_block);
}

/* Takes some blocks of a segment, and adds the hops of each pair to hops[pair]. */
static void try_blocks(const lg_uniform_force *self, const uint64_t *random,
                       const lg_segment *segment, lg_range blocks, const uint64_t *mask,
                       int64_t hops[][LG_BLOCK_WORDS]) {
  int64_t start = blocks.first * LG_BLOCK_WORDS;
  for (int pair = 0; pair < self->force.pairs && blocks.count > 0; pair++) {
    lg_word_tries tries = {segment->plane[self->force.from[pair]] + start,
                           segment->plane[self->force.to[pair]] + start,
                           random + start,
                           segment->solid ? segment->solid + start : NULL,
                           mask,
                           pair ? self->threshold[pair - 1] : 0,
                           self->threshold[pair]};
    self->kernel->try_words(&tries, (int)blocks.count, hops[pair]);
  }
}

static void hop_by_words(lg_uniform_force *self, const lg_draw *draw, const lg_segment *segment,
                         int64_t *gains) {
  const lg_planes *planes = self->planes;
  const uint64_t *random = draw_wire(self, draw, segment);
  _Alignas(64) int64_t hops[LG_MAX_BITS / 2][LG_BLOCK_WORDS];
  lg_range own = lg_segment_own_blocks(planes, segment);
  int64_t end = own.count > 0 ? own.first + own.count : 0, lanes = lg_planes_lanes(planes);
  memset(hops, 0, (size_t)self->force.pairs * sizeof *hops);
  if (own.count > 0) {
    lg_segment trimmed;
    try_blocks(self, random, segment, own,
               lg_segment_mask(planes, lg_segment_own(planes, segment, &trimmed)), hops);
    gains += segment->group * LG_BLOCK_WORDS;
    for (int pair = 0; pair < self->force.pairs; pair++)
      for (int word = 0; word < LG_BLOCK_WORDS; word++) {
        gains[self->force.to[pair] * lanes + word] += hops[pair][word];
        gains[self->force.from[pair] * lanes + word] -= hops[pair][word];
      }
    try_blocks(self, random, segment, (lg_range){0, own.first}, NULL, hops); /* ghosts */
  }
  try_blocks(self, random, segment, (lg_range){end, segment->blocks - end}, NULL, hops);
}

static void hop_by_wire(lg_uniform_force *self, int pair, const lg_draw *draw,
                        const lg_segment *segment, int64_t *gains, int64_t *hops) {
  const lg_planes *planes = self->planes;
  uint64_t *wire = draw_wire(self, draw, segment);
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

static void hop_by_cells(const lg_uniform_force *self, const lg_draw *draw,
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
  if (force->way == BY_CELLS) {
    hop_by_cells(force, draw, segment, gains);
    return;
  }
  lg_draw own = *draw;
  own.purpose = LG_PURPOSE_HOP + draw->purpose - LG_PURPOSE_FORCE;
  if (force->way == BY_WORDS) {
    hop_by_words(force, &own, segment, gains);
    return;
  }
  for (int pair = 0; pair < force->force.pairs; pair++, own.purpose += 2)
    hop_by_wire(force, pair, &own, segment, gains, hops);
}
