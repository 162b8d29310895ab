/* Streaming along x. A word takes a bit from its neighbour, which lies `unit` words away: in the
 * same vector or the next one. */
#ifndef LG_LATTICE_KERNELS_CHAIN_H
#define LG_LATTICE_KERNELS_CHAIN_H

#include "lattice/kernels/vector.h"

/* The vectors of a row that pass bits to one another. */
typedef struct {
  bool within; /* neighbours lie within a vector; it is a constant in every loop */
  int unit;    /* a constant if neighbours lie within a vector, but with AVX-512, which can permute
                  lanes freely */
  int spacing; /* words from one vector to the next */
  int64_t vectors;
  int64_t words; /* in use */
  int last_bit;  /* of the last site, in its word */
  int last_lane; /* where the last words begin, in the last vector */
} chain;

/* Calls `action(arguments, chain)` with the chain of a shape, whose constants are then known. */
#define WITH_CHAIN(shape, action, ...)                                                             \
  do {                                                                                             \
    if ((shape)->unit >= LANES)                                                                    \
      action(__VA_ARGS__,                                                                          \
             chain_of(shape, false, LANES == LG_BLOCK_WORDS ? LANES : (shape)->unit));             \
    else if (LANES == 4 && (shape)->unit == 2)                                                     \
      action(__VA_ARGS__, chain_of(shape, true, 2));                                               \
    else if (LANES > 1)                                                                            \
      action(__VA_ARGS__, chain_of(shape, true, LANES == LG_BLOCK_WORDS ? (shape)->unit : 1));     \
  } while (0)

LG_INLINE chain chain_of(const lg_row_shape *shape, bool within, int unit) {
  int64_t row_words = (shape->sites + 63) >> 6;
  chain links = {.within = within,
                 .unit = unit,
                 .spacing = within ? LANES : unit,
                 .words = row_words * unit,
                 .last_bit = (int)((shape->sites - 1) & 63)};
  links.vectors = within ? (links.words + LANES - 1) / LANES : row_words;
  links.last_lane = within ? (int)((links.words - unit) & (LANES - 1)) : 0;
  return links;
}

LG_INLINE bool fills_vectors(chain links) {
  return links.last_bit == 63 && links.last_lane == (links.within ? LANES - links.unit : 0);
}

/* Where the last vector holds the last site. The lanes after it are padding, and are marked too. */
LG_INLINE vector last_site_of(chain links) {
  return ((uint64_t)links.last_lane - 1 - lane_numbers()) >> 63 << links.last_bit;
}

/* As window(), but with AVX-512 `first` need not be a constant. */
LG_INLINE vector any_window(vector low, vector high, int first) {
#if LANES == 8
  return (vector)_mm512_permutex2var_epi64(
      (__m512i)low, (__m512i)(lane_numbers() + (uint64_t)first), (__m512i)high);
#else
  return window(low, high, first);
#endif
}

LG_INLINE vector previous_words(vector before, vector here, chain links) {
  return links.within ? any_window(before, here, LANES - links.unit) : before;
}

LG_INLINE vector next_words(vector here, vector after, chain links) {
  return links.within ? any_window(here, after, links.unit) : after;
}

/* `here`, with every site moved up or down by one. AVX-512 rotates each word, which serves both its
 * own place and its neighbour's; 0xe4 chooses a or b by c. */
LG_INLINE vector moved_up(vector before, vector here, chain links) {
#if LANES == 8
  vector turned = here << 1 | here >> 63;
  if (links.within)
    return LOGIC(0xe4, previous_words(before << 1 | before >> 63, turned, links), turned,
                 broadcast(1));
#endif
  return here << 1 | previous_words(before, here, links) >> 63;
}

LG_INLINE vector moved_down(vector here, vector after, chain links) {
#if LANES == 8
  vector turned = here >> 1 | here << 63;
  if (links.within)
    return LOGIC(0xe4, next_words(turned, after >> 1 | after << 63, links), turned,
                 broadcast(UINT64_C(1) << 63));
#endif
  return here >> 1 | next_words(here, after, links) << 63;
}

/* AVX2 takes two shuffles to move a vector by one word, and to load it again costs less. */
LG_INLINE bool reloads(chain links) {
  return LANES == 4 && links.within && links.unit == 1;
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
