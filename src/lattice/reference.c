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

static int level_at(const lg_rule *rule, const uint64_t *random, int word, int site) {
  int level = 0;
  for (int k = 0; k < rule->thresholds.count; k++)
    level += !(random[k * LG_WIRE_WORDS + word] >> site & 1);
  return level;
}

void lg_reference_collide(const lg_rule *rule, const lg_draw *draw, const uint64_t *random,
                          const int *reflected, const lg_segment *segment) {
  uint64_t *const *plane = segment->plane;
  for (int word = 0; word < segment->blocks * LG_BLOCK_WORDS; word++) {
    fractions sites = {.draw = draw,
                       .block = draw->first_block + word / LG_BLOCK_WORDS,
                       .word = word % LG_BLOCK_WORDS};
    for (int site = 0; site < 64; site++) {
      int state = state_at(rule->bits, plane, word, site), after;
      if (segment->solid && segment->solid[word] >> site & 1)
        after = lg_state_permute(rule->bits, reflected, state);
      else if (random)
        after = lg_rule_apply(rule, level_at(rule, random, word, site), state);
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

void lg_reference_sum(const int8_t *value, int axis, const lg_planes *planes,
                      const lg_segment *segment, int64_t *sums) {
  const lg_layout *layout = &planes->layout;
  lg_range sites = lg_layout_sites(layout, segment->run.columns);
  for (int row = 0; row < segment->rows; row++) {
    int64_t first = (segment->group + (planes->stacked ? row : 0)) * layout->unit;
    int64_t y = planes->stacked ? 0 : segment->y + row;
    for (int k = 0; k < layout->unit && first + k < planes->replicas; k++)
      for (int x = 0; x < sites.count; x++) {
        int word =
            row * (int)segment->run.columns.count * LG_BLOCK_WORDS + x / 64 * layout->unit + k;
        int64_t line = axis == 0 ? sites.first + x : axis == 1 ? y : 0;
        sums[line * planes->replicas + first + k] +=
            value[state_at(planes->bits, segment->plane, word, x % 64)];
      }
  }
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
