/* The collision of the marked sets that touch the same sites.
 *
 * A collision leaves every touched site touched, so these sets form a closed block, and the block
 * depends only on the number of sites. Its entries are tuples of legs, one for each site; a leg is
 * a set of one or more bits. Entries are power series, which have one term in an ordinary sum. */
#ifndef LG_THEORY_BBGKY_BLOCK_H
#define LG_THEORY_BBGKY_BLOCK_H

#include "model/gas.h"

enum { LG_MAX_MARKS = 32, LG_BLOCK_LANES = 8 };

/* The same entry of several blocks, which collide together in vector registers. */
typedef struct {
  double lane[LG_BLOCK_LANES];
} lg_entry;

/* Legs are numbered by rising size, so those that a tuple has room for come first. */
typedef struct {
  int count, terms;
  int set[LG_TABLE_STATES];    /* [leg] */
  int excess[LG_TABLE_STATES]; /* [leg]: its bits beyond the first */
  int leg[LG_TABLE_STATES];    /* [set] */
  double *vertex;              /* [term][outgoing leg][incoming leg] */
} lg_legs;

/* Tuples are numbered in dictionary order. */
typedef struct {
  const lg_legs *legs;
  int sites, excess;               /* excess: the most bits beyond one a site */
  int64_t count[LG_MAX_MARKS + 1]; /* [r]: the tuples of r legs */
  int64_t *first[LG_MAX_MARKS];    /* [r][tuple]: the first tuple of r + 1 legs that extends it */
} lg_block;

/* `vertices` holds `terms` tables of states x states. */
lg_status lg_legs_create(lg_pool *pool, int bits, int terms, const double *vertices, lg_legs *legs,
                         lg_error *err);

/* What a block of `sites` sites and at most `marks` bits will need, for each term and lane. */
typedef struct {
  double entries;
  double widest; /* entries in mid-collision, when a set may have more than `marks` bits */
  double products;
} lg_block_cost;

lg_block_cost lg_block_estimate(int bits, int sites, int marks);

lg_status lg_block_create(lg_pool *pool, const lg_legs *legs, int sites, int marks, lg_block *block,
                          lg_error *err);

/* Steps to the next tuple; the first is all zeros. False after the last. */
bool lg_block_next(const lg_block *block, int *leg);

/* Where lg_block_collide() puts a tuple. */
int64_t lg_block_collided_index(const lg_block *block, const int *leg);

/* Entries of a block, with its terms `stride` entries apart. */
typedef struct {
  lg_entry *entry;
  int64_t stride;
} lg_terms;

/* Applies the vertices site by site, the paper's eq. (5.22). Each scratch has room for the widest
 * stage. */
void lg_block_collide(const lg_block *block, lg_terms in, lg_terms out, const lg_terms scratch[2]);

#endif
