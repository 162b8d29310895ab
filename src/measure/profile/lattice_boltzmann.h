/* The lattice Boltzmann equation (2.11) for a profile: the whole rule, acting on independent bits.
 * It has a cell for each line, or for each site if the start varies within a line. */
#ifndef LG_MEASURE_PROFILE_LATTICE_BOLTZMANN_H
#define LG_MEASURE_PROFILE_LATTICE_BOLTZMANN_H

#include "measure/profile/solving.h"

/* Collective over the worker. Fills its history on every rank. With `samples`, self->visited gets
 * some of the densities that occur on the way, at every time scale, moved a little away from empty
 * and full bits. */
lg_status lg_solve_lattice_boltzmann(lg_solving *self, bool samples, lg_error *err);

/* The numbers in its state, an estimate of its time, and the most ranks that can share it. */
int64_t lg_lattice_boltzmann_length(const lg_profile *profile);
double lg_lattice_boltzmann_seconds(const lg_profile *profile);
int lg_lattice_boltzmann_ranks(const lg_profile *profile);

#endif
