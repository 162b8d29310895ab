/* The lattice Boltzmann equation for a profile: the whole rule, acting on independent bits. */
#ifndef LG_MEASURE_PROFILE_LATTICE_BOLTZMANN_H
#define LG_MEASURE_PROFILE_LATTICE_BOLTZMANN_H

#include "measure/profile/interpolant.h"
#include "measure/profile/profile.h"

/* Fills a history. `visited` gets a sample of the densities that occur on the way, at every time
 * scale, moved a little away from empty and full bits. */
lg_status lg_solve_lattice_boltzmann(const lg_profile *profile, lg_stage stage, lg_pool *pool,
                                     double *history, lg_points *visited, lg_error *err);

#endif
