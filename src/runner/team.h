/* One rank, or a team that shares a lattice, at work on a range: one batch of replicas after
 * another. */
#ifndef LG_RUNNER_TEAM_H
#define LG_RUNNER_TEAM_H

#include "checkpoint/checkpoint.h"
#include "runner/division.h"

/* Only the job needs to be set at first. A lone rank keeps its lattice for the next range. */
typedef struct {
  const lg_job *job;
  lg_experiment *experiment;
  bool has_adopted;  /* its pilot's numbers */
  bool is_analysing; /* or doing its pilot calculation */
  lg_division division;

  lg_in_flight work;
  lg_bins bins;
  int64_t steps_in_bins; /* summed over the replicas */
  int64_t *totals_now;   /* for counting the batch's particles */
  lg_pool bins_pool, batch_pool;

  double seconds_per_step; /* of one replica of this trial, as last measured; 0 before that */
  double last_check;       /* of the invariants, by lg_now() */
  lg_traffic traffic;      /* of the lattices that are gone */
} lg_team;

/* Local. Makes this the team's experiment. `worker` may be NULL. */
lg_status lg_team_select(lg_team *team, int64_t index, lg_worker *worker, lg_error *err);
void lg_team_adopt(lg_team *team, const double *pilot_numbers);

/* Local. Frees the lattice, or all that the team has. */
void lg_team_drop_lattice(lg_team *team);
void lg_team_free(lg_team *team);

/* Collective over `comm`, which may be null for a process without MPI. Sets up the first batch of a
 * range; from `latest` if it has begun. */
lg_status lg_team_begin(lg_team *team, MPI_Comm comm, lg_replica_range range,
                        const lg_checkpoint_file *latest, lg_error *err);

/* Collective over the worker. Does a whole range, and sends its sums to rank 0 now and then. Their
 * key is experiment * LG_MAX_TRIALS + trial, and their weight the steps of all replicas. */
lg_status lg_team_run(lg_team *team, lg_replica_range range, const lg_checkpoint_file *latest,
                      lg_worker *worker, lg_error *err);

/* Collective over the team, before a checkpoint. Checks the invariants, and sends the sums so far.
 */
lg_status lg_team_pause(lg_team *team, lg_worker *worker, lg_error *err);

#endif
