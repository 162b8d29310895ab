/* Streaming along x. A word takes a bit from its neighbour, which lies `unit` words away: in the
 * same vector or the next one. */
#ifndef LG_LATTICE_KERNELS_CHAIN_H
#define LG_LATTICE_KERNELS_CHAIN_H

#include "lattice/kernels/vector.h"

/* The vectors of a row that pass bits to one another. */
typedef struct {
  int unit;
  int spacing; /* words from one to the next */
  int64_t vectors;
  int64_t words; /* in use */
  int last_bit;  /* of the last site, in its word */
  int last_lane; /* where the last words begin, in the last vector */
} chain;

LG_INLINE chain chain_of(const lg_row_shape *shape, int unit) {
  chain links = {.unit = unit,
                 .spacing = unit > LANES ? unit : LANES,
                 .words = (shape->sites + 63) / 64 * unit,
                 .last_bit = (int)((shape->sites - 1) & 63)};
  links.vectors = (links.words + links.spacing - 1) / links.spacing;
  links.last_lane = unit >= LANES ? 0 : (int)((links.words - unit) % LANES);
  return links;
}

/* Where the last vector holds the last site. The lanes after it are padding, and are marked too. */
LG_INLINE vector last_site_of(chain links) {
  return ((uint64_t)links.last_lane - 1 - lane_numbers()) >> 63 << links.last_bit;
}

LG_INLINE vector previous_words(vector before, vector here, int unit) {
  return unit >= LANES ? before : window(before, here, LANES - unit);
}

LG_INLINE vector next_words(vector here, vector after, int unit) {
  return unit >= LANES ? after : window(here, after, unit);
}

/* `here`, with every site moved up or down by one. Turning each word serves both it and its
 * neighbour, where that takes one instruction. */
LG_INLINE vector moved_up(vector before, vector here, int unit) {
#if LANES == 8
  vector turned = here << 1 | here >> 63;
  if (unit < LANES)
    return LOGIC(0xe4, previous_words(before << 1 | before >> 63, turned, unit), turned,
                 broadcast(1));
#endif
  return here << 1 | previous_words(before, here, unit) >> 63;
}

LG_INLINE vector moved_down(vector here, vector after, int unit) {
#if LANES == 8
  vector turned = here >> 1 | here << 63;
  if (unit < LANES)
    return LOGIC(0xe4, next_words(turned, after >> 1 | after << 63, unit), turned,
                 broadcast(UINT64_C(1) << 63));
#endif
  return here >> 1 | next_words(here, after, unit) << 63;
}

/* AVX2 takes two shuffles to move a vector by one word, and to load it again costs less. */
LG_INLINE bool reloads(chain links) {
  return LANES == 4 && links.unit == 1;
}

/* moved_up() and moved_down() in place, for a vector whose neighbour in the row has not moved yet.
 */
LG_INLINE void reload_up(uint64_t *words) {
  store(words, (load(words) + load(words)) | load(words - 1) >> 63);
}

LG_INLINE void reload_down(uint64_t *words) {
  store(words, load(words) >> 1 | load(words + 1) << 63);
}

#endif
