/* The state from which a replica of a flow starts. */
#ifndef LG_MEASURE_FLOW_START_H
#define LG_MEASURE_FLOW_START_H

#include "measure/flow/flow.h"

/* Fills the lattice with the gas at rest, or already moving with an inflow. The scratch must hold
 * three rows of a plane, and with an inflow a number for each bit and y. */
lg_status lg_flow_start(lg_batch *batch, lg_error *err);

#endif
