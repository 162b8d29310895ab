/* The steady state of the closure on one grid of wave vectors. */
#ifndef LG_THEORY_CLOSURE_STEADY_STATE_H
#define LG_THEORY_CLOSURE_STEADY_STATE_H

#include "theory/closure/grid.h"
#include "theory/closure/passes.h"

/* Task results store these numbers. */
typedef enum {
  LG_CLOSURE_STEADY,
  LG_CLOSURE_RUNS_AWAY, /* the correlations drive the means to where the correlations grow */
  LG_CLOSURE_UNSTABLE,  /* a wave grows about Boltzmann's fixed point already */
  LG_CLOSURE_OSCILLATES /* Boltzmann's rate equation reaches no fixed point */
} lg_closure_fate;

typedef struct {
  lg_closure_fate fate;
  lg_site_moments site;
} lg_closure_state;

lg_status lg_find_steady_state(const lg_closure_grid *grid, lg_passes *passes,
                               lg_closure_state *state, lg_error *err);

/* Roughly what that takes. */
double lg_steady_state_seconds(const lg_closure_grid *grid);

/* Its first part. In a small box this steps the closure in time from independent bits with the
 * occupations `start`, until it has nearly `settled`, runs away, or has used about a second.
 * Otherwise it gives the start. */
lg_status lg_follow_closure(const lg_closure_grid *grid, const double *start, lg_passes *passes,
                            lg_closure_state *state, bool *settled, lg_error *err);

/* What the means lack of a fixed point at the site's covariances, to first order: Newton's step at
 * fixed densities. False if J is singular. */
bool lg_remaining_change(const lg_gas *gas, const lg_site_collision *collision, double *step);

/* Whether the means are probabilities, and no covariance is beyond the 1/4 that two bits can have.
 */
bool lg_site_is_possible(const lg_gas *gas, const lg_site_moments *site);

/* Adds the covariances of different bits in G(k), with a weight, to a site's. */
void lg_add_site_covariances(int bits, const double complex *covariance, double weight,
                             double *site);

#endif
