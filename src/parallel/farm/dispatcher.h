/* Rank 0's second job: handing out batches and taking in their results. */
#ifndef LG_PARALLEL_FARM_DISPATCHER_H
#define LG_PARALLEL_FARM_DISPATCHER_H

#include "parallel/farm/messages.h"

typedef struct {
  const lg_farm *farm;
  MPI_Comm comm;
  int ranks;
  lg_schedule schedule;

  int *leader; /* for each rank, the one that will report its batch; -1 if it is idle */
  int idle;
  int *members;    /* scratch */
  double *results; /* scratch */

  lg_bundle own_batch; /* for rank 0 to run; its count is 0 if there is none */
  int *own_members;

  double seconds_done; /* of finished tasks */
  double *under_way;   /* for each leader, the seconds done of its running batch */
  double last_progress;

  bool halted;
  MPI_Request *halts;
  lg_stop_reason reason;
  lg_status status; /* the first failure */
  lg_error error;
} lg_dispatcher;

/* The statuses below are those of MPI itself. A failure of a task or of the farm's owner halts the
 * farm instead, and comes out of lg_dispatcher_close(). */

lg_status lg_dispatcher_create(lg_pool *pool, const lg_farm *farm, MPI_Comm comm,
                               lg_dispatcher **dispatcher, lg_error *err);

/* Takes in what has arrived, and gives work to the idle ranks. It never waits for a task. */
lg_status lg_dispatcher_serve(lg_dispatcher *dispatcher, lg_error *err);

/* For rank 0's own notices and reports, which need no message. */
lg_status lg_dispatcher_take_notice(lg_dispatcher *dispatcher, int rank, lg_farm_notice notice,
                                    lg_error *err);
lg_status lg_dispatcher_take_report(lg_dispatcher *dispatcher, int rank,
                                    const lg_farm_report *report, const double *results,
                                    lg_error *err);

/* Once all ranks are idle: sends them home, and gives the outcome of the whole farm. */
lg_status lg_dispatcher_close(lg_dispatcher *dispatcher, lg_error *err);

#endif
