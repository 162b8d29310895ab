/* One task of the short-tau sum: a share of the slices of one cone. */
#ifndef LG_THEORY_SHORT_TAU_PART_H
#define LG_THEORY_SHORT_TAU_PART_H

#include "theory/short_tau/cone.h"
#include "theory/short_tau/ends.h"

typedef struct {
  lg_cone cone;
  int images; /* the end points that the symmetries make of this one */
  int width;  /* the most legs that a tensor may have */
  int share, shares;
} lg_cone_part;

/* The most memory that a part with tensors of this width needs. */
double lg_cone_part_bytes(int width);

/* Local; it polls. The memory that it really needs, which is known once its path has been searched
 * for. */
lg_status lg_cone_part_measure(const lg_gas *gas, const lg_ends *ends, const lg_cone_part *part,
                               lg_worker *worker, double *bytes, lg_error *err);

/* Local. The result has a number for each value of the ends' legs. It saves its progress. */
lg_status lg_cone_part_sum(const lg_gas *gas, const lg_ends *ends, const lg_cone_part *part,
                           lg_worker *worker, double *result, lg_error *err);

#endif
