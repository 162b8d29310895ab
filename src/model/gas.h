/* A lattice gas as data, at one point of its parameters. This is all that the simulator and the
 * theory know of a gas. A state is an integer whose bit i tells whether bit i of a site is set. */
#ifndef LG_MODEL_GAS_H
#define LG_MODEL_GAS_H

#include <stdbool.h>

#include "base/format.h"
#include "base/pool.h"
#include "model/box.h"

enum {
  LG_MAX_BITS = 24,
  LG_TABLE_BITS = 9, /* the most for which a table of states by states is ever made */
  LG_TABLE_STATES = 1 << LG_TABLE_BITS,
  LG_MAX_SYMMETRIES = 48,   /* those of the cube */
  LG_PLANE_SYMMETRIES = 12, /* those of the hexagon */
  LG_MAX_NAME = 32          /* bytes in the name of a bit or parameter, with the final zero */
};

typedef enum { LG_LINE, LG_SQUARE, LG_HEXAGONAL, LG_CUBIC } lg_geometry;

/* Quantities sum_i weight[k][i] n_i that no collision changes, eq. (2.7), as a basis of small
 * integers. */
typedef struct {
  int count;
  int weight[LG_MAX_BITS][LG_MAX_BITS];
} lg_invariants;

/* A rotation or reflection of the lattice that leaves the zero-order rule and the occupations as
 * they are. It takes site x to map x, in lattice axes, and bit i to bit[i]. */
typedef struct {
  int map[LG_AXES][LG_AXES];
  int bit[LG_MAX_BITS];
} lg_symmetry;

typedef struct lg_gas {
  lg_pool pool;
  lg_geometry geometry;
  int dimensions, bits, states;
  char bit_name[LG_MAX_BITS][LG_MAX_NAME];
  int step[LG_MAX_BITS][LG_AXES];        /* along the lattice's axes, each -1, 0 or 1 */
  double velocity[LG_MAX_BITS][LG_AXES]; /* Cartesian */
  double occupation[LG_MAX_BITS]; /* in [0, 1]; a fixed point of the zero-order mean collision */

  /* Tables of states x states, [in * states + out]. `transition` is the rule as it is simulated.
   * order[k] is its part of order k in the small parameters, eq. (3.1), values included; without
   * any, order[0] equals `transition` and the others are zero. */
  double *transition, *order[3];
  bool advects, reacts; /* order[1], order[2] is not zero */

  lg_invariants invariants;       /* of order[0]; for a fluid, mass and then momenta come first */
  lg_invariants exact_invariants; /* of `transition`: what a simulation must conserve */
  bool fluid;                     /* order[0] conserves momentum */
  bool detailed_balance, semi_detailed_balance; /* of order[0]: eqs. (3.5) and (3.6) */
  bool stationary; /* independent bits are an exact equilibrium of `transition`: no warm-up */

  int symmetry_count; /* the identity is the first */
  lg_symmetry symmetry[LG_MAX_SYMMETRIES];
} lg_gas;

/* A gas from its tables. `draft` gives geometry, bits, step, occupation and transition, and
 * optionally bit_name and order; everything is copied, and the rest is found. */
lg_status lg_gas_create(const lg_gas *draft, lg_gas **gas, lg_error *err);
void lg_gas_free(lg_gas *gas);

/* Bad input, showing a state that breaks it, unless order[0] has semi-detailed balance. */
lg_status lg_gas_require_balance(const lg_gas *gas, lg_error *err);

/* The probability of a state when bit i is set independently with probability occupation[i], eq.
 * (3.8). */
double lg_state_probability(int bits, const double *occupation, int state);

/* The state with each set bit i moved to bit[i]. */
int lg_state_permute(int bits, const int *bit, int state);

/* "L Z", or "none". */
lg_label lg_state_label(const lg_gas *gas, int state);

/* drift[i]: the mean change of bit i in a collision by `table` from the state `in`. */
void lg_state_drift(const lg_gas *gas, const double *table, int in, double *drift);

/* The mean change of each bit in one collision by `table`, for independent bits: eq. (2.10). */
void lg_mean_collision(const lg_gas *gas, const double *table, const double *occupation,
                       double *change);

/* Its derivative, eq. (3.19): jacobian[i * bits + j] = d change[i] / d occupation[j]. */
void lg_collision_jacobian(const lg_gas *gas, const double *table, const double *occupation,
                           double *jacobian);

/* density[k]: the mean of invariant k of order[0] at these occupations. */
void lg_densities(const lg_gas *gas, const double *occupation, double *density);

/* Adds the sum of q q^T over those invariants q to a bits x bits matrix. This makes a Jacobian
 * invertible, and leaves its action on the kinetic modes as it is. */
void lg_add_invariant_squares(const lg_gas *gas, double *matrix);

/* The covariance of the invariants at one site, count x count: the Fermi metric g with upper
 * indices, eq. (3.11). */
void lg_fermi_metric(const lg_gas *gas, const double *occupation, double *metric);

/* The occupations at which order[0] is at rest and invariant k has the mean density[k]: with
 * semi-detailed balance, the Fermi-Dirac ones of eq. (3.7). False if there are none. */
bool lg_equilibrium(const lg_gas *gas, const double *density, double *occupation);

#endif
