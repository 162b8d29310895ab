/* Ways in which particles keep a memory that the Boltzmann equation lacks: they retrace paths that
 * fixed scatterers decide, they stay in single file, or they travel together. Each function is for
 * a diagonal mode of diffusion. Private to this folder. */
#ifndef LG_RELAXATION_PATHS_H
#define LG_RELAXATION_PATHS_H

#include "relaxation/scatterers.h"

/* The path_time of lg_scatterers, given the set of bits that stay in place. It is left as it is if
 * the collisions do not depend on those. */
lg_status lg_find_path_time(lg_pool *pool, const lg_gas *gas, const lg_mode *mode, int standing,
                            double *time, lg_error *err);

/* What lets less than this share of the particles through resists for more than a free path or so.
 * Anything weaker makes a tail that a run can see. */
#define LG_RARE_PASSAGE 0.25

/* The `slow_time` of lg_scatterers. */
double lg_find_slow_time(const lg_gas *gas, const lg_boltzmann *boltzmann, const lg_mode *mode);

/* The species that is hardest to pass, as a barrier to a density that keeps to a line. */
lg_scatterer lg_find_impassable(const lg_gas *gas, const lg_mode *mode);

/* Adds to the `convoys` of lg_scatterers. */
lg_status lg_find_convoys(lg_pool *pool, const lg_gas *gas, const lg_boltzmann *boltzmann,
                          const lg_mode *mode, double *convoys, lg_error *err);

#endif
