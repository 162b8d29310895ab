/* method = profile: an ensemble relaxes from a given start. Its mean densities are recorded on each
 * line along one axis, and set beside three equations for them. */
#ifndef LG_MEASURE_PROFILE_PROFILE_H
#define LG_MEASURE_PROFILE_PROFILE_H

#include "measure/experiment.h"
#include "measure/profile/start.h"

enum { LG_MAX_DENSITIES = LG_MAX_BITS + LG_MAX_SPECIES };

/* What is simulated and solved. The densities are the invariants of the zero-order rule, and then
 * each species that is not one of them. A history is [(time * lines + line) * densities + k]: the
 * mean of density k at a site, at each recorded time. */
typedef struct {
  const lg_gas *gas;
  lg_start start;
  int lines, densities;
  int64_t line_sites;
  int weight[LG_MAX_DENSITIES][LG_MAX_BITS]; /* density k is sum_i weight[k][i] n_i */
  const char *species[LG_MAX_DENSITIES];     /* the name of the one that it counts, or NULL */
  int time_count;
  const int64_t *time;
  bool solves; /* the equations are solved */
  bool waits;  /* they would take long, and the deck does not say `equations = yes` */
  lg_stream stream;
} lg_profile;

/* The numbers in a history at one time, and at all times. */
static inline int64_t lg_profile_frame(const lg_profile *profile) {
  return (int64_t)profile->lines * profile->densities;
}

static inline int64_t lg_profile_history(const lg_profile *profile) {
  return profile->time_count * lg_profile_frame(profile);
}

static inline int64_t lg_profile_last_time(const lg_profile *profile) {
  return profile->time[profile->time_count - 1];
}

lg_status lg_profile_prepare(lg_experiment *experiment, lg_error *err);

/* The trial's one bin holds the sums over replicas of a history of counts, then the sums of their
 * squares, and then the number of replicas at each time. */
lg_analyser lg_profile_analyse;

#endif
