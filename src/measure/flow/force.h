/* What a flow carries, and the hops that drive it. */
#ifndef LG_MEASURE_FLOW_FORCE_H
#define LG_MEASURE_FLOW_FORCE_H

#include "measure/flow/flow.h"

/* Sets the current, the drive and the constants of the gas, given the mode. */
void lg_flow_describe(lg_flow *flow);

/* Whether walls and hops, which both reverse particles, leave the gas at rest as it is. */
bool lg_flow_is_reversible(const lg_flow *flow);

/* The speed at which some occupation would leave the range from 0 to 1. */
double lg_flow_utmost_speed(const lg_flow *flow);

/* The root mean square of delta f / (f (1 - f)) for a force of 1, over the fluid sites or over
 * those that carry the flux, whichever is more. The flow is linear while that is small. */
double lg_flow_disturbance(const lg_flow *flow);

/* The most that the default force makes. */
double lg_flow_default_disturbance(const lg_flow *flow);

/* The hops that count towards the flux are blocked 1 + this times as often as the mean. */
double lg_flow_extra_blocking(const lg_flow *flow);

/* Gives the flow's trials their forces, once the mobility has been estimated and the times set. */
lg_status lg_flow_add_forces(lg_experiment *experiment, lg_flow *flow, lg_error *err);

/* Sets their strengths from what is known of the flow by now. */
void lg_flow_choose_forces(lg_experiment *experiment, lg_flow *flow);

/* To six binary digits. Choices that a checkpoint relies on must not hang on a last bit. */
double lg_flow_round(double value);

#endif
