/* The loops around a collision that is written by hand. The rule is a constant in each use, so the
 * compiler makes one loop for each rule and shape of row, with all planes in registers. */
#ifndef LG_LATTICE_KERNELS_FUSED_H
#define LG_LATTICE_KERNELS_FUSED_H

#include "lattice/kernels/chain.h"
#include "lattice/kernels/sfc64.h"

enum {
  PLANES = LG_MOST_TUNED_BITS,
  LAG = 32 /* words, by which streaming follows in step_apart(); more gain nothing on Zen 3 */
};

typedef struct {
  void (*collide)(vector *n, vector coin, const uint64_t *solid, bool walled);
  int bits;
  bool random, upright, funnel;
  int direction[2][PLANES]; /* along x; the second is for the odd rows of an upright box */
  const seeded_runs *seeded;
  bool walled; /* on solid sites bit i changes places with bit i + bits / 2 */
} site_rule;

LG_INLINE void collide_wires(site_rule rule, uint64_t *const *wire, const uint64_t *random,
                             int blocks) {
  uint64_t *plane[PLANES];
  for (int i = 0; i < rule.bits; i++) plane[i] = wire[i];
  for (int64_t k = 0; k < blocks * LG_BLOCK_WORDS; k += LANES) {
    vector n[PLANES];
    for (int i = 0; i < rule.bits; i++) n[i] = load(plane[i] + k);
    rule.collide(n, rule.random ? load(random + k) : broadcast(0), NULL, false);
    for (int i = 0; i < rule.bits; i++) store(plane[i] + k, n[i]);
  }
}

typedef struct {
  site_rule rule;
  chain links;
  uint64_t *plane[PLANES];
  const uint64_t *random, *solid;
  coins coins;
  vector last_site, last_bit;
} pass;

/* The vector at word k of the row that begins at word `row`, collided. */
LG_INLINE void take(pass *self, int64_t row, int64_t k, vector *n) {
  vector coin = {0};
  if (self->rule.random)
    coin = DRAWS_COINS && __builtin_expect(!self->random, 1) ? coins_at(&self->coins, row + k)
                                                             : load(self->random + row + k);
  LG_UNROLL
  for (int i = 0; i < self->rule.bits; i++) n[i] = load_once(self->plane[i] + row + k);
  self->rule.collide(n, coin, self->rule.walled ? self->solid + row + k : NULL, self->rule.walled);
}

LG_INLINE void collide_in_place(pass *self, int64_t k) {
  vector n[PLANES];
  take(self, k, 0, n);
  LG_UNROLL
  for (int i = 0; i < self->rule.bits; i++) store(self->plane[i] + k, n[i]);
}

/* Stores the vectors that wrap around a row: the first of a plane that moves up, at word `start`,
 * and the last of one that moves down, at word `end`. */
LG_INLINE void close_chain(pass *self, bool odd, int64_t start, int64_t end, const vector *first,
                           const vector *last) {
  const chain links = self->links;
  const int *direction = self->rule.direction[odd];
  LG_UNROLL
  for (int i = 0; i < self->rule.bits; i++) {
    bool turn = links.within && links.last_lane + links.unit != LANES;
    if (direction[i] > 0 && !links.within && links.last_bit != 63) {
      store(self->plane[i] + start,
            LOGIC(0xf8, first[i] + first[i], last[i] >> self->last_bit, broadcast(1)));
    } else if (direction[i] > 0) {
      vector before = (turn ? rotate_lanes(last[i], links.last_lane + links.unit) : last[i])
                      << (63 - links.last_bit);
      store(self->plane[i] + start, moved_up(before, first[i], links));
    } else if (direction[i] < 0 && !turn && links.last_bit == 63) {
      store(self->plane[i] + end, moved_down(last[i], first[i], links));
    } else if (direction[i] < 0 && !links.within) {
      store(self->plane[i] + end,
            (last[i] >> 1 & (self->last_site - 1)) | first[i] << self->last_bit);
    } else if (direction[i] < 0) {
      vector wrapped = rotate_lanes(first[i], LANES - links.last_lane);
      vector shifted = last[i] >> 1 | next_words(last[i], last[i], links) << 63;
      store(self->plane[i] + end, choose(self->last_site, wrapped << self->last_bit, shifted));
    }
  }
}

/* A plane that moves up stores its first vector last, and one that moves down stores each a turn
 * late. */
LG_INLINE void step_chain(pass *self, bool odd, int64_t row) {
  const chain links = self->links;
  const int *direction = self->rule.direction[odd];
  vector first[PLANES], last[PLANES], n[PLANES];
  int64_t k = 0;
  take(self, row, k, first);
  LG_UNROLL
  for (int i = 0; i < self->rule.bits; i++) {
    last[i] = first[i];
    if (direction[i] == 0) store(self->plane[i] + row + k, first[i]);
  }
  for (int64_t v = 1; v < links.vectors; v++) {
    take(self, row, k += links.spacing, n);
    LG_UNROLL
    for (int i = 0; i < self->rule.bits; i++) {
      uint64_t *here = self->plane[i] + row + k;
      if (direction[i] == 0) store(here, n[i]);
      if (direction[i] > 0) store(here, moved_up(last[i], n[i], links));
      if (direction[i] < 0) store(here - links.spacing, moved_down(last[i], n[i], links));
      last[i] = n[i];
    }
  }
  close_chain(self, odd, row, row + k, first, last);
}

/* The same by loads that are not aligned (see reloads()). These would wait for a recent store, so
 * one row collides while an earlier one streams. `collides` is a constant. */
LG_INLINE void step_apart(pass *self, bool odd, bool collides, int64_t row, int64_t earlier) {
  const int *direction = self->rule.direction[odd];
  int64_t end = (self->links.vectors - 1) * LANES;
  vector first[PLANES], last[PLANES];
  LG_UNROLL
  for (int i = 0; i < self->rule.bits; i++) {
    if (direction[i] > 0) last[i] = load(self->plane[i] + earlier + end);
    if (direction[i] < 0) first[i] = load(self->plane[i] + earlier);
  }
  for (int64_t k = 0; k < end; k += LANES) {
    if (collides) collide_in_place(self, row + k);
    LG_UNROLL
    for (int i = 0; i < self->rule.bits; i++) {
      if (direction[i] > 0) reload_up(self->plane[i] + earlier + end - k);
      if (direction[i] < 0) reload_down(self->plane[i] + earlier + k);
    }
  }
  if (collides) collide_in_place(self, row + end);
  LG_UNROLL
  for (int i = 0; i < self->rule.bits; i++) {
    if (direction[i] > 0) first[i] = load(self->plane[i] + earlier);
    if (direction[i] < 0) last[i] = load(self->plane[i] + earlier + end);
  }
  close_chain(self, odd, earlier, earlier + end, first, last);
}

/* Two ways through the rows from word `begin` to word `end`, between which no plane has a seam. The
 * parity of the row that streams becomes a constant in each branch. */
typedef void stretch(pass *self, bool odd, int64_t begin, int64_t end, int64_t stride);

LG_INLINE void stretch_at_once(pass *self, bool odd, int64_t begin, int64_t end, int64_t stride) {
  for (int64_t row = begin; row < end; row += stride, odd = !odd)
    if (self->rule.upright && odd)
      step_chain(self, true, row);
    else
      step_chain(self, false, row);
}

LG_INLINE void step_row_apart(pass *self, bool odd, bool collides, int64_t row, int64_t earlier) {
  if (self->rule.upright && odd)
    step_apart(self, true, collides, row, earlier);
  else
    step_apart(self, false, collides, row, earlier);
}

LG_INLINE void stretch_apart(pass *self, bool odd, int64_t begin, int64_t end, int64_t stride) {
  int64_t row = begin, earlier = begin;
  for (; row < end && row < begin + LAG; row += stride)
    for (int64_t k = 0; k < self->links.vectors; k++) collide_in_place(self, row + k * LANES);
  for (; row < end; row += stride, earlier += stride, odd = !odd)
    step_row_apart(self, odd, true, row, earlier);
  for (; earlier < end; earlier += stride, odd = !odd) step_row_apart(self, odd, false, 0, earlier);
}

/* The pass is set member by member: to clear it whole would cost as much as several rows. */
LG_INLINE void step_lanes(stretch *way, site_rule rule, chain links, const lg_tuned_rows *rows,
                          int lane) {
  int64_t stride = rows->shape->stride;
  pass self;
  self.rule = rule;
  self.links = links;
  self.random = rows->random;
  self.solid = rows->solid;
  if (DRAWS_COINS && rule.random) self.coins = first_coins(rule.seeded);
  self.last_site = last_site_of(links);
  self.last_bit = broadcast((uint64_t)links.last_bit);
  LG_UNROLL
  for (int i = 0; i < rule.bits; i++) self.plane[i] = rows->plane[i];
  for (int64_t done = 0, end; done < rows->rows; done = end) {
    end = rows->rows;
    LG_UNROLL
    for (int i = 0; i < rule.bits; i++) {
      if (rows->before_seam[i] == done) self.plane[i] -= rows->ring_words;
      if (rows->before_seam[i] > done && rows->before_seam[i] < end) end = rows->before_seam[i];
    }
    way(&self, (done ^ rows->odd) & 1, done * stride + lane, end * stride, stride);
  }
}

LG_INLINE void step_shape(site_rule rule, const lg_tuned_rows *rows, chain links) {
  for (int lane = 0; lane < links.spacing; lane += LANES)
    step_lanes(stretch_at_once, rule, links, rows, lane);
}

/* Rows that fill their vectors wrap around most simply, and rows of one or two vectors need no
 * loop. With AVX2, a lone replica of six planes streams by unaligned loads; 2D4P is bound by its
 * loads and stores, and would gain nothing by more of them. */
LG_INLINE void step_chains(site_rule rule, const lg_tuned_rows *rows, chain links) {
  links.funnel = rule.funnel;
  chain full = links;
  full.last_bit = 63;
  full.last_lane = links.within ? LANES - links.unit : 0;
  bool fills = fills_vectors(links);
  bool plain = !rule.walled && !rule.upright;
  bool single = links.vectors == 1 && plain && (!links.within || LANES == LG_BLOCK_WORDS);
  if (reloads(links) && rule.bits == PLANES) {
    if (fills)
      step_lanes(stretch_apart, rule, full, rows, 0);
    else
      step_lanes(stretch_apart, rule, links, rows, 0);
  } else if (fills && single) {
    full.vectors = 1;
    step_shape(rule, rows, full);
  } else if (fills && LANES == LG_BLOCK_WORDS && links.within && links.vectors == 2) {
    full.vectors = 2;
    step_shape(rule, rows, full);
  } else if (fills) {
    step_shape(rule, rows, full);
  } else if (single && !links.within && links.last_bit != 63) {
    links.vectors = 1;
    step_shape(rule, rows, links);
  } else {
    step_shape(rule, rows, links);
  }
}

LG_INLINE void step_rows(site_rule rule, const lg_tuned_rows *rows) {
  seeded_runs seeded;
  rule.seeded = &seeded;
  if (DRAWS_COINS && rule.random && !rows->random)
    seed_coins(rows->draw, &seeded);
  else if (DRAWS_COINS && rule.random)
    seeded.stream[0] = (threefry_state){0}, seeded.second_run = 0;
  if (rows->solid) {
    rule.walled = true;
    WITH_CHAIN(rows->shape, step_chains, rule, rows);
  } else {
    WITH_CHAIN(rows->shape, step_chains, rule, rows);
  }
}

#endif
