/* Collisions and random levels, one site at a time. */
#include "lattice/collision/by_site.h"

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
static int choose_outcome(const lg_level_outcome *outcome, fractions *sites, int site) {
  uint64_t low = 0, width = LG_CERTAIN;
  for (int digit = 0; low + width > outcome->limit; digit++) {
    width /= 2;
    if (fraction_digit(sites, site, digit)) low += width;
    while (outcome->limit <= low) outcome++;
  }
  return outcome->state;
}

static int level_at(const lg_level_table *rule, const uint64_t *random, int word, int site) {
  int level = 0;
  for (int k = 0; k < rule->thresholds.count; k++)
    level += !(random[k * LG_WIRE_WORDS + word] >> site & 1);
  return level;
}

void lg_reference_collide(const lg_level_table *rule, const lg_draw *draw, const uint64_t *random,
                          const int *reflected, const lg_segment *segment) {
  uint64_t *const *plane = segment->plane;
  for (int word = 0; word < segment->blocks * LG_BLOCK_WORDS; word++) {
    fractions sites = {.draw = draw,
                       .block = draw->first_block + word / LG_BLOCK_WORDS,
                       .word = word % LG_BLOCK_WORDS};
    for (int site = 0; site < 64; site++) {
      int state = (int)lg_read_site(plane, rule->bits, word, site), after;
      if (segment->solid && segment->solid[word] >> site & 1)
        after = lg_state_permute(rule->bits, reflected, state);
      else if (random)
        after = lg_level_table_apply(rule, level_at(rule, random, word, site), state);
      else
        after = choose_outcome(rule->outcome + rule->first[state], &sites, site);
      for (int i = 0, change = state ^ after; change; i++, change >>= 1)
        plane[i][word] ^= (uint64_t)(change & 1) << site;
    }
  }
}

/* Word `position % 8` of block `position / 8`, from the next outputs of its stream. */
static void draw_word(const lg_draw *draw, uint64_t position, uint64_t state[4],
                      const lg_mixture *mixture, uint64_t *wires) {
  uint64_t fraction[64] = {0};
  int level[64] = {0};
  for (int digit = 0; digit < mixture->digits; digit++) {
    uint64_t zeros = lg_sfc64(state);
    if (mixture->count == 0) wires[digit * LG_WIRE_WORDS] = zeros;
    for (int site = 0; site < 64; site++)
      fraction[site] |= (~zeros >> site & 1) << (LG_RANDOM_DIGITS - 1 - digit);
  }
  for (int k = 0; k < mixture->count; k++)
    for (int site = 0; site < 64; site++) level[site] += fraction[site] >= mixture->coarse[k];
  for (int e = 0; e < mixture->events; e++) {
    uint64_t hit = lg_rare_sites(draw, position, e, mixture->event[e].more_than, lg_sfc64(state));
    for (int site = 0; site < 64; site++)
      if (hit >> site & 1) level[site] = mixture->event[e].level;
  }
  for (int k = 0; k < mixture->count; k++) {
    uint64_t below = 0;
    for (int site = 0; site < 64; site++) below |= (uint64_t)(level[site] <= k) << site;
    wires[k * LG_WIRE_WORDS] = below;
  }
}

void lg_reference_draw_runs(const lg_draw *draw, const lg_mixture *mixture, lg_cursor *cursor,
                            uint64_t *wires) {
  (void)cursor;
  for (int done = 0; done < draw->blocks; done++)
    for (uint64_t word = 0; word < LG_BLOCK_WORDS; word++) {
      uint64_t state[4], block = draw->first_block + (uint64_t)done;
      lg_random_words(draw, block / LG_RUN_BLOCKS * LG_BLOCK_WORDS + word, 0, state);
      for (int k = 0; k < (int)(block % LG_RUN_BLOCKS) * (mixture->digits + mixture->events); k++)
        lg_sfc64(state);
      draw_word(draw, block * LG_BLOCK_WORDS + word, state, mixture,
                wires + done * LG_BLOCK_WORDS + word);
    }
}
