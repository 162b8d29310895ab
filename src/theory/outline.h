/* What rank 0 keeps of a sum without holding its plan. */
#ifndef LG_THEORY_OUTLINE_H
#define LG_THEORY_OUTLINE_H

#include "io/journal.h"
#include "theory/plan.h"

typedef struct {
  int64_t first_task, task_count; /* among those of all sums */
  lg_phase_cost finish_cost;
  bool finishes_in_part, has_so_far, can_improve; /* as the sum has them */
} lg_sum_outline;

/* The bytes that rank 0 keeps for so many sums with so many tasks: their outlines, where their
 * results lie, and their places in the journal's index and in the schedule. */
static inline double lg_outlines_bytes(double sums, double tasks) {
  return sums * sizeof(lg_sum_outline) + tasks * (sizeof(lg_task) + 2 * sizeof(lg_record) + 40);
}

#endif
