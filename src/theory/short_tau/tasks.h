/* The tasks of the short-tau sum. */
#ifndef LG_THEORY_SHORT_TAU_TASKS_H
#define LG_THEORY_SHORT_TAU_TASKS_H

#include "theory/marks.h"
#include "theory/short_tau/part.h"

enum { LG_LEAST_TENSOR_WIDTH = 14 };

typedef struct {
  lg_ends ends;
  int width;          /* the most legs that any tensor may have */
  lg_cone_part *part; /* of each task */
} lg_cone_plan;

/* What a symmetry makes of a cone's end point. */
lg_site lg_end_image(const lg_symmetry *symmetry, const int site[LG_AXES]);

/* Adds the tasks for the diagrams of one length to the sum. */
lg_status lg_cones_add_length(lg_sum *sum, lg_cone_plan *plan, int length, lg_error *err);

/* Whether those would take months. */
lg_status lg_cones_are_too_wide(const lg_gas *gas, const lg_ends *ends, int length, bool *too_wide,
                                lg_error *err);

/* Lowers the tasks' bytes from their bounds to what they will take, where that is quick to find. */
lg_status lg_cones_measure_memory(lg_sum *sum, const lg_cone_plan *plan, lg_error *err);

#endif
