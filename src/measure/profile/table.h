/* The sum of some interpolants, tabulated on a fine grid of densities as its points are needed. An
 * implicit solver asks for almost the same densities many times over, and an interpolant takes
 * hundreds of operations for each. */
#ifndef LG_MEASURE_PROFILE_TABLE_H
#define LG_MEASURE_PROFILE_TABLE_H

#include "measure/profile/interpolant.h"

enum { LG_TERM_TABLE_BYTES = 1 << 23 /* at most */ };

typedef struct {
  const lg_interpolant *parts;
  int part_count;
  int intervals; /* of the grid, across the nodes */
  double spacing;
  int64_t slots;
  double *slot; /* each has 1 once it is used, a grid point's coordinates, and the outputs there */
} lg_term_table;

lg_status lg_term_table_create(lg_pool *pool, const lg_interpolant *parts, int part_count,
                               int intervals, lg_term_table *table, lg_error *err);

/* Adds the outputs at x to `sum`. They do not depend on what was asked for before. */
void lg_term_table_add(lg_term_table *table, const double *x, double *sum);

#endif
