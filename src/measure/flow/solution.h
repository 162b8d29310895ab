/* What the steady populations of the lattice Boltzmann equation tell of a flow. */
#ifndef LG_MEASURE_FLOW_SOLUTION_H
#define LG_MEASURE_FLOW_SOLUTION_H

#include "measure/flow/populations.h"

/* Collective. Fills in the rest of `found` from its mobility. The populations are those of a gas
 * whose coefficient is larger by `factor`, and have been stepped from rest under a force of 1. */
lg_status lg_flow_describe_solution(const lg_populations *populations, double factor,
                                    lg_boltzmann_flow *found, lg_error *err);

/* For Stokes's flow through a picture on the hexagonal lattice: the share by which the flux would
 * grow if the walls lay at the edges of the pixels, and not between the rows. Collective. */
lg_status lg_flow_weigh_moved_walls(const lg_populations *populations, double viscosity,
                                    double *share, lg_error *err);

#endif
