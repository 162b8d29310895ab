/* Sets of marked bits. A set of n marks stands for an n-particle connected correlation. Its shape
 * is the sites that it touches, which a collision leaves as they are. Its legs are the marked bits
 * of each site.
 *
 * Every sum works on a set as a list of sites. Those that keep many sets of a line or a plane pack
 * them, modulo translation and symmetry. */
#ifndef LG_THEORY_MARKS_H
#define LG_THEORY_MARKS_H

#include <string.h>

#include "base/integers.h"
#include "theory/sources.h"

enum {
  LG_MOST_PLACED = 64,
  LG_MOST_SITES = 12,
  LG_WIDEST_IN_PLANE = 254,
  LG_WIDEST_ON_LINE = 65534
};

typedef struct {
  int x, y, z;
  int set; /* its marked bits */
} lg_site;

typedef struct {
  int count;
  lg_site site[LG_MOST_PLACED];
} lg_placed_marks;

/* Where one bit of a site is after `steps` streamings, which may be negative. */
static inline lg_site lg_site_moved(const lg_gas *gas, lg_site site, int bit, int steps) {
  const int *step = gas->step[bit];
  return (lg_site){site.x + steps * step[0], site.y + steps * step[1], site.z + steps * step[2],
                   1 << bit};
}

/* The order of sites along the rows. */
static inline bool lg_site_precedes(lg_site a, lg_site b) {
  return a.z != b.z ? a.z < b.z : a.y != b.y ? a.y < b.y : a.x < b.x;
}

/* Where the marks of these sites were before they streamed, each as a site of its own. */
void lg_marks_unstream(const lg_gas *gas, const lg_placed_marks *placed, lg_placed_marks *before);

/* The width of a set is the greatest distance of two of its sites along an axis. The hexagonal
 * lattice has x + y for a third axis, so that the width has its symmetry. */
int lg_marks_width(const lg_gas *gas, const lg_placed_marks *placed);

/* A step changes the width by at most twice this. */
int lg_widest_step(const lg_gas *gas);

/* The packed form. Sites are in rising order, each as 1 + x + 256 y from the corner of their
 * bounding box, and then zeros. Site s has the marks legs >> (s * bits), masked to the gas's bits.
 */
typedef struct {
  uint16_t site[LG_MOST_SITES];
  uint64_t legs;
} lg_marks;

/* How packed sets move, and which are taken to be the same. */
typedef struct {
  int bits, dimensions, most_sites;
  int step[LG_TABLE_BITS][2];
  lg_symmetries symmetries;
  uint16_t image[LG_PLANE_SYMMETRIES][LG_TABLE_STATES]; /* of the marks of one site */
} lg_mark_moves;

/* `direction` is 1, or -1 for marks that move backwards in time. */
void lg_mark_moves_init(const lg_gas *gas, const lg_symmetries *symmetries, int direction,
                        lg_mark_moves *moves);

void lg_marks_place(const lg_mark_moves *moves, const lg_marks *marks, lg_placed_marks *placed);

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

static inline int lg_mark_count(uint64_t legs) {
  return lg_count_ones(legs);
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
