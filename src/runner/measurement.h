/* A deck's measurement as the driver runs it. Rank 0 keeps an ensemble for each experiment, which
 * grows in rounds until it has the deck's replicas and meets its target_error. It also keeps a
 * queue of the replicas that are left, in ranges. A task simulates a range, finds the error of an
 * ensemble, or does an experiment's pilot calculation. Calls are on rank 0 unless they say
 * otherwise.
 */
#ifndef LG_RUNNER_MEASUREMENT_H
#define LG_RUNNER_MEASUREMENT_H

#include "driver/driver.h"
#include "runner/outline.h"
#include "runner/team.h"

/* How far the replicas of an experiment have come. */
typedef struct {
  const lg_outline *outline;
  const lg_team_choice *team;
  lg_wide steps_left; /* of the round, summed over the replicas: those whose sums have not come */
  double expected;    /* replicas in the end */
  lg_record record;   /* in the file of finished points, if that has its sums as they are now */
  bool has_error;     /* and so `expected` is more than a guess */
  bool needs_pilot;
  bool in_memory; /* its sums are in memory */
  bool complete;  /* it will get no more replicas */
} lg_ensemble;

/* A queue of ensembles, with room for all. */
typedef struct {
  int64_t *index, added, taken;
} lg_ensemble_list;

typedef struct {
  lg_driver driver;
  lg_team team;              /* on every rank */
  lg_checkpoint_file latest; /* where the ranges that have begun are parked; on every rank */

  lg_checkpoint stored; /* as it was read */
  lg_checkpoint now;    /* the sums in the deck's order; its ranges are the queue */
  lg_buffer outlines;

  /* Stored ensembles that this deck does not ask for. Checkpoints keep them for a later one. Their
   * sums follow the deck's own. */
  int64_t dropped_count;
  lg_buffer dropped_ranges;

  lg_ensemble *ensemble;
  int64_t complete, with_error; /* counts of ensembles */
  lg_ensemble_list ended;       /* their round has ended, and their error is to be found */

  /* The queue has two parts: the ranges that the job began with, and those of later rounds. */
  lg_buffer ranges;
  int64_t first_later, first_waiting[2];
  double updates_waiting;

  lg_journal finished;   /* the sums of finished points, where memory could not hold them */
  lg_ensemble_list kept; /* complete, and still in memory */
  double complete_bytes, open_bytes; /* of their sums, and of the others in memory */

  int64_t next_pilot, pilots_left;
  double pilot_seconds;
} lg_measurement;

typedef enum { LG_SIMULATE, LG_FIND_ERROR, LG_RUN_PILOT } lg_task_kind;

/* Begins the order and the reply of a task. In an order the pilot's numbers follow, and then the
 * sums if they are to be analysed; the range then names only the experiment and, as `end`, its
 * replicas. */
typedef struct {
  lg_task_kind kind;
  bool saves; /* a pilot calculation has a progress file */
  int64_t pilot_count;
  lg_replica_range range;
  double relative_error; /* in a reply */
} lg_measuring_task;

/* ensembles.c */

/* Takes over what is stored, and queues what is left of the first round of each ensemble. The
 * outlines of all must be there. */
lg_status lg_ensembles_open(lg_measurement *self, lg_error *err);

lg_status lg_ensembles_add_sums(void *measurement, const lg_sums *sums, lg_error *err);

/* Takes note of an ensemble's relative error so far. If its round has ended, it then either is
 * complete or begins the next. */
void lg_ensemble_expect(lg_measurement *self, int64_t index, double relative_error);
lg_status lg_ensemble_judge(lg_measurement *self, int64_t index, double relative_error,
                            lg_error *err);

/* The replicas that its sums are worth. */
double lg_ensemble_replicas_done(const lg_measurement *self, int64_t index);

lg_title lg_ensemble_title(const lg_measurement *self, int64_t index);

static inline void lg_ensemble_list_add(const lg_measurement *self, lg_ensemble_list *list,
                                        int64_t index) {
  LG_ASSERT(list->added - list->taken < self->now.count);
  list->index[list->added++ % self->now.count] = index;
}

static inline int64_t lg_ensemble_list_take(const lg_measurement *self, lg_ensemble_list *list) {
  return list->index[list->taken++ % self->now.count];
}

/* resume.c */

/* Gives each ensemble the sums and the ranges that earlier jobs stored of it. */
lg_status lg_ensembles_resume(lg_measurement *self, lg_error *err);

/* stored_sums.c */

/* Looks an ensemble up in the file of finished points, and gives it the replicas that it has there.
 */
lg_status lg_sums_find(lg_measurement *self, int64_t index, lg_error *err);

/* Whether there is room to begin an ensemble, or it has begun already. */
bool lg_sums_fit(const lg_measurement *self, int64_t index);

/* Brings its sums into memory. Those of complete ensembles may go to the file to make room. */
lg_status lg_sums_load(lg_measurement *self, int64_t index, lg_error *err);

void lg_sums_complete(lg_measurement *self, int64_t index);

/* queue.c */

/* Appends a range, and counts it as left to do. */
lg_status lg_queue_add(lg_measurement *self, lg_replica_range range, lg_error *err);

/* Appends one that was handed out, and of which nothing was done. */
lg_status lg_queue_take_back(lg_measurement *self, lg_replica_range range, lg_error *err);

/* Chooses each ensemble's teams for the work in the queue, and puts the largest work first. */
void lg_queue_arrange(lg_measurement *self);

/* Cuts a range off for the idle ranks, and sets next->ranks and next->cost; or leaves them at 0. */
lg_replica_range lg_queue_take(lg_measurement *self, lg_assignment *next);

/* tasks.c, whose calls have the measurement as their context. */

lg_farm_work lg_measuring_tasks(lg_measurement *self);

/* As lg_driven describes them. */
lg_item_state lg_ensemble_state(void *context, int64_t index);
lg_status lg_ensemble_gather(void *context, int64_t index, lg_buffer *input, lg_error *err);
lg_status lg_ensemble_analyse(void *context, const lg_item_analysis *analysis, lg_error *err);

/* run.c */

void lg_measurement_free(lg_measurement *self);

#endif
