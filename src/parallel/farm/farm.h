/* The task farm. Rank 0 hands out tasks, largest first, and runs tasks itself: it answers the other
 * ranks whenever its own task ticks. Only plain messages are used, since one-sided ones stall over
 * TCP while their target computes. */
#ifndef LG_PARALLEL_FARM_FARM_H
#define LG_PARALLEL_FARM_FARM_H

#include "parallel/stop.h"
#include "parallel/task.h"

typedef struct {
  MPI_Comm comm;
  int64_t task_count;
  const lg_task *task; /* the same on every rank */
  const bool *done;    /* on rank 0: the tasks to leave out; may be NULL */
  double memory;       /* bytes that a rank may use */
  double save_every;   /* seconds between a running task's saves; 0 for none */
  lg_stop_watch *watch;
  void *context;

  /* Collective over worker->comm, whose rank 0 gives the result. That starts as zeros. */
  lg_status (*run)(void *context, int64_t task, lg_worker *worker, double *result, lg_error *err);

  /* On rank 0, once for each task as it finishes. */
  lg_status (*collect)(void *context, int64_t task, const double *result, lg_error *err);

  /* On rank 0, a few times a second, with the estimated seconds of the work done in this call. */
  lg_status (*progress)(void *context, double seconds_done, lg_error *err);
} lg_farm;

/* Collective. Runs every task, or ends on all ranks with the first failure or request to stop. */
lg_status lg_farm_run(const lg_farm *farm, lg_error *err);

#endif
