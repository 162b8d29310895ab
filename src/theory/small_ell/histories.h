/* Summing the diagrams with few vertices. Histories that have used as many vertices and mark the
 * same set, up to a translation, have the same future, so they are added up as they go. A set is
 * dropped when its bits can no longer meet within the vertices that are left. */
#ifndef LG_THEORY_SMALL_ELL_HISTORIES_H
#define LG_THEORY_SMALL_ELL_HISTORIES_H

#include "theory/sources.h"

enum { LG_MOST_VERTICES = 60 };

/* The diagrams of one number of vertices: [bit that ends it][bit that starts it, or the drive]. */
typedef struct {
  double of[LG_TABLE_BITS][LG_TABLE_BITS + 1];
} lg_closed_diagrams;

void lg_closed_diagrams_form(lg_record_cursor *fields, void *diagrams);

typedef struct {
  double steps; /* of the innermost loop */
  double bytes; /* at their peak */
} lg_history_cost;

/* Local; it polls and saves. Sets closed[ell] for ell up to `vertices`. `expected` are the steps,
 * for the share that is done. */
lg_status lg_sum_histories(const lg_gas *gas, int vertices, lg_worker *worker, double expected,
                           lg_closed_diagrams *closed, lg_history_cost *effort, lg_error *err);

#endif
