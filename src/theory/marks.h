/* A set of marked bits on the infinite lattice, taken modulo translation and symmetry, for the sums
 * that list their sets one by one. Its shape is the sites that it touches, which a collision leaves
 * as they are. Its legs are the marked bits of each site. */
#ifndef LG_THEORY_MARKS_H
#define LG_THEORY_MARKS_H

#include <string.h>

#include "theory/sources.h"

enum { LG_MOST_SITES = 12, LG_WIDEST_IN_PLANE = 254, LG_WIDEST_ON_LINE = 65534 };

/* Sites are in rising order, each as 1 + x + 256 y from the corner of their bounding box, and then
 * zeros. Site s has the marks legs >> (s * bits), masked to the gas's bits. */
typedef struct {
  uint16_t site[LG_MOST_SITES];
  uint64_t legs;
} lg_marks;

/* The same at some place, in any order. */
typedef struct {
  int count;
  int x[LG_MOST_SITES], y[LG_MOST_SITES], set[LG_MOST_SITES];
} lg_placed_marks;

/* How sets move, and which are taken to be the same. */
typedef struct {
  int bits, dimensions, most_sites;
  int step[LG_TABLE_BITS][2];
  lg_symmetries symmetries;
  uint16_t image[LG_PLANE_SYMMETRIES][LG_TABLE_STATES]; /* of the marks of one site */
} lg_mark_moves;

/* `direction` is 1, or -1 for marks that move backwards in time. */
void lg_mark_moves_init(const lg_gas *gas, const lg_symmetries *symmetries, int direction,
                        lg_mark_moves *moves);

lg_placed_marks lg_marks_place(const lg_mark_moves *moves, const lg_marks *marks);

/* Streams the sites of `from`, with these legs. False if they become too many. */
bool lg_marks_stream(const lg_mark_moves *moves, const lg_placed_marks *from, uint64_t legs,
                     lg_placed_marks *to);

/* The image under symmetry number g. False if it is too wide. */
bool lg_marks_image(const lg_mark_moves *moves, const lg_placed_marks *placed, int g,
                    lg_marks *image);

/* Of all images of a shape, one stands for the rest. This gives the symmetries that lead to it, as
 * a mask, and the image under the first of them; or 0 if the set is too wide. */
unsigned lg_marks_orient(const lg_mark_moves *moves, const lg_placed_marks *placed,
                         lg_marks *image);

static inline int lg_shape_order(const lg_marks *a, const lg_marks *b) {
  return memcmp(a->site, b->site, sizeof a->site);
}

/* The compiler's own count is a library call, unless it may assume a newer processor. */
static inline int lg_mark_count(uint64_t legs) {
  legs -= legs >> 1 & UINT64_C(0x5555555555555555);
  legs = (legs & UINT64_C(0x3333333333333333)) + (legs >> 2 & UINT64_C(0x3333333333333333));
  return (int)(((legs + (legs >> 4)) & UINT64_C(0x0f0f0f0f0f0f0f0f)) *
                   UINT64_C(0x0101010101010101) >>
               56);
}

static inline uint64_t lg_mix_bits(uint64_t word) {
  word = (word ^ word >> 32) * UINT64_C(0x9e3779b97f4a7c15);
  return word ^ word >> 29;
}

static inline uint64_t lg_shape_hash(const lg_marks *marks) {
  uint64_t word[LG_MOST_SITES / 4];
  memcpy(word, marks->site, sizeof word);
  return lg_mix_bits(lg_mix_bits(lg_mix_bits(lg_mix_bits(word[0]) + word[1]) + word[2]));
}

#endif
