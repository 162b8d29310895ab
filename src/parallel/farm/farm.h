/* The task farm. Rank 0 hands each task to one idle rank or to a team of them, and runs tasks
 * itself: it answers the others whenever its own task polls. All ranks meet only to save their
 * work, and at the end. Only plain messages are used, since one-sided ones stall over TCP while
 * their target computes. */
#ifndef LG_PARALLEL_FARM_FARM_H
#define LG_PARALLEL_FARM_FARM_H

#include "parallel/farm/sums.h"
#include "parallel/stop.h"
#include "parallel/task.h"

/* The call for a next task, and its answer. */
typedef struct {
  int idle;     /* the most ranks that it can have */
  double speed; /* the cost that a busy rank has done in a second so far; 0 at first */

  int ranks;        /* 0 if there is nothing for so few just now */
  double cost;      /* in the work's own unit */
  lg_buffer *order; /* what the ranks need to know is appended */
} lg_assignment;

/* What is farmed out. Calls are on rank 0 unless they say otherwise. */
typedef struct {
  void *context;
  lg_status (*assign)(void *context, lg_assignment *next, lg_error *err);
  bool (*is_complete)(void *context);

  /* Collective over worker->comm. What its rank 0 appends to `reply` is collected, even after a
   * stop. A rank that fails alone may simply return. */
  lg_status (*run)(void *context, const char *order, lg_worker *worker, lg_buffer *reply,
                   lg_error *err);
  lg_status (*collect)(void *context, const char *reply, size_t size, lg_error *err);

  /* Optional: takes what tasks gave to lg_farm_send_sums(), in any order and partly added up. */
  lg_status (*add_sums)(void *context, const lg_sums *sums, lg_error *err);

  /* Optional, and collective over the farm, with an agreed outcome: saves the work of all ranks.
   * Busy ones come to it from a poll. It calls lg_farm_settle() first. Without it, tasks save
   * themselves. */
  lg_status (*meet)(void *context, lg_worker *worker, lg_error *err);
} lg_farm_work;

typedef struct {
  MPI_Comm comm;
  lg_farm_work work;
  double save_every;   /* seconds; 0 for never, and then there is no meeting at a stop either */
  double longest_poll; /* seconds that a task should take between polls, at most */
  lg_log task_log;     /* every rank's own, for the warnings of its tasks */
  lg_stop_watch watch; /* its margin rises to what meetings have taken */

  /* Optional, on rank 0, often: tells of the cost that has been done since the last call. */
  lg_status (*show)(void *viewer, double done, lg_error *err);
  void *viewer;

  /* A stop would now leave the work further on than this job found it. The farm sets this when a
   * task has got on between two polls that can save, and rank 0 learns it of any rank. */
  bool has_advanced;

  /* Counted on rank 0, over all its runs. */
  int ranks_used;
  int64_t tasks, messages, bytes;
} lg_farm;

/* Collective. Runs until the work is complete, or ends on all ranks with the first failure or
 * request to stop. */
lg_status lg_farm_run(lg_farm *farm, lg_error *err);

/* Local, for the worker that `run` or `meet` was given. */
lg_status lg_farm_send_sums(lg_worker *worker, lg_sums head, const lg_wide *numbers, lg_error *err);

/* Local. Sets has_advanced, for a task that is saved in meetings. */
void lg_farm_note_advance(lg_worker *worker);

/* For the worker that `run` was given: one whose polls are local, for a set-up that each rank of a
 * team does by itself. It saves nothing. It lets a short set-up finish, so that a job that is
 * stopped at once still gets somewhere. */
lg_worker *lg_farm_set_up_worker(lg_worker *worker);

/* Collective, in a meeting. Waits until rank 0 has all replies and sums, and agrees on `mine` and
 * on any failure of a task. */
lg_status lg_farm_settle(lg_worker *worker, lg_status mine, lg_error *err);

/* The seconds that tasks should last, where they can be cut to length. They grow with the ranks, so
 * that rank 0's traffic does not. */
double lg_farm_task_seconds(int ranks);

/* What rank 0 then sends and receives in a second, at most, if all ranks work on one key whose sums
 * pack into `sums_bytes`. */
typedef struct {
  double messages, bytes;
} lg_farm_traffic;
lg_farm_traffic lg_farm_model(int ranks, double sums_bytes);

#endif
