/* Collisions, sums and streaming, site by site. */
#include "lattice/reference.h"

/* The fractions of the 64 sites of a word, as far as they have been drawn. */
typedef struct {
  const lg_draw *draw;
  uint64_t block;
  int word, drawn;
  uint64_t digit[LG_RANDOM_DIGITS];
} fractions;

static int fraction_digit(fractions *sites, int site, int digit) {
  if (digit == sites->drawn) {
    uint64_t words[4], quad = sites->block / LG_QUAD_BLOCKS;
    lg_random_words(sites->draw, quad * LG_BLOCK_WORDS + sites->word, digit, words);
    sites->digit[sites->drawn++] = words[sites->block % LG_QUAD_BLOCKS];
  }
  return !(sites->digit[digit] >> site & 1);
}

/* Each digit halves the interval that the fraction lies in, until one outcome covers it. */
static int choose_outcome(const lg_outcome *outcome, fractions *sites, int site) {
  uint64_t low = 0, width = LG_CERTAIN;
  for (int digit = 0; low + width > outcome->limit; digit++) {
    width /= 2;
    if (fraction_digit(sites, site, digit)) low += width;
    while (outcome->limit <= low) outcome++;
  }
  return outcome->state;
}

static int state_at(int bits, uint64_t *const *plane, int word, int site) {
  int state = 0;
  for (int i = 0; i < bits; i++) state |= (int)(plane[i][word] >> site & 1) << i;
  return state;
}

void lg_reference_collide(const lg_rule *rule, const lg_draw *draw, uint64_t *const *plane) {
  for (int word = 0; word < draw->blocks * LG_BLOCK_WORDS; word++) {
    fractions sites = {.draw = draw,
                       .block = draw->first_block + word / LG_BLOCK_WORDS,
                       .word = word % LG_BLOCK_WORDS};
    for (int site = 0; site < 64; site++) {
      int state = state_at(rule->bits, plane, word, site);
      int change = state ^ choose_outcome(rule->outcome + rule->first[state], &sites, site);
      for (int i = 0; change; i++, change >>= 1) plane[i][word] ^= (uint64_t)(change & 1) << site;
    }
  }
}

int lg_reference_sum(const int8_t *value, int bits, uint64_t *const *plane, int word,
                     uint64_t mask) {
  int sum = 0;
  for (int site = 0; site < 64; site++)
    if (mask >> site & 1) sum += value[state_at(bits, plane, word, site)];
  return sum;
}

/* Puts a bit at a site of one replica's row, and gives the bit that was there. */
static uint64_t exchange(uint64_t *row, int unit, int64_t x, uint64_t bit) {
  uint64_t *word = row + x / 64 * unit, old = *word >> x % 64 & 1;
  *word ^= (old ^ bit) << x % 64;
  return old;
}

void lg_reference_shift(uint64_t *first_row, int64_t rows, const lg_row_shape *shape,
                        int direction) {
  int64_t start = direction > 0 ? 0 : shape->sites - 1;
  for (int64_t y = 0; y < rows; y++) {
    for (int replica = 0; replica < shape->unit; replica++) {
      uint64_t *row = first_row + y * shape->stride + replica, carried = 0;
      for (int64_t k = 0; k < shape->sites; k++)
        carried = exchange(row, shape->unit, start + k * direction, carried);
      exchange(row, shape->unit, start, carried);
    }
  }
}
