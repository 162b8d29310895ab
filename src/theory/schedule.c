/* Longest-first scheduling, with the longest tasks shared and the shortest bundled. */
#include "theory/schedule.h"

#include <math.h>
#include <stdlib.h>

#include "driver/forecast.h"
#include "theory/plan.h"

/* Tasks that are shorter than this, in seconds, stay in their order. Those of one sum then go into
 * one bundle, whose rank need plan that sum only once. */
static const double SHORT_TASK = 0.05;

/* A rank that finishes a bundle may wait for rank 0's next poll, so a bundle should outlast that.
 */
static const double BUNDLE_SECONDS = 0.2;

/* Several tasks in a bundle give at most this many numbers. */
enum { BUNDLE_RESULTS = 1 << 16 };

static int largest_first(const void *first, const void *second) {
  const lg_queued_task *a = first, *b = second;
  if (a->ranks != b->ranks) return a->ranks > b->ranks ? -1 : 1;
  if (a->seconds != b->seconds && fmax(a->seconds, b->seconds) >= SHORT_TASK)
    return a->seconds > b->seconds ? -1 : 1;
  return (a->task > b->task) - (a->task < b->task);
}

lg_status lg_schedule_create(lg_pool *pool, const lg_task *task, const lg_record *result,
                             int64_t count, int ranks, double memory, lg_schedule *schedule,
                             lg_error *err) {
  *schedule = (lg_schedule){.ranks = ranks};
  LG_NEW(pool, schedule->queue, count, err);
  double all_seconds = 0;
  for (int64_t t = 0; t < count; t++) {
    all_seconds += task[t].seconds;
    if (!result[t].at) schedule->seconds_left += task[t].seconds;
  }
  for (int64_t t = 0; t < count; t++) {
    if (result[t].at) continue;
    /* Where the ranks matter, a resumed job must use as many as an unbroken one. */
    double seconds = task[t].rounds_by_ranks ? all_seconds : schedule->seconds_left;
    int width = lg_ranks_to_share(lg_task_cost(&task[t], ranks), seconds / ranks, ranks, memory);
    schedule->queue[schedule->count++] =
        (lg_queued_task){t, task[t].result_length, task[t].seconds, width};
    schedule->shared_count += width > 1;
  }
  qsort(schedule->queue, schedule->count, sizeof *schedule->queue, largest_first);
  schedule->next_single = schedule->shared_count;
  return LG_OK;
}

static void take(lg_schedule *schedule, const lg_queued_task *queued, lg_bundle *bundle) {
  bundle->ranks = queued->ranks;
  bundle->task[bundle->count++] = queued->task;
  bundle->seconds += queued->seconds;
  schedule->seconds_left -= queued->seconds;
}

/* Bundles shrink towards the end, so that the ranks finish together. */
static void take_singles(lg_schedule *schedule, lg_bundle *bundle) {
  double seconds = fmin(BUNDLE_SECONDS * fmax(1, schedule->ranks / 256.0),
                        schedule->seconds_left / (4.0 * schedule->ranks));
  int64_t capacity = BUNDLE_RESULTS;
  while (schedule->next_single < schedule->count && bundle->count < LG_BUNDLE_TASKS) {
    const lg_queued_task *queued = &schedule->queue[schedule->next_single];
    seconds -= queued->seconds;
    capacity -= queued->result_length;
    if (bundle->count > 0 && (seconds < 0 || capacity < 0)) return;
    take(schedule, queued, bundle);
    schedule->next_single++;
  }
}

/* Single tasks may pass a shared one that waits for ranks. They cannot starve it: the ranks of a
 * shared task come free together, and the next is no wider. */
lg_bundle lg_schedule_next(lg_schedule *schedule, int idle) {
  lg_bundle bundle = {.ranks = 0};
  if (schedule->next_shared < schedule->shared_count &&
      schedule->queue[schedule->next_shared].ranks <= idle)
    take(schedule, &schedule->queue[schedule->next_shared++], &bundle);
  else if (idle > 0)
    take_singles(schedule, &bundle);
  return bundle;
}
