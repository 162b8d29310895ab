/* What rank 0 needs to know of an experiment without setting it up. All calls are local. */
#ifndef LG_RUNNER_OUTLINE_H
#define LG_RUNNER_OUTLINE_H

#include "base/buffer.h"
#include "runner/division.h"

typedef struct {
  int64_t steps;
  int64_t first_sum, sum_count; /* among the experiment's sums */
} lg_trial_outline;

/* A size of team that fits in memory. */
typedef struct {
  int64_t size, batch;
  double step_cost; /* as lg_step_cost() gives it */
} lg_team_choice;

/* Its trials follow it in memory, and then its teams, from the smallest up. */
typedef struct {
  uint64_t point; /* its key */
  lg_box box;
  int64_t wanted; /* the replicas of the first round */
  int64_t unit;   /* replicas that share a vector */
  int64_t sum_count;
  double sites, updates, stored_bytes; /* of a replica; its updates in all trials */
  int trial_count, team_count, pilot_count;
  lg_phase_cost pilot, analysis;
  char kernel[16];
} lg_outline;

/* Appends the outline of an experiment to a buffer, or refuses one that cannot fit. */
lg_status lg_outline_create(const lg_job *job, const lg_experiment *experiment, lg_buffer *outline,
                            lg_error *err);

static inline const lg_trial_outline *lg_outline_trial(const lg_outline *outline, int64_t trial) {
  return (const lg_trial_outline *)(outline + 1) + trial;
}

static inline const lg_team_choice *lg_outline_teams(const lg_outline *outline) {
  return (const lg_team_choice *)lg_outline_trial(outline, outline->trial_count);
}

/* The outline that follows this one in a buffer. */
static inline const lg_outline *lg_outline_next(const lg_outline *outline) {
  return (const lg_outline *)(lg_outline_teams(outline) + outline->team_count);
}

/* The site updates of one vector of replicas, in a trial of average length. */
static inline double lg_vector_updates(const lg_outline *outline) {
  return (double)outline->unit * outline->updates / outline->trial_count;
}

/* The fastest teams, if `ranks` ranks have so many vectors of replicas to do. */
const lg_team_choice *lg_choose_teams(const lg_outline *outline, double vectors, int ranks);

#endif
