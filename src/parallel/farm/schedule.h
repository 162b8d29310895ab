/* Which tasks go out next, and on how many ranks. */
#ifndef LG_PARALLEL_FARM_SCHEDULE_H
#define LG_PARALLEL_FARM_SCHEDULE_H

#include "base/pool.h"
#include "parallel/task.h"

/* A batch holds at most this many tasks, and if it holds several, at most this many results. */
enum { LG_BATCH_TASKS = 256, LG_BATCH_RESULTS = 1 << 16 };

/* One shared task, or a run of tasks for a single rank. */
typedef struct {
  int ranks, count;
  int64_t task[LG_BATCH_TASKS];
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

/* Queues the tasks that are not done; `done` may be NULL. */
lg_status lg_schedule_create(lg_pool *pool, const lg_task *task, const bool *done, int64_t count,
                             int ranks, double memory, lg_schedule *schedule, lg_error *err);

/* Takes the next batch that `idle` ranks can start. False if there is none. */
bool lg_schedule_next(lg_schedule *schedule, int idle, lg_bundle *batch);

#endif
