/* method = profile: an ensemble relaxes from a density profile, beside three equations for its
 * mean. The profile varies along one axis; a line is the sites that share that coordinate. */
#ifndef LG_MEASURE_PROFILE_PROFILE_H
#define LG_MEASURE_PROFILE_PROFILE_H

#include "measure/experiment.h"

/* Completes an experiment of which the pool, the deck, the point and the size are set. */
lg_status lg_profile_prepare(lg_experiment *experiment, lg_error *err);

/* What is simulated and solved. A history is [(time * lines + line) * densities + k]: the density
 * per site of each invariant of the zero-order rule, at each recorded time. */
typedef struct {
  const lg_gas *gas;
  int axis, lines, densities;
  int64_t line_sites;
  double *initial; /* occupations, [line * bits + i] */
  int time_count;
  const int64_t *time;
  struct lg_predictions *predictions; /* made when they are first needed */
} lg_profile;

/* A part of the work of solving the equations, for the progress that is shown. */
typedef struct {
  lg_worker *worker; /* may be NULL */
  double from, to;   /* shares of the whole */
} lg_stage;

/* Gives LG_STOPPED if the run must stop. */
static inline lg_status lg_stage_tick(lg_stage stage, double done, lg_error *err) {
  return lg_tick(stage.worker, stage.from + done * (stage.to - stage.from), err);
}

/* The numbers in a history at one time, and at all times. */
static inline int64_t lg_profile_frame(const lg_profile *profile) {
  return (int64_t)profile->lines * profile->densities;
}

static inline int64_t lg_profile_history(const lg_profile *profile) {
  return profile->time_count * lg_profile_frame(profile);
}

/* Sets profile->initial from the deck's shape: on each line, the equilibrium at its densities. */
lg_status lg_profile_shape(const lg_deck *deck, lg_pool *pool, lg_profile *profile, lg_error *err);

/* The trial's one bin holds the sums over replicas of a history of counts, then the sums of their
 * squares, and then the number of replicas at each time. */
lg_analyser lg_profile_analyse;

#endif
