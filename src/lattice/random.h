/* Which random bits a site gets. This mapping is part of the checkpoint format.
 *
 * The sites of all replicas are numbered in blocks of eight words (see layout.h). Over the digits
 * 0, 1, 2, ... the bits of a site spell a binary fraction, the leading digit first, with a set bit
 * standing for 0. An event of probability p happens where the fraction is below p. Everything comes
 * from Threefry-4x64-12 (Salmon, Moraes, Dror and Shaw) with the key {seed, point, 0, 0}.
 *
 * By quads, in scheme 1 and for the first state in any scheme: the call with
 *
 *   counter = {block / 4 * 8 + word, step, purpose, digit}
 *
 * gives that word of four consecutive blocks. Digits are drawn only while they matter.
 *
 * By runs, from scheme 2 on, and for a rule in stages in any scheme: the call with
 *
 *   counter = {block / 32 * 8 + word, step, purpose, 0}
 *
 * gives the state {a, b, c, counter} of Doty-Humphrey's SFC64. Its outputs are that word of 32
 * consecutive blocks: all the digits of the first block, then those of the next. An output costs 9
 * vector operations against Threefry's 21 to 34, and needs no AES instructions, which many
 * processors have only for short vectors. sampler.h says how many digits a block gets. */
#ifndef LG_LATTICE_RANDOM_H
#define LG_LATTICE_RANDOM_H

#include <stdbool.h>

#include "base/pool.h"

enum {
  LG_RANDOM_ROUNDS = 12,
  LG_RANDOM_DIGITS = 48, /* probabilities are rounded to multiples of 2^-48 */
  LG_QUAD_BLOCKS = 4,    /* blocks that share calls */
  LG_RUN_BLOCKS = 32,    /* blocks that share a stream */
  LG_OUTPUT_TRIES = 4,   /* see lg_rare_sites() */
  LG_MORE_TRIES = 32,
  LG_TRY_BITS = 6
};

/* What the schemes differ in. From scheme 2 on, collisions and forces are drawn by runs. */
enum { LG_FIRST_SCHEME_BY_RUNS = 2, LG_FIRST_SCHEME_BY_ALIAS = 3 };

static inline bool lg_scheme_has_runs(int scheme) {
  return scheme >= LG_FIRST_SCHEME_BY_RUNS;
}

/* A listed rule with many levels chooses among its outcomes by the alias method. */
static inline bool lg_scheme_has_aliases(int scheme) {
  return scheme >= LG_FIRST_SCHEME_BY_ALIAS;
}

/* A probability of one, as a threshold. */
#define LG_CERTAIN (UINT64_C(1) << LG_RANDOM_DIGITS)

enum {
  LG_PURPOSE_COLLIDE = 0,
  LG_PURPOSE_FORCE = 1, /* and the next for its second round */
  LG_PURPOSE_INFLOW = 3,
  LG_PURPOSE_FILL = 16,   /* + the bit */
  LG_PURPOSE_HOP = 64,    /* + 2 * the pair + the round */
  LG_PURPOSE_STRIDE = 256 /* its multiples serve the stages of a rule: see collision/staged.h */
};

/* The random bits of consecutive blocks. */
typedef struct {
  uint64_t seed, point, step, purpose;
  uint64_t first_block;
  int blocks;
} lg_draw;

/* The four words of one call, from Random123's own code. */
void lg_random_words(const lg_draw *draw, uint64_t position, uint64_t digit, uint64_t words[4]);

/* The next output of SFC64. */
static inline uint64_t lg_sfc64(uint64_t state[4]) {
  uint64_t output = state[0] + state[1] + state[3]++;
  state[0] = state[1] ^ state[1] >> 11;
  state[1] = state[2] + (state[2] << 3);
  state[2] = (state[2] << 24 | state[2] >> 40) + output;
  return output;
}

/* A probability, clamped to [0, 1], in units of 2^-48. */
uint64_t lg_threshold(double probability);

/* How many leading digits of a threshold hold all its ones. */
int lg_threshold_digits(uint64_t threshold);

/* The mean number of hits at which a site gets at least one with this probability: -ln(1 - p). */
double lg_hit_rate(double probability);

/* more_than[n]: the chance that a Poisson number exceeds n, in units of 2^-64. It ends with 0. */
lg_status lg_poisson_table(lg_pool *pool, double mean, uint64_t **more_than, lg_error *err);

/* The sites of a word that a rare event hits. A Poisson number of tries falls on them, so they are
 * hit independently. The top 40 bits of an output of the word's stream count the tries, by those of
 * `more_than`, which makes a site's probability right to 2^-44. Its four lowest fields of 6 bits
 * are the sites of the first tries. Any more, up to 32, are the low 6 bits of the bytes of the call
 * with the counter {block * 8 + word, step, purpose, 1 + event}. */
uint64_t lg_rare_sites(const lg_draw *draw, uint64_t position, int event, const uint64_t *more_than,
                       uint64_t output);

#endif
