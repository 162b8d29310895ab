/* Walls that a particle could jump, in a gas with steps of two sites. */
#ifndef LG_MEASURE_FLOW_JUMPS_H
#define LG_MEASURE_FLOW_JUMPS_H

#include "measure/experiment.h"
#include "walls/solid.h"

/* Local. A particle is reversed only where it lands on a solid site, so it passes through a wall
 * that is thinner than its step. This refuses walls with such a leak, and names its place. */
lg_status lg_refuse_jumps(const lg_experiment *experiment, const lg_solid *solid, lg_error *err);

#endif
