/* Random wires: which sites have a fraction below a threshold. See lattice/random.h. */
#include <stddef.h>

#include "lattice/kernels/threefry.h"

/* Thresholds this short are cheapest with all their digits drawn. */
enum { FEW_DIGITS = 4 };

static uint64_t first_position(const lg_draw *draw) {
  return draw->first_block / LG_QUAD_BLOCKS * LG_BLOCK_WORDS;
}

static int position_count(const lg_draw *draw) {
  int blocks = (int)(draw->first_block % LG_QUAD_BLOCKS) + draw->blocks;
  return (blocks + LG_QUAD_BLOCKS - 1) / LG_QUAD_BLOCKS * LG_BLOCK_WORDS;
}

/* Where in a wire word `part` of the call at a position belongs. */
LG_INLINE unsigned wire_index(unsigned position, int part) {
  unsigned quad = position / LG_BLOCK_WORDS;
  return (quad * LG_QUAD_BLOCKS + (unsigned)part) * LG_BLOCK_WORDS + position % LG_BLOCK_WORDS;
}

LG_INLINE void draw_abreast(const lg_draw *draw, int position, int digit, int calls,
                            uint64_t *wire) {
  threefry_state state[CALLS_ABREAST + 1];
  LG_UNROLL
  for (int call = 0; call < calls; call++)
    state[call] = threefry_counter(draw, first_position(draw) + position + call * LANES, digit);
  threefry(draw, calls, state);
  LG_UNROLL
  for (int call = 0; call < calls; call++) {
    LG_UNROLL
    for (int part = 0; part < 4; part++)
      store(wire + wire_index(position + call * LANES, part), state[call].word[part]);
  }
}

/* The random bits of one digit. `draw` is a copy so that no store can be taken to change it. */
static void draw_digit(lg_draw draw, int digit, uint64_t *wire) {
  int position = 0, end = position_count(&draw);
  /* A call on its own would wait on itself, so it joins the first few. */
  if (end > LANES && end / LANES % CALLS_ABREAST == 1) {
    draw_abreast(&draw, 0, digit, CALLS_ABREAST + 1, wire);
    position = (CALLS_ABREAST + 1) * LANES;
  }
  for (; position + CALLS_ABREAST * LANES <= end; position += CALLS_ABREAST * LANES)
    draw_abreast(&draw, position, digit, CALLS_ABREAST, wire);
  for (; position < end; position += LANES) draw_abreast(&draw, position, digit, 1, wire);
}

LG_INLINE uint64_t digit_mask(uint64_t threshold, int digit) {
  return -(threshold >> (LG_RANDOM_DIGITS - 1 - digit) & 1);
}

/* From the last digit to the first: a site is below if its digit is lower, or if it is equal and
 * the site was below in the later digits. That is the majority of three bits. */
LG_INLINE void fold_digits(uint64_t random[][LG_WIRE_WORDS], int digits, uint64_t threshold,
                           int words, uint64_t *wire) {
  for (int k = 0; k < words; k += LANES) {
    vector below = load(random[digits - 1] + k) & digit_mask(threshold, digits - 1);
    LG_UNROLL
    for (int digit = digits - 2; digit >= 0; digit--)
      below = majority(below, load(random[digit] + k), broadcast(digit_mask(threshold, digit)));
    store(wire + k, below);
  }
}

static void draw_short(const lg_draw *draw, const lg_thresholds *thresholds, uint64_t *wires) {
  _Alignas(64) uint64_t random[FEW_DIGITS][LG_WIRE_WORDS];
  int digits = thresholds->digits, words = position_count(draw) * LG_QUAD_BLOCKS;
  for (int digit = 0; digit < digits; digit++) draw_digit(*draw, digit, random[digit]);
  for (int k = 0; k < thresholds->count; k++) {
    uint64_t threshold = thresholds->value[k], *wire = wires + k * LG_WIRE_WORDS;
    if (digits == 2) fold_digits(random, 2, threshold, words, wire);
    if (digits == 3) fold_digits(random, 3, threshold, words, wire);
    if (digits == 4) fold_digits(random, 4, threshold, words, wire);
  }
}

/* The fractions of the sites that one vector of calls serves, as far as they have been drawn. */
typedef struct {
  const lg_draw *draw;
  int position, drawn;
  threefry_state digit[LG_RANDOM_DIGITS];
} block_fractions;

static void draw_more_digits(block_fractions *sites) {
  const lg_draw draw = *sites->draw;
  threefry_state state[CALLS_ABREAST];
  LG_UNROLL
  for (int call = 0; call < CALLS_ABREAST; call++)
    state[call] =
        threefry_counter(&draw, first_position(&draw) + sites->position, sites->drawn + call);
  threefry(&draw, CALLS_ABREAST, state);
  LG_UNROLL
  for (int call = 0; call < CALLS_ABREAST; call++) sites->digit[sites->drawn + call] = state[call];
  sites->drawn += CALLS_ABREAST;
}

/* Digit `digit` of the sites' own thresholds, or of `common` if they have none. */
LG_INLINE vector threshold_digit(const lg_site_thresholds *own, uint64_t common, unsigned index,
                                 int digit) {
  if (!own) return broadcast(digit_mask(common, digit));
  unsigned block = index / LG_BLOCK_WORDS;
  if (own->of_block) return broadcast(digit_mask(own->of_block[block], digit));
  return load(own->of_site[block] + digit * LG_BLOCK_WORDS + index % LG_BLOCK_WORDS);
}

/* From the first digit on, until no site is still level with its threshold. */
LG_INLINE void compare(block_fractions *sites, const lg_site_thresholds *own, uint64_t common,
                       int digits, uint64_t *wire) {
  vector below[4] = {0}, level[4] = {~below[0], ~below[0], ~below[0], ~below[0]};
  for (int first = 0; first < digits; first += CALLS_ABREAST) {
    if (first == sites->drawn) draw_more_digits(sites);
    LG_UNROLL
    for (int call = 0; call < CALLS_ABREAST; call++) {
      LG_UNROLL
      for (int part = 0; part < 4; part++) {
        vector is_zero = sites->digit[first + call].word[part];
        vector is_one =
            threshold_digit(own, common, wire_index(sites->position, part), first + call);
        below[part] |= level[part] & is_zero & is_one;
        level[part] &= is_zero ^ is_one;
      }
    }
    if (!any_set(level[0] | level[1] | level[2] | level[3])) break;
  }
  for (int part = 0; part < 4; part++) store(wire + wire_index(sites->position, part), below[part]);
}

static void draw_long(const lg_draw *draw, const lg_thresholds *thresholds, uint64_t *wires) {
  block_fractions sites;
  sites.draw = draw;
  for (sites.position = 0; sites.position < position_count(draw); sites.position += LANES) {
    sites.drawn = 0;
    for (int k = 0; k < thresholds->count; k++)
      compare(&sites, NULL, thresholds->value[k], thresholds->digits, wires + k * LG_WIRE_WORDS);
  }
}

void LG_ISA_NAME(lg_draw_wires)(const lg_draw *draw, const lg_thresholds *thresholds,
                                uint64_t *wires) {
  if (thresholds->digits == 1)
    draw_digit(*draw, 0, wires);
  else if (thresholds->digits <= FEW_DIGITS)
    draw_short(draw, thresholds, wires);
  else
    draw_long(draw, thresholds, wires);
}

void LG_ISA_NAME(lg_fill_wire)(const lg_draw *draw, const lg_site_thresholds *thresholds,
                               uint64_t *wire) {
  const lg_site_thresholds own = *thresholds;
  block_fractions sites;
  sites.draw = draw;
  for (sites.position = 0; sites.position < position_count(draw); sites.position += LANES) {
    sites.drawn = 0;
    compare(&sites, &own, 0, own.digits, wire);
  }
}
