/* The hydrodynamic equation (3.32) of order[0], linear in small departures u of the densities:
 *
 *   du_k/dt + sum advection[a][k][l] d_a u_l = sum diffusion[a][b][k][l] d_a d_b u_l,
 *
 * with Cartesian axes a and b. A wave exp(i k.x) of the linear Boltzmann equation follows it
 * through order k^2. The densities are those of gas->invariants, but that momentum is Cartesian,
 * and a fluid's further invariants are less `momentum_share` . j. */
#ifndef LG_MODEL_HYDRODYNAMICS_H
#define LG_MODEL_HYDRODYNAMICS_H

#include "model/boltzmann.h"

typedef struct {
  int count;
  int momentum;                              /* the index of j_x, or -1 */
  double weight[LG_MAX_BITS][LG_MAX_BITS];   /* [k][i]: u_k = sum_i weight[k][i] (n_i - f_i) */
  double response[LG_MAX_BITS][LG_MAX_BITS]; /* [k][i]: d occupation[i] / d u_k */
  double momentum_share[LG_MAX_BITS][LG_AXES];
  double advection[LG_AXES][LG_MAX_BITS][LG_MAX_BITS];
  double diffusion[LG_AXES][LG_AXES][LG_MAX_BITS][LG_MAX_BITS];
} lg_hydrodynamics;

/* Euler's equation, in which `diffusion` is zero. */
lg_hydrodynamics lg_euler_equation(const lg_gas *gas, const lg_boltzmann *boltzmann);

/* Under J + shift; `shift` may be NULL. Only `diffusion` depends on it. */
lg_hydrodynamics lg_linearize(const lg_gas *gas, const lg_boltzmann *boltzmann,
                              const double *shift);

/* The flux of each density without its diffusive part, and the source, with the small parameters,
 * in the Boltzmann approximation. A slope is the derivative by the density of its last index. */
typedef struct {
  double flux[LG_AXES][LG_MAX_BITS], flux_slope[LG_AXES][LG_MAX_BITS][LG_MAX_BITS];
  double source[LG_MAX_BITS], source_slope[LG_MAX_BITS][LG_MAX_BITS];
} lg_local_terms;

lg_local_terms lg_find_local_terms(const lg_gas *gas, const lg_hydrodynamics *h);

/* A wave that goes as exp(i k (x - speed t) - damping k^2 t). In an isotropic fluid that conserves
 * no energy the damping is (nu + zeta)/2. */
typedef struct {
  double speed, damping;
  double weight[LG_MAX_BITS], shape[LG_MAX_BITS]; /* as lg_standing_mode() gives them */
  lg_mode mode; /* its coefficient is the damping, under any shift */
} lg_sound;

/* The fastest wave along a Cartesian unit vector of gas->dimensions entries, under J + shift;
 * `shift` may be NULL. Speed and damping are NaN unless one wave is faster than all others. */
lg_sound lg_sound_along(const lg_gas *gas, const lg_boltzmann *boltzmann, const double *direction,
                        const double *shift);

/* The mode that a fluid's further invariant carries at constant pressure, in a wave along a
 * Cartesian axis. Its amplitude is sum_i weight[i] (n_i - f_i), and at unit amplitude the
 * occupations depart by shape[i]. False if there is none that stands still, as in a mean flow. */
bool lg_standing_mode(const lg_gas *gas, const lg_boltzmann *boltzmann, int invariant, int axis,
                      double *weight, double *shape);

#endif
