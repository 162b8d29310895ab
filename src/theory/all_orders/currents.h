/* The disturbances that the whole series follows, and the vertices that act on them, in the basis
 * in which products of (n - f)/sqrt(f (1 - f)) are orthonormal. There a step never lengthens a
 * vector, and the step backwards in time is the transpose. */
#ifndef LG_THEORY_ALL_ORDERS_CURRENTS_H
#define LG_THEORY_ALL_ORDERS_CURRENTS_H

#include "theory/marks.h"

enum { LG_FORWARD, LG_BACKWARD, LG_MOST_SOURCES = LG_TABLE_BITS };

/* A vertex that does not vanish. */
typedef struct {
  int set, marks;
  double weight;
  double importance; /* |weight| over the rise of the threshold with its marks */
} lg_branch;

typedef struct {
  const lg_gas *gas;

  /* Every set has an amplitude for each source. The first `modes` sources are an orthonormal
   * basis of the kinetic modes that symmetry lets a current reach. If the gas advects, one more
   * is the first-order collision. */
  int modes, sources;
  double mode[LG_TABLE_BITS][LG_TABLE_BITS];
  double drive[LG_TABLE_STATES], drive_norm; /* of length 1, and what it was */
  double turn[LG_PLANE_SYMMETRIES][LG_MOST_SOURCES]
             [LG_MOST_SOURCES]; /* the symmetries, on the sources */

  /* If reversing all velocities transposes the collision, the backward state is the forward one
   * with its legs reversed, and need not be kept. */
  bool reversible;
  int reversed[LG_TABLE_STATES];
  double reversal[LG_MOST_SOURCES][LG_MOST_SOURCES];

  double created; /* the norm of the sets of several marks that the first collision makes */
  double rise;    /* of the threshold with each mark */
  lg_mark_moves moves[2];
  lg_branch *outcome[2]; /* [in * states]: by falling importance, and then zeros */
} lg_currents;

/* Every occupation must lie between 0 and 1. */
lg_status lg_currents_create(lg_pool *pool, const lg_point *point, lg_currents *currents,
                             lg_error *err);

/* From a sum over the shapes that stand for their images, modes x sources, to the correlation of
 * the modes after some steps with the sources at the start. */
void lg_currents_unfold(const lg_currents *currents, const double *overlap, double *correlation);

#endif
