/* The terms of the hydrodynamic equation that have no gradient in them, with their slopes. */
#include "base/matrix.h"
#include "model/averages.h"
#include "model/hydrodynamics.h"
#include "model/modes.h"

/* Adds `factor` times what the small parameters give at these occupations: the flux that C1 drives,
 * eq. (3.27), and the source of C2, eq. (3.29). */
static void add_small_terms(const lg_gas *gas, const lg_hydrodynamics *h, const double *occupation,
                            double factor, double flux[LG_AXES][LG_MAX_BITS], double *source) {
  lg_boltzmann b;
  lg_gas moved = *gas;
  for (int i = 0; i < gas->bits; i++) moved.occupation[i] = occupation[i];
  if (!lg_linearize_collision(&moved, &b)) return;
  double gain[LG_MAX_BITS];
  lg_mean_change(gas, LG_ORDER_2, occupation, gain);
  for (int k = 0; k < h->count; k++) {
    source[k] += factor * lg_dot(gas->bits, h->weight[k], gain);
    for (int a = 0; a < gas->dimensions; a++) {
      lg_mode current = {0};
      for (int i = 0; i < gas->bits; i++) current.left[i] = h->weight[k][i] * gas->velocity[i][a];
      (void)lg_mode_project(&b, &current);
      flux[a][k] += factor * lg_mode_advection(&b, &current, NULL, NULL);
    }
  }
}

/* By a central difference along the tangent of the equilibria, whose curvature cancels in it. The
 * step balances an error of its square against rounding, at about 1e-10. */
static void add_small_slopes(const lg_gas *gas, const lg_hydrodynamics *h, int l,
                             lg_local_terms *terms) {
  const double STEP = 4e-6;
  double flux[LG_AXES][LG_MAX_BITS] = {{0}}, source[LG_MAX_BITS] = {0},
         occupation[LG_MAX_BITS] = {0};
  for (int sign = -1; sign <= 1; sign += 2) {
    for (int i = 0; i < gas->bits; i++)
      occupation[i] = gas->occupation[i] + sign * STEP * h->response[l][i];
    add_small_terms(gas, h, occupation, sign / (2 * STEP), flux, source);
  }
  for (int k = 0; k < h->count; k++) {
    terms->source_slope[k][l] = source[k];
    for (int a = 0; a < gas->dimensions; a++) terms->flux_slope[a][k][l] += flux[a][k];
  }
}

lg_local_terms lg_find_local_terms(const lg_gas *gas, const lg_hydrodynamics *h) {
  lg_local_terms terms = {0};
  for (int a = 0; a < gas->dimensions; a++)
    for (int k = 0; k < h->count; k++) {
      for (int i = 0; i < gas->bits; i++)
        terms.flux[a][k] += h->weight[k][i] * gas->velocity[i][a] * gas->occupation[i];
      for (int l = 0; l < h->count; l++) terms.flux_slope[a][k][l] = h->advection[a][k][l];
    }
  if (!gas->advects && !gas->reacts) return terms;
  add_small_terms(gas, h, gas->occupation, 1, terms.flux, terms.source);
  for (int l = 0; l < h->count; l++) add_small_slopes(gas, h, l, &terms);
  return terms;
}
