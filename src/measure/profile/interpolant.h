/* Smooth functions of several densities, from their values at scattered points. A profile visits a
 * curve or a patch of all states, so a grid would mostly hold states that do not occur or exist. */
#ifndef LG_MEASURE_PROFILE_INTERPOLANT_H
#define LG_MEASURE_PROFILE_INTERPOLANT_H

#include "model/gas.h"

typedef struct {
  int dimensions, count;
  double *x; /* [point * dimensions + d] */
} lg_points;

static inline double *lg_points_at(lg_points points, int index) {
  return points.x + (int64_t)index * points.dimensions;
}

/* Moves to the front, and counts, at most `most` points, each the farthest from those before it.
 * It stops where that distance falls below `spacing` times the extent of them all. */
lg_status lg_points_spread(lg_points points, int most, double spacing, int *count, lg_error *err);

/* A sum of cubed distances from the nodes, and a linear part: on a line, the cubic spline. */
typedef struct {
  lg_points nodes;
  int outputs;
  double scale;   /* one over the nodes' extent */
  double *weight; /* [term * outputs + j] */
} lg_interpolant;

/* `values` is [node * outputs + j]. The nodes are distinct, and must outlive the interpolant. */
lg_status lg_interpolant_fit(lg_points nodes, int outputs, const double *values, lg_pool *pool,
                             lg_interpolant *interpolant, lg_error *err);

/* Adds the outputs at x to `sum`. */
void lg_interpolant_add(const lg_interpolant *interpolant, const double *x, double *sum);

#endif
