/* Which random bits a site gets. This mapping is part of the checkpoint format.
 *
 * The sites of all replicas are numbered in blocks of eight words (see layout.h). One call of
 * Threefry-4x64-12, with
 *
 *   key     = {seed, point, 0, 0}
 *   counter = {block / 4 * 8 + word, step, purpose, digit}
 *
 * gives that word of four consecutive blocks. Over the digits 0, 1, 2, ... the bits of a site spell
 * a binary fraction, the leading digit first, with a set bit standing for 0. An event of
 * probability p happens where the fraction is below p. Digits are drawn only while they matter. */
#ifndef LG_LATTICE_RANDOM_H
#define LG_LATTICE_RANDOM_H

#include <stdint.h>

enum {
  LG_RANDOM_ROUNDS = 12,
  LG_RANDOM_DIGITS = 48, /* probabilities are rounded to multiples of 2^-48 */
  LG_QUAD_BLOCKS = 4     /* blocks that share calls */
};

/* A probability of one, as a threshold. */
#define LG_CERTAIN (UINT64_C(1) << LG_RANDOM_DIGITS)

/* Bit i is filled under the purpose LG_PURPOSE_FILL + i. */
enum { LG_PURPOSE_COLLIDE = 0, LG_PURPOSE_FORCE = 1, LG_PURPOSE_FILL = 16 };

/* The random bits of consecutive blocks. */
typedef struct {
  uint64_t seed, point, step, purpose;
  uint64_t first_block;
  int blocks;
} lg_draw;

/* The four words of one call, from Random123's own code. */
void lg_random_words(const lg_draw *draw, uint64_t position, uint64_t digit, uint64_t words[4]);

/* A probability, clamped to [0, 1], in units of 2^-48. */
uint64_t lg_threshold(double probability);

/* How many leading digits of a threshold hold all its ones. */
int lg_threshold_digits(uint64_t threshold);

#endif
