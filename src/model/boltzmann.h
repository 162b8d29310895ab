/* The Chapman-Enskog analysis: from the Jacobian J of the mean collision to transport
 * coefficients. With the renormalized J + shift in the place of J, the same formulas are exact.
 * Matrices are bits x bits, [i * bits + j], and act on occupations. Here and elsewhere, eq. (3.28)
 * is equation 28 of section 3 of Boghosian and Taylor. */
#ifndef LG_MODEL_BOLTZMANN_H
#define LG_MODEL_BOLTZMANN_H

#include "model/gas.h"

/* A deck's gas with more transport coefficients is refused. */
enum { LG_MAX_MODES = 4 * LG_TABLE_MATRIX };

typedef enum {
  LG_DIFFUSION,
  LG_SHEAR,
  LG_BULK,
  LG_ODD,  /* a cross term of the two shears, in a fluid without a mirror */
  LG_HEAT, /* diffusion at constant pressure, where that depends on more than the mass */
  LG_SOUND /* never in the list: see model/hydrodynamics.h */
} lg_mode_kind;

/* One transport coefficient: left (-1/J - 1/2) right, with J inverted on the kinetic modes: eq.
 * (3.28), without its eigenvectors. The 1/2 comes from the lattice's finite step. */
typedef struct {
  /* "x", "y", "z", "shear", "bulk", "odd" or "heat". Also "xy" for a tensor's cross term, "x:1:2"
   * for the flux of invariant 1 down the gradient of invariant 2 where several diffuse along x, and
   * "shear-axes" and "shear-diagonal" where the viscosity depends on direction; likewise
   * "odd-axes", "odd-diagonal", "heat-x", "heat-y" and "heat:4:5". An invariant that is the
   * number of particles of a species goes by its name: "x:A:B". A fluid in three dimensions whose
   * axes are not all alike also has "shear-axes-xz", "shear-diagonal-yz" and so on. */
  char name[2 * LG_MAX_NAME + 8];
  const char *quantity; /* "diffusivity" or "viscosity" */
  lg_mode_kind kind;
  int invariant[2]; /* diffusion, heat: the invariant that flows, and the one that drives it */
  int axis[2]; /* diffusion, heat: the Cartesian axes of the flux and gradient; shear: its plane */
  double left[LG_MAX_BITS];  /* the current is sum_i left[i] n_i; it has no hydrodynamic part */
  double right[LG_MAX_BITS]; /* the occupations that a unit gradient drives */
  double scale;              /* left . right */
  bool diagonal; /* not a cross term: it has a lambda, with coefficient scale (-1/lambda - 1/2) */
  double coefficient, lambda; /* in the Boltzmann approximation */
} lg_mode;

typedef struct {
  int bits, invariants;
  double jacobian[LG_MATRIX];
  double kinetic[LG_MATRIX]; /* the projector on the kinetic modes */
  double response[LG_MAX_BITS]
                 [LG_MAX_BITS]; /* [k][i]: d occupation[i] / d density[k], eq. (3.12) */
  double drive[LG_MAX_BITS];    /* C1, the mean collision of order[1] */
  double source[LG_MAX_BITS];   /* [k]: the gain of invariant k by order[2], eq. (3.29) */
  int mode_count;
  lg_mode *mode; /* shear, bulk, diffusion, odd, heat, in this order */
} lg_boltzmann;

/* Takes the modes from `pool`. Bad input if a kinetic mode does not decay, or if the gas has no
 * transport coefficient. Only a gas that has reactions, or conserves nothing, may have no modes. */
lg_status lg_boltzmann_create(lg_pool *pool, const lg_gas *gas, lg_boltzmann *boltzmann,
                              lg_error *err);

/* Sets `bits`, `invariants`, `response` and `kinetic` from the Jacobian, whatever that is. False if
 * a kinetic mode does not decay. */
bool lg_split_modes(const lg_gas *gas, lg_boltzmann *boltzmann);

/* The coefficient under J + shift; `shift` may be NULL. NaN if that matrix is singular. */
double lg_mode_coefficient(const lg_boltzmann *boltzmann, const lg_mode *mode, const double *shift);

/* The lambda for which a diagonal mode has this coefficient. */
double lg_mode_lambda(const lg_mode *mode, double coefficient);

/* The flux of a diagonal diffusive mode's invariant along its axis that the first-order collision
 * drives: left (-1/(J + shift)) (C1 + drive_shift), eq. (3.27). Either shift may be NULL. */
double lg_mode_advection(const lg_boltzmann *boltzmann, const lg_mode *mode, const double *shift,
                         const double *drive_shift);

/* The terms of the hydrodynamic equation (3.26) for densities that vary along one coordinate u:
 *   d density[k]/dt = source[k] - d/du (flux[k] - sum_l diffusion[k][l] d density[l]/du).
 * This holds for a fluid too, at whatever momentum the occupations have. */
typedef struct {
  double flux[LG_MAX_BITS], source[LG_MAX_BITS], diffusion[LG_MAX_BITS][LG_MAX_BITS];
} lg_transport;

/* The coordinate u is that of lg_step_along(). Either shift may be NULL. */
lg_transport lg_transport_along(const lg_gas *gas, const lg_boltzmann *boltzmann, int axis,
                                const double *shift, const double *drive_shift);

/* For a fluid: d occupation[i] / d (the momentum density along a Cartesian axis). */
void lg_momentum_response(const lg_gas *gas, const lg_boltzmann *boltzmann, int axis,
                          double *response);

/* The free time of a diagonal mode is 1/|lambda|: the steps in which its current relaxes. It is
 * kept between 1 and 1e9. That of a gas is the longest of its diagonal modes', or 1 without any. */
double lg_mode_free_time(const lg_mode *mode);
double lg_boltzmann_free_time(const lg_boltzmann *boltzmann);

/* Whether the gas's symmetries make its viscosity the same in every direction. */
bool lg_is_isotropic(const lg_gas *gas);

#endif
