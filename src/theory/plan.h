/* The sums that a deck asks for. They are numbered point by point, and each is planned when a rank
 * needs it, so that only those in use take memory. Every rank makes the same plan of a sum. All
 * calls are local. */
#ifndef LG_THEORY_PLAN_H
#define LG_THEORY_PLAN_H

#include "theory/sum.h"

/* A sum that the deck wants at every point. Without a method it stands for the Boltzmann values of
 * a deck that asks for no sums. */
typedef struct {
  const lg_sum_method *method;
  int64_t order;
  lg_box size;
} lg_sum_request;

typedef struct {
  lg_pool pool;
  const lg_deck *deck;
  double memory; /* bytes that a rank may use */
  int ranks;
  int64_t sums_per_point;
  lg_sum_request *request;

  /* They are kept, since the next task mostly needs them again. */
  struct lg_shared_point *latest_point;
  struct lg_planned_sum **latest_sum; /* of each method */
} lg_plan;

/* Refuses a deck with walls. The plan must be freed even after a failure. */
lg_status lg_plan_create(const lg_deck *deck, double memory, int ranks, lg_plan *plan,
                         lg_error *err);
void lg_plan_free(lg_plan *plan);

static inline int64_t lg_plan_sum_count(const lg_plan *plan) {
  return plan->deck->point_count * plan->sums_per_point;
}

/* The bytes that rank 0 needs besides its task: for buffers and a gas, and for the sums of the
 * whole deck, if they have so many tasks. */
double lg_plan_standing_bytes(const lg_plan *plan, const lg_gas *gas, double tasks);

/* Gives the sum with this number until it is released. It refuses one that cannot be done or does
 * not fit. `worker` may be NULL. */
lg_status lg_plan_hold(lg_plan *plan, int64_t index, lg_worker *worker, lg_sum **sum,
                       lg_error *err);
void lg_plan_release(lg_sum *sum);

/* One of a held sum's tasks, with a key that is unique among all decks. */
lg_task lg_plan_task(const lg_sum *sum, int64_t task);

/* What a task needs, if up to `ranks` ranks can share it. */
static inline lg_phase_cost lg_task_cost(const lg_task *task, int ranks) {
  return (lg_phase_cost){task->bytes, task->seconds, .ranks = task->shareable ? ranks : 1};
}

/* The bytes that a rank needs for the sum's largest task or its `finish`, if all ranks share what
 * they can. */
double lg_sum_bytes_per_rank(const lg_sum *sum);

#endif
