/* When the lattice Boltzmann equation is solved among a flow's walls.
 *
 * A step of the equation costs as much as some hundreds of the gas's, so its time is limited. The
 * pilot calculation comes before the run and gives the force. It may take as long as one replica,
 * or a few seconds. If that is not enough, the equation is solved in the final analysis, which may
 * take as long as all the replicas did. Schemes 1 and 2 have only the latter. */
#ifndef LG_MEASURE_FLOW_PILOT_H
#define LG_MEASURE_FLOW_PILOT_H

#include "measure/flow/flow.h"

/* Both are for an experiment whose `detail` is its first flow. */
lg_pilot lg_flow_pilot(const lg_experiment *experiment);
lg_phase_cost lg_flow_late_solution_cost(const lg_experiment *experiment);

/* Whether the final analysis solves the equation, if it comes after these replicas. */
bool lg_flow_solves_late(const lg_experiment *experiment, const lg_flow *flow, int64_t replicas);

/* Does so, for a flow that has run at this mean speed. It is collective over the worker's ranks. */
lg_status lg_flow_solve_late(const lg_experiment *experiment, const lg_evaluation *evaluation,
                             double speed, lg_flow *flow, lg_error *err);

/* Says why the equation has no converged solution, and what would give it one. */
void lg_flow_explain_unsolved(const lg_experiment *experiment, const lg_flow *flow,
                              int64_t replicas, lg_verdict *verdict);

#endif
