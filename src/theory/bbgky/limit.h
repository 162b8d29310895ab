/* A task of the hierarchy: the sum in a periodic box, or its limit on the infinite lattice, which
 * is extrapolated from ever wider sets. */
#ifndef LG_THEORY_BBGKY_LIMIT_H
#define LG_THEORY_BBGKY_LIMIT_H

#include "theory/bbgky/solve.h"

enum { LG_MAX_WIDTHS = 32 };

/* A task's result. */
typedef struct {
  lg_response response;
  double widths; /* that were summed */
  double width[LG_MAX_WIDTHS], by_width[LG_MAX_WIDTHS][LG_MAX_BITS];
  double by_length[LG_KEPT_LENGTHS][LG_MAX_BITS];
} lg_limit;

/* The task for a hierarchy that has only its gas, marks and length yet. It may set sum->too_large.
 * `tolerance` is on the response. */
lg_task lg_limit_task(lg_sum *sum, const lg_hierarchy *hierarchy, int terms, double tolerance);

/* Collective over the worker. It chooses the hierarchy's accuracy. */
lg_status lg_limit_find(const lg_sum *sum, lg_hierarchy hierarchy, double tolerance,
                        lg_worker *worker, lg_limit *limit, lg_error *err);

/* The limit of the first `count` widths, with its error; that is infinite if they are too few. */
lg_response lg_extrapolate_widths(int count, const double *width,
                                  const double (*value)[LG_MAX_BITS]);

#endif
