/* The terms of the hydrodynamic equation as functions of the densities that a profile visits. */
#ifndef LG_MEASURE_PROFILE_COEFFICIENTS_H
#define LG_MEASURE_PROFILE_COEFFICIENTS_H

#include "measure/profile/interpolant.h"
#include "measure/profile/profile.h"

/* An interpolant's outputs are a row for each density: its flux, its source, and its row of the
 * diffusion matrix. */
enum { LG_TERM_FLUX, LG_TERM_SOURCE, LG_TERM_DIFFUSION };
enum { LG_MAX_TERMS = LG_TABLE_BITS * (LG_TERM_DIFFUSION + LG_TABLE_BITS) };

static inline int lg_term_index(int densities, int k, int term) {
  return k * (LG_TERM_DIFFUSION + densities) + term;
}

/* The largest relative error of an interpolated diffusivity at which a solution counts. */
#define LG_INTERPOLATION_ERROR 0.01

/* Each reorders `visited`, and gives LG_BAD_INPUT with the reason where there are no such terms. */

/* In the Boltzmann approximation. `error` is the largest that it finds in a diffusivity, relative.
 */
lg_status lg_boltzmann_terms(const lg_profile *profile, lg_points visited, lg_pool *pool,
                             lg_interpolant *terms, double *error, lg_error *err);

/* What the diagrams up to length `order` add to them; it takes the longest that are cheap. */
lg_status lg_correction_terms(const lg_profile *profile, lg_points visited, lg_stage stage,
                              lg_pool *pool, lg_interpolant *terms, int64_t *order, lg_error *err);

#endif
