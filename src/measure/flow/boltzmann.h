/* The steady flow of the lattice Boltzmann equation among walls. Everything here is local. */
#ifndef LG_MEASURE_FLOW_BOLTZMANN_H
#define LG_MEASURE_FLOW_BOLTZMANN_H

#include "measure/flow/flow.h"

typedef struct {
  lg_box box;
  float *reversed; /* [y * width + x]: the share of a site's particles that it turns back */
  bool mirrors;    /* row 0 mirrors them instead */
  double boost;    /* from lg_flow_boost() */
} lg_medium;

typedef struct {
  double tolerance;    /* of the mobility, relative */
  double most_updates; /* of sites, for each solution */
  lg_worker *worker;   /* may be NULL */
} lg_solver_limits;

/* All but the last are those of a vanishing force. */
typedef struct {
  bool converged;
  double mobility, error;
  double unevenness;  /* the variance of the flux over the fluid sites, over its mean squared */
  double disturbance; /* the mean of (delta f / (f (1 - f)))^2 over them, for a force of 1 */
  double inertia;     /* the share of the mobility that is lost at the given flux; NaN if unknown */
} lg_boltzmann_flow;

/* The factor on the viscosity or diffusivity at which a box of about this mobility settles soonest.
 * It does not change the result. */
double lg_flow_boost(const lg_flow *flow, lg_box box, double mobility);

/* `flux` is per site of the whole box; with 0 the inertia is not looked for. */
lg_status lg_flow_solve(const lg_flow *flow, const lg_medium *medium, lg_solver_limits effort,
                        double flux, lg_boltzmann_flow *found, lg_error *err);

/* The same for the flow's own walls, in a box that may be smaller than the flow's. */
lg_status lg_flow_solve_box(const lg_flow *flow, lg_box box, double boost, lg_solver_limits effort,
                            double flux, lg_boltzmann_flow *found, lg_error *err);

#endif
