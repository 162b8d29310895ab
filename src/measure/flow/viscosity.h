/* The theory's viscosity at the size of a flow. It grows with the scale on which the gas is
 * sheared, and among obstacles that is set by the pores, however large the box is. */
#ifndef LG_MEASURE_FLOW_VISCOSITY_H
#define LG_MEASURE_FLOW_VISCOSITY_H

#include "measure/flow/flow.h"

/* That of the diagrams with two marks in a periodic box of this side; or else Boltzmann's, and the
 * side is 0. */
typedef struct {
  double value, side;
} lg_pore_viscosity;

/* For a flow through pores, or past an obstacle, of this length. It takes a second or two at most,
 * and polls `worker`, which may be NULL. */
lg_status lg_flow_viscosity(const lg_experiment *experiment, const lg_flow *flow, double length,
                            lg_worker *worker, lg_pore_viscosity *viscosity, lg_error *err);

#endif
