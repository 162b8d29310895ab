/* The terms of the hydrodynamic equation as functions of the densities that a profile visits. */
#ifndef LG_MEASURE_PROFILE_COEFFICIENTS_H
#define LG_MEASURE_PROFILE_COEFFICIENTS_H

#include "measure/profile/solving.h"

/* An interpolant's outputs are a row for each conserved density: its flux, its source, and its row
 * of the diffusion matrix. */
enum { LG_TERM_FLUX, LG_TERM_SOURCE, LG_TERM_DIFFUSION };
enum { LG_MAX_TERMS = LG_MAX_BITS * (LG_TERM_DIFFUSION + LG_MAX_BITS) };

static inline int lg_term_index(int invariants, int k, int term) {
  return k * (LG_TERM_DIFFUSION + invariants) + term;
}

static inline int lg_term_count(int invariants) {
  return lg_term_index(invariants, invariants, 0);
}

/* Each gives LG_BAD_INPUT with the reason where there are no such terms. */

/* In the Boltzmann approximation. */
lg_status lg_boltzmann_terms(lg_solving *self, lg_interpolant *terms, lg_error *err);

/* What the diagrams add to them, up to the longest length that takes about so many seconds. */
lg_status lg_correction_terms(lg_solving *self, double seconds, lg_interpolant *terms,
                              lg_error *err);

#endif
