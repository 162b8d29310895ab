/* All the sums that a deck asks for, as one list of tasks. Every rank makes the same plan. */
#ifndef LG_THEORY_PLAN_H
#define LG_THEORY_PLAN_H

#include "theory/sum.h"

typedef struct {
  lg_pool pool;
  const lg_deck *deck;
  double memory; /* bytes that a rank may use */
  int ranks;

  lg_point **point; /* deck->point_count of them */
  int64_t sums_per_point;
  lg_sum *sum;         /* point by point */
  int64_t *first_task; /* of each sum, and the task count after the last */

  int64_t task_count;
  lg_task *task; /* with keys that are unique in the whole plan */
} lg_plan;

/* Whether the deck asks for any sum. */
bool lg_plan_is_wanted(const lg_deck *deck);

/* Local. Refuses a gas without semi-detailed balance, and a sum that cannot be done or fit. It
 * ticks once for each point, if there is a worker. */
lg_status lg_plan_create(const lg_deck *deck, double memory, int ranks, lg_worker *worker,
                         lg_plan **plan, lg_error *err);
void lg_plan_free(lg_plan *plan);

/* Runs a task of the plan, as a sum's `run` does. */
lg_status lg_plan_run(const lg_plan *plan, int64_t task, lg_worker *worker, double *result,
                      lg_error *err);

/* Adds the Boltzmann rows, and those of every sum that result[task] allows; NULL marks an
 * unfinished task. */
lg_status lg_plan_results(const lg_plan *plan, const double *const *result, lg_results *results,
                          lg_error *err);

/* The bytes that a rank needs for the sum's largest task, if all ranks share what they can. */
double lg_sum_bytes_per_rank(const lg_sum *sum);

#endif
