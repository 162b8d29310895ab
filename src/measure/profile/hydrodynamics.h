/* The hydrodynamic equation of lg_transport for a profile, integrated by PETSc's TS. */
#ifndef LG_MEASURE_PROFILE_HYDRODYNAMICS_H
#define LG_MEASURE_PROFILE_HYDRODYNAMICS_H

#include "measure/profile/coefficients.h"

/* Local. Fills the conserved densities of a history. The equation's terms are the sum of
 * `part_count` interpolants. It gives LG_BAD_INPUT, with the reason, if the integration breaks
 * down.
 */
lg_status lg_solve_hydrodynamics(lg_solving *self, const lg_interpolant *parts, int part_count,
                                 double *history, lg_error *err);

/* Of one solution. */
lg_phase_cost lg_hydrodynamics_cost(const lg_profile *profile);

#endif
