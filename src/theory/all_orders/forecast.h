/* What the levels that are still to come will cost, by the growth of those so far. */
#ifndef LG_THEORY_ALL_ORDERS_FORECAST_H
#define LG_THEORY_ALL_ORDERS_FORECAST_H

#include "theory/all_orders/refine.h"

/* How many times the sets of the next level will outnumber those of the last. */
double lg_refinement_growth(const lg_refinement *refinement);

typedef struct {
  double seconds, bytes; /* of all levels, and of the last on all ranks */
} lg_refinement_cost;

/* Of going on until the error is within the tolerance, or the bytes would pass `memory`. */
lg_refinement_cost lg_cost_to_end(const lg_refinement_plan *plan, const lg_refinement *refinement,
                                  double ranks, double memory);

#endif
