/* A piece of work for the farm, and what it is given while it runs. */
#ifndef LG_PARALLEL_TASK_H
#define LG_PARALLEL_TASK_H

#include <mpi.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/log.h"

/* Its result is a fixed number of doubles. A sum that leaves all its keys at 0 gets them from the
 * deck's keys that it reads; its own can be finer, so that a longer deck finds more done. */
typedef struct {
  uint64_t key;   /* tells the result from all others, in this job and in later ones */
  double seconds; /* estimated, on one core */
  double bytes;   /* at its peak, over all the ranks that share it */
  int64_t result_length;
  bool shareable;       /* it can use a communicator of several ranks */
  bool rounds_by_ranks; /* their number changes the last digits of its result */
} lg_task;

typedef struct lg_worker lg_worker;
struct lg_worker {
  MPI_Comm comm; /* the ranks that share the task */

  /* Collective over `comm`, and cheap: call it every 10 ms or so, since other ranks may be waiting
   * for this one to give them work. It gives LG_STOPPED when the task must save its progress and
   * return that. `*save` tells when a periodic save is due. `save` is NULL in work that cannot be
   * saved. A job heeds its walltime only once `fraction_done` has moved between polls that can. */
  lg_status (*poll)(lg_worker *worker, double fraction_done, bool *save, lg_error *err);

  /* For work that can cut itself to length: the seconds that should pass until the next poll. */
  double poll_every;

  /* A file of the task's own that outlives a restart, or NULL. It and any file whose name starts
   * with it are removed when the job has finished or starts afresh. */
  const char *progress_path;

  const lg_log *log; /* for a task's warnings, from whichever rank it runs on; may be NULL */
};

/* The fraction done of work whose end is only estimated. Near that end it goes on rising, ever more
 * slowly: 1 - 0.16 / x meets x at 0.8. */
static inline double lg_fraction_done(double done, double expected) {
  return done <= 0.8 * expected ? done / expected : 1 - 0.16 * expected / done;
}

/* A poll for work that saves nothing, such as an analysis. `worker` may be NULL. */
static inline lg_status lg_poll(lg_worker *worker, double fraction_done, lg_error *err) {
  return worker ? worker->poll(worker, fraction_done, NULL, err) : LG_OK;
}

#endif
