/* The steady flow of the lattice Boltzmann equation among walls, at a vanishing force. */
#ifndef LG_MEASURE_FLOW_BOLTZMANN_H
#define LG_MEASURE_FLOW_BOLTZMANN_H

#include "measure/flow/populations.h"

typedef struct {
  lg_medium medium;
  double factor;     /* from lg_flow_best_factor() */
  double tolerance;  /* of the mobility, relative */
  double most_steps; /* for each solution */
  bool stokes;       /* find the permeability without slip too */
} lg_boltzmann_problem;

/* Collective over the worker's ranks; it polls, saves its progress and goes on from there. Without
 * a worker it is local. What it does not find is NaN. */
lg_status lg_flow_solve(const lg_flow *flow, lg_boltzmann_problem problem, lg_worker *worker,
                        lg_boltzmann_flow *found, lg_error *err);

#endif
