/* What the hierarchy costs in one domain, and which form of its step is cheaper. */
#ifndef LG_THEORY_BBGKY_COST_H
#define LG_THEORY_BBGKY_COST_H

#include "theory/bbgky/solve.h"

typedef struct {
  double numbers;         /* in a vector */
  double bytes, unshared; /* over all ranks, and on each of them besides */
  double seconds;
  const char *obstacle; /* why it cannot be set up, whatever the memory; or NULL */
} lg_hierarchy_cost;

/* It reads none of the hierarchy's tables. */
lg_hierarchy_cost lg_hierarchy_estimate(const lg_hierarchy *hierarchy, lg_domain domain);

/* For the infinite lattice. Lists the sets at small widths, and sets hierarchy->listed if that
 * promises to be much faster than blocks. */
lg_status lg_hierarchy_try_listing(lg_hierarchy *hierarchy, const double *vertex,
                                   const double *created, lg_error *err);

#endif
