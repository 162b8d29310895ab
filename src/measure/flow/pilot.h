/* The calculation that comes before the run of a flow: the lattice Boltzmann equation among the
 * same walls, from which the force is chosen. */
#ifndef LG_MEASURE_FLOW_PILOT_H
#define LG_MEASURE_FLOW_PILOT_H

#include "measure/flow/flow.h"

/* For an experiment whose `detail` is its first flow. */
lg_pilot lg_flow_pilot(const lg_experiment *experiment);

/* Says why the equation has no converged solution, and what would give it one. */
void lg_flow_explain_unsolved(const lg_flow *flow, lg_verdict *verdict);

#endif
