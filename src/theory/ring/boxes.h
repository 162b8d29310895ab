/* The two-mark sums on the infinite lattice, as the limit of ever larger boxes. A box misses the
 * limit by a series in 1/side, which Richardson's extrapolation removes term by term. */
#ifndef LG_THEORY_RING_BOXES_H
#define LG_THEORY_RING_BOXES_H

#include "theory/ring/pair.h"

enum { LG_FITTED_BOXES = 6, LG_MOST_BOXES = 12 };

/* The sides double from box to box, or where boxes are costly, every second box: 8, 12, 16, 24. */
typedef struct {
  int count, per_doubling;
  int64_t first_side;
} lg_box_sequence;

/* LG_FITTED_BOXES boxes, from this side on. */
lg_box_sequence lg_sequence_from(const lg_gas *gas, int64_t first_side);
int64_t lg_sequence_side(lg_box_sequence sequence, int level);

/* The boxes that the limit of this sum needs. */
lg_box_sequence lg_sequence_for(const lg_sum *sum);

typedef struct {
  lg_box_sequence sequence;
  bool interacting;
  lg_pair_vertices vertices;
  double *propagator[LG_MOST_BOXES];
  lg_correction of[LG_MOST_BOXES];
} lg_box_sums;

/* Local; it polls `worker`. The propagators start as zeros. */
lg_status lg_box_sums_create(lg_pool *pool, const lg_point *point, lg_box_sequence sequence,
                             bool interacting, lg_worker *worker, lg_box_sums **boxes,
                             lg_error *err);

/* Sets boxes->of[level], once that propagator has the terms of all orbits of the box. */
lg_status lg_box_sums_close(lg_box_sums *boxes, int level, lg_box box, lg_error *err);

/* The largest difference in any delta_lambda that has a limit. */
double lg_correction_distance(const lg_sum *sum, const lg_correction *a, const lg_correction *b);

/* The limit, with an infinite error if the boxes have not started to converge. It polls, and
 * overwrites the propagators. */
lg_status lg_box_sums_limit(const lg_sum *sum, lg_box_sums *boxes, lg_correction *limit,
                            lg_error *err);

#endif
