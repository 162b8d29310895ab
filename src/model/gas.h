/* A lattice gas as data, at one point of its parameters. This is all that the simulator and the
 * theory know of a gas. A state is an integer whose bit i tells whether bit i of a site is set. */
#ifndef LG_MODEL_GAS_H
#define LG_MODEL_GAS_H

#include <stdbool.h>

#include "base/format.h"
#include "base/pool.h"
#include "model/box.h"
#include "model/stages.h"

enum {
  LG_TABLE_BITS = 9, /* the most for which a table of states by states is ever made */
  LG_TABLE_STATES = 1 << LG_TABLE_BITS,
  LG_MATRIX = LG_MAX_BITS * LG_MAX_BITS, /* the entries of a matrix of bits by bits */
  LG_TABLE_MATRIX = LG_TABLE_BITS * LG_TABLE_BITS,
  LG_MAX_SYMMETRIES = 48,   /* those of the cube */
  LG_PLANE_SYMMETRIES = 12, /* those of the hexagon */
  LG_MAX_STEP = 2           /* sites along an axis in one time step */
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
  int step[LG_MAX_BITS][LG_AXES];        /* along the lattice's axes, from -2 to 2 */
  double velocity[LG_MAX_BITS][LG_AXES]; /* Cartesian */
  double occupation[LG_MAX_BITS]; /* in [0, 1]; a fixed point of the zero-order mean collision */
  double start[LG_MAX_BITS];      /* the occupations as given; they differ only without balance */
  bool settles; /* the mean collision leads from `start` to `occupation`, and does not circle it */
  lg_species species;

  int stage_count;
  lg_rule_stage stage[LG_MAX_STAGES];

  /* The product of the stages as tables of states x states, [in * states + out]: `transition` is
   * LG_WHOLE_RULE, and order[k] is LG_ORDER_k. A gas of more than LG_TABLE_BITS bits is called
   * wide, and has NULL here. model/averages.h serves gases of any width.
   * The sums of diagrams need these tables, the keys of stored tasks hash them, and a narrow gas's
   * stored results depend on the order in which they are summed. */
  double *transition, *order[3];
  bool advects, reacts; /* whether order[1], and whether order[2], is not zero */

  lg_invariants invariants;       /* of order[0]; for a fluid, mass and then momenta come first */
  lg_invariants exact_invariants; /* of `transition`: what a simulation must conserve */
  bool fluid;                     /* order[0] conserves momentum */
  bool detailed_balance, semi_detailed_balance; /* of order[0]: eqs. (3.5) and (3.6) */
  bool stationary; /* independent bits are an exact equilibrium of `transition`: no warm-up */

  int symmetry_count; /* the identity is the first */
  lg_symmetry symmetry[LG_MAX_SYMMETRIES];
} lg_gas;

static inline bool lg_gas_is_wide(const lg_gas *gas) {
  return gas->bits > LG_TABLE_BITS;
}

/* `draft` gives geometry, bits, step and occupation, and optionally bit_name and species. Its rule
 * is its stages, or if it has none, `transition` and optionally `order`. Everything is copied, and
 * the rest is found. */
lg_status lg_gas_create(const lg_gas *draft, lg_gas **gas, lg_error *err);
void lg_gas_free(lg_gas *gas);

/* Another gas with the same rule if `part` is LG_WHOLE_RULE, or with its small parameters turned
 * off if it is LG_ORDER_0. It has the given occupations, or those of `gas` for NULL. */
lg_status lg_gas_vary(const lg_gas *gas, lg_rule_part part, const double *occupation,
                      lg_gas **variant, lg_error *err);

/* A hash of the lattice, the steps, the occupations and every part of the rule, but of no name. */
uint64_t lg_gas_hash(const lg_gas *gas);

/* The stage of this kind, or NULL. */
const lg_rule_stage *lg_gas_stage(const lg_gas *gas, lg_stage_kind kind);

/* The most sites that any bit moves along any axis in one step. */
int lg_gas_reach(const lg_gas *gas);

/* Bad input, showing a state that breaks it, unless order[0] has semi-detailed balance. */
lg_status lg_gas_require_balance(const lg_gas *gas, lg_error *err);

/* The probability of a state when bit i is set independently with probability occupation[i], eq.
 * (3.8). */
double lg_state_probability(int bits, const double *occupation, int state);

/* The state with each set bit i moved to bit[i]. */
int lg_state_permute(int bits, const int *bit, int state);

/* The bits of `state` that lie in `set`, moved together to the lowest places; and the reverse. */
int lg_bits_gather(int state, int set);
int lg_bits_scatter(int packed, int set);

/* "L Z", or "none". One that is too long ends in "...". */
lg_label lg_state_label(const lg_gas *gas, int state);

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
