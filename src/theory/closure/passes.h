/* A task of the closure is a fixed sequence of passes, each of which works through some items and
 * leaves an array of numbers. Its progress is those arrays. A later job replays the task: it takes
 * the finished passes from the file, and goes on with the item at which the last job stopped. */
#ifndef LG_THEORY_CLOSURE_PASSES_H
#define LG_THEORY_CLOSURE_PASSES_H

#include "base/pool.h"
#include "parallel/task.h"

typedef struct {
  lg_pool memory;
  lg_worker *worker;
  double *number;
  int64_t capacity, replayed;
  struct {
    int64_t finished;     /* the numbers that whole passes have left */
    int64_t length, item; /* the numbers of the pass after those, and its next item */
  } record;
  double seconds, expected_seconds; /* of the items so far, and of the task, by estimate */
} lg_passes;

/* Reads the task's progress, if there is any. Free `memory` even after a failure. */
lg_status lg_passes_begin(lg_worker *worker, double expected_seconds, lg_passes *passes,
                          lg_error *err);

typedef struct {
  int64_t items, length;
  double item_seconds;
  /* The numbers start as zeros, and must hold all that one item hands on to the next. Setting *done
   * leaves out the remaining items. */
  lg_status (*work)(void *context, int64_t item, double *numbers, bool *done, lg_error *err);
  void *context;
} lg_pass;

/* Gives the pass's numbers, which stay where they are until the next pass. LG_STOPPED, with the
 * progress saved, if the job must stop. */
lg_status lg_passes_run(lg_passes *passes, lg_pass pass, const double **numbers, lg_error *err);

#endif
