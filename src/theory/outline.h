/* What rank 0 keeps of a sum without holding its plan. */
#ifndef LG_THEORY_OUTLINE_H
#define LG_THEORY_OUTLINE_H

#include "theory/plan.h"

typedef struct {
  int64_t first_task, task_count; /* among those of all sums */
  lg_phase_cost finish_cost;
  bool finishes_in_part, has_so_far, can_improve; /* as the sum has them */
} lg_sum_outline;

#endif
