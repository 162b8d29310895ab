/* A part of a task, with a worker of its own.
 *
 * Code that is given this worker counts its progress from 0 to 1, and the task sees that as a share
 * of its own. If the subtask can save, every poll does so when a save is due or the job must stop.
 * So the code inside only has to poll at moments at which its state is whole. */
#ifndef LG_THEORY_SUBTASK_H
#define LG_THEORY_SUBTASK_H

#include "io/file.h"
#include "parallel/task.h"

/* Collective over the worker, with an agreed outcome. */
typedef lg_status lg_save_function(void *context, const lg_worker *worker, lg_error *err);

typedef struct {
  lg_worker worker; /* first, so that a poll can find the rest */
  lg_worker *whole;
  double from, share;     /* the part of the whole that is done before this, and this part */
  lg_save_function *save; /* optional */
  void *context;
} lg_subtask;

/* It has the ranks and the progress file of `whole`. With NULL it is on this rank alone, and never
 * stops or saves. */
lg_subtask lg_subtask_of(lg_worker *whole, double from, double share);

/* Gives the subtask a progress file of its own, whose name is kept in `path`. */
void lg_subtask_name_file(lg_subtask *subtask, const char *suffix, lg_path *path);

/* For work that is done outside the farm. It never stops or saves. */
lg_worker lg_lone_worker(void);

/* Polls should come about this many seconds apart. */
#define LG_POLL_SECONDS 0.01

/* How many items make the work between two polls; at least 1. */
int64_t lg_items_per_poll(double seconds_each);

/* Collective. Adds the terms of several ranks to a sum that all ranks hold, in a fixed order, so
 * that it is rounded as it would be on one rank. `ranks` ranks have terms, from `first_rank` on and
 * round the communicator. This one has `count` of them, each of `length` numbers. */
lg_status lg_add_in_turn(MPI_Comm comm, int first_rank, int ranks, const double *terms,
                         int64_t count, int length, double *sum, lg_error *err);

#endif
