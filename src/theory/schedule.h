/* Which tasks of the theory go out next, and on how many ranks. */
#ifndef LG_THEORY_SCHEDULE_H
#define LG_THEORY_SCHEDULE_H

#include "io/journal.h"
#include "parallel/task.h"

enum { LG_BUNDLE_TASKS = 256 };

/* One shared task, or a run of short ones for a single rank. */
typedef struct {
  int ranks, count;
  double seconds;
  int64_t task[LG_BUNDLE_TASKS];
} lg_bundle;

typedef struct {
  int64_t task, result_length;
  double seconds;
  int ranks;
} lg_queued_task;

typedef struct {
  lg_queued_task *queue; /* the shared tasks, widest first, and then the rest, longest first */
  int64_t count, shared_count, next_shared, next_single;
  double seconds_left;
  int ranks;
} lg_schedule;

/* Queues the tasks that have no result yet. */
lg_status lg_schedule_create(lg_pool *pool, const lg_task *task, const lg_record *result,
                             int64_t count, int ranks, double memory, lg_schedule *schedule,
                             lg_error *err);

/* Takes the next bundle that `idle` ranks can start. It has no ranks if there is none. */
lg_bundle lg_schedule_next(lg_schedule *schedule, int idle);

#endif
