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

/* Chooses the force, once the mobility has been estimated and the times are set. */
lg_status lg_flow_add_force(lg_experiment *experiment, lg_flow *flow, lg_force *force,
                            lg_error *err);

/* To six binary digits. Choices that a checkpoint relies on must not hang on a last bit. */
double lg_flow_round(double value);

#endif
