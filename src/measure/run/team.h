/* A team of ranks at work on its pieces, one batch after another. */
#ifndef LG_MEASURE_RUN_TEAM_H
#define LG_MEASURE_RUN_TEAM_H

#include "measure/run/work.h"

typedef struct {
  const lg_job *job;
  const lg_experiment *experiment;
  lg_division division;
  MPI_Comm comm; /* null on a rank without a team */
  bool leads;    /* it is the team's first rank, whose bins count */
  lg_bins bins[LG_MAX_TRIALS];
  lg_pool pool;

  lg_pieces waiting; /* those that have begun are parked in the latest checkpoint */
  bool busy;
  lg_piece running; /* if it is busy */
  lg_batch batch;
  int64_t *totals, *totals_now; /* the batch's particles when it began, and room to count them */
  lg_pool batch_pool;

  double seconds_per_step[LG_MAX_TRIALS]; /* of one replica, as last measured; 0 before that */
  double last_check;                      /* of the invariants, by lg_now() */
  lg_traffic traffic;                     /* of the lattices that are gone */
} lg_team;

/* Collective over the job, with an agreed outcome. `caches` are as in lg_lattice_options. Call
 * lg_team_end() whatever the outcome. */
lg_status lg_team_begin(lg_team *team, const lg_job *job, const lg_experiment *experiment,
                        lg_pieces pieces, const int64_t caches[2], lg_error *err);
void lg_team_end(lg_team *team);

/* Collective over the team. Works until about the time `until`, or until nothing is left. */
lg_status lg_team_work(lg_team *team, double until, lg_error *err);

/* Collective over the team. Checks the invariants of the running batch. */
lg_status lg_team_check(lg_team *team, lg_error *err);

/* The steps that are left, summed over the replicas. */
double lg_team_steps_left(const lg_team *team);

#endif
