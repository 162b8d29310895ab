/* A deck's measurement as the driver runs it. Rank 0 keeps an ensemble for each experiment, which
 * grows in rounds until it has the deck's replicas and meets its target_error, and a queue of the
 * pieces that are left. A task simulates a piece, or reviews the sums of an ensemble. */
#ifndef LG_RUNNER_MEASUREMENT_H
#define LG_RUNNER_MEASUREMENT_H

#include "driver/driver.h"
#include "runner/team.h"

/* What rank 0 needs to know of an experiment without setting it up, and how far it has come. */
typedef struct {
  lg_title title;
  int64_t wanted; /* the deck's replicas, or the default */
  int trial_count;
  int64_t steps[LG_MAX_TRIALS], first_sum[LG_MAX_TRIALS + 1];
  double sites, updates; /* of a replica; the latter in all trials */
  int team_size;
  int64_t unit, batch; /* replicas that share a vector, and a lattice */

  lg_wide steps_left; /* of the round, summed over the replicas: those whose sums have not come */
  double expected;    /* replicas in the end */
  bool has_error;     /* and so `expected` is more than a guess */
  lg_buffer rows;     /* from its last evaluation, packed */
  bool rows_are_current; /* no sums have come since */
} lg_ensemble;

typedef struct {
  lg_driver driver;
  lg_team team;
  lg_checkpoint_file latest; /* where the pieces that have begun are parked */

  /* On rank 0. */
  lg_checkpoint stored; /* as it was read */
  lg_checkpoint now;    /* the sums in the deck's order; its pieces are the queue */
  lg_ensemble *ensemble;
  int64_t first_waiting;                   /* the pieces before it have been handed out */
  double updates_waiting;                  /* in the queue */
  int64_t *ended, ended_count, next_ended; /* ensembles whose round has ended, to be reviewed */
  int64_t complete, next_final,
      finals; /* ensembles: with all replicas, sent for their rows, and back */
  int64_t with_error, next_estimated;
} lg_measurement;

typedef enum { LG_SIMULATE, LG_FIND_ERROR, LG_FIND_ROWS } lg_task_kind;

/* The order of a task. An evaluation names only the experiment and, as `end`, its replicas; its
 * sums follow. */
typedef struct {
  lg_task_kind kind;
  lg_replica_range piece;
} lg_measuring_task;

/* ensembles.c; on rank 0. */

/* Sets up every experiment once, and refuses one that cannot be run. */
lg_status lg_ensembles_plan(lg_measurement *self, lg_error *err);

/* Takes over what is stored, and queues what is left of the first round of each ensemble. */
lg_status lg_ensembles_open(lg_measurement *self, lg_error *err);

lg_status lg_ensembles_add_sums(void *measurement, const lg_sums *sums, lg_error *err);

/* Takes note of an ensemble's relative error so far. If its round has ended, it then either is
 * complete or begins the next. */
void lg_ensemble_expect(lg_measurement *self, int64_t index, double relative_error);
lg_status lg_ensemble_judge(lg_measurement *self, int64_t index, double relative_error,
                            lg_error *err);

/* The replicas that its sums are worth. */
double lg_ensemble_replicas_done(const lg_measurement *self, int64_t index);

/* queue.c; on rank 0. */

/* Appends a piece, and counts it as left to do. */
lg_status lg_queue_add(lg_measurement *self, lg_replica_range piece, lg_error *err);

/* Chooses each ensemble's teams for the work in the queue, and puts the largest work first. */
lg_status lg_queue_arrange(lg_measurement *self, lg_error *err);

/* Chooses them anew for one ensemble, if the ranks have so many of its vectors to do. */
lg_status lg_queue_choose_teams(lg_measurement *self, int64_t index, double vectors, lg_error *err);

/* Cuts a piece off for the idle ranks, and sets next->ranks and next->cost; or leaves them at 0. */
lg_replica_range lg_queue_take(lg_measurement *self, lg_assignment *next);

/* evaluations.c */

/* On rank 0, then on any one rank, and on rank 0 again. */
lg_status lg_evaluation_assign(lg_measurement *self, lg_task_kind kind, int64_t index,
                               lg_assignment *next, lg_error *err);
lg_status lg_evaluation_run(lg_team *team, const char *order, lg_worker *worker, lg_buffer *reply,
                            lg_error *err);
lg_status lg_evaluation_collect(void *measurement, const char *reply, size_t size, lg_error *err);

/* On rank 0. Reviews the ensembles whose sums have grown, as far as it gets in a second. */
lg_status lg_evaluation_so_far(lg_measurement *self, lg_error *err);

void lg_measurement_free(lg_measurement *self);

#endif
