/* The scales of a flow, as far as they are known without solving for it. */
#ifndef LG_MEASURE_FLOW_ESTIMATE_H
#define LG_MEASURE_FLOW_ESTIMATE_H

#include "measure/flow/flow.h"

/* Sets the mobility, the unevenness and the piling, to within a factor of two or so, in
 * milliseconds. */
lg_status lg_flow_estimate(lg_flow *flow, lg_worker *worker, lg_error *err);

/* The mean flux of a fluid site at a force of 1, between the walls of a channel in a box of so many
 * rows, if the fluid has Boltzmann's viscosity and does not slip. */
double lg_flow_parabola(const lg_flow *flow, int64_t rows);

/* The steps in which the walls take the momentum of a fluid of this mobility. */
double lg_flow_braking_time(const lg_flow *flow, double mobility, double unevenness);

/* The steps in which a flow of this mobility forgets its start, if its medium is uniform. */
double lg_flow_relaxation(const lg_flow *flow, double mobility, double inflow);

/* The decay time of the slowest kinetic mode that decays at all, and at least the free time. */
double lg_flow_kinetic_time(const lg_experiment *experiment);

/* The length in its Reynolds number. */
double lg_flow_length(const lg_flow *flow, double mobility);

#endif
