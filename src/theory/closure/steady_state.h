/* The steady state of the closure on one grid of wave vectors. */
#ifndef LG_THEORY_CLOSURE_STEADY_STATE_H
#define LG_THEORY_CLOSURE_STEADY_STATE_H

#include "theory/closure/grid.h"
#include "theory/closure/passes.h"

/* Task results store these numbers. */
typedef enum {
  LG_CLOSURE_STEADY,
  LG_CLOSURE_RUNS_AWAY,  /* the correlations drive the means to where the correlations grow */
  LG_CLOSURE_WAVES_GROW, /* they do so by Boltzmann's equation already */
  LG_CLOSURE_OSCILLATES, /* Boltzmann's rate equation reaches no fixed point */
  LG_CLOSURE_UNSTABLE    /* the closure has a fixed point, but a disturbance of it grows */
} lg_closure_fate;

typedef struct {
  lg_closure_fate fate;
  lg_site_moments site;
  /* The largest share by which the covariances change the rate at which a slow mode decays. It is
   * NaN if the stability could not be tested. */
  double damping_change;
} lg_closure_state;

/* The steady state is found in three parts, each of which may end with another fate. The first
 * leads from the gas's start to near a fixed point, the second finds that point on a grid, and the
 * third tests it. */
typedef lg_status lg_steady_state_part(const lg_closure_grid *grid, lg_passes *passes,
                                       lg_closure_state *state, lg_error *err);
lg_steady_state_part lg_approach_fixed_point, lg_solve_fixed_point, lg_test_stability;

/* All three in turn. */
lg_steady_state_part lg_find_steady_state;

/* Roughly what the second part takes, the third, and all three. */
double lg_fixed_point_seconds(const lg_closure_grid *grid);
double lg_stability_seconds(const lg_closure_grid *grid);
double lg_steady_state_seconds(const lg_closure_grid *grid);

/* The memory of all three, on each rank. */
double lg_steady_state_bytes(const lg_closure_grid *grid);

/* Steps the closure in time from independent bits with the occupations `start`, until it has nearly
 * `settled`, runs away, or has used about a second. In a box too large for that it gives the start.
 */
lg_status lg_follow_closure(const lg_closure_grid *grid, const double *start, lg_passes *passes,
                            lg_closure_state *state, bool *settled, lg_error *err);
double lg_follow_seconds(const lg_closure_grid *grid);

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
