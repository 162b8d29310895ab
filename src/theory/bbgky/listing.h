/* The hierarchy's step as a stored sparse matrix, over only those sets that the source can reach,
 * and of sets that symmetry relates, over one. It serves where invariants keep most sets empty, and
 * for a long free path, whose flights it can sum in one sweep. It lives on one rank.
 *
 * A vector gives each listed set the sum of the correlations of its images, before the collision,
 * each with the sign that the symmetry gives the source. */
#ifndef LG_THEORY_BBGKY_LISTING_H
#define LG_THEORY_BBGKY_LISTING_H

#include "theory/marks.h"

/* What one step makes of one set. Entries that lead to earlier sets come first. */
typedef struct {
  int64_t first;
  int32_t earlier, count;
  double diagonal;
} lg_column;

typedef struct {
  const lg_gas *gas;
  const double *vertex;  /* [out * states + in] */
  const double *created; /* [set]: as it leaves the first collision */
  int marks;
  int64_t width;
  double expected_entries; /* of the matrix, for the share that is done */
} lg_listing_request;

typedef struct {
  lg_listing_request request;
  lg_mark_moves moves;
  int sign[LG_PLANE_SYMMETRIES];
  int64_t count, length; /* of sets, and of a vector, which is padded to a multiple of 8 */
  int64_t entries;
  lg_column *column; /* by the sets' moments of inertia */
  int32_t *target;
  double *weight;
  double *work;
  struct {
    int32_t target;
    double weight;
  } start[LG_TABLE_STATES];             /* what streaming makes of created[set] */
  int32_t on_one_site[LG_TABLE_STATES]; /* the number of each such set, or -1 */
} lg_set_listing;

/* Local; it polls. It gives up, with `*whole` false, once the matrix has more than `most_entries`.
 * Call lg_listing_free() whatever the outcome. */
lg_status lg_listing_create(lg_listing_request request, double most_entries, lg_worker *worker,
                            lg_set_listing *listing, bool *whole, lg_error *err);
void lg_listing_free(lg_set_listing *listing);

/* The bytes that it takes to make a listing. */
double lg_listing_bytes(double sets, double entries);

void lg_listing_start(const lg_set_listing *listing, double *out);

/* Takes one step; `out` may be `in`. */
void lg_listing_step(const lg_set_listing *listing, const double *in, double *out);

/* Solves (1 - step) x = vector in place, but for the histories in which a set shrinks after it has
 * grown. In free flight its moment of inertia is convex in time, so those all need a collision. */
void lg_listing_sweep(const lg_set_listing *listing, double *vector);

/* Adds to lone[bit] what a collision of `in` gives to that bit alone. */
void lg_listing_finish(const lg_set_listing *listing, const double *in, double *lone);

#endif
