/* The modes of the linear Boltzmann equation that decay arbitrarily slowly.
 *
 * An invariant that lies on a set of bits is conserved at every wave vector k0 at which those bits
 * all get the same phase by streaming. k0 = 0 gives hydrodynamics, other points give staggered
 * invariants, lines give those of single rows, and the whole zone gives a frozen species.
 * Vectors are changes of the occupations over sqrt(f (1 - f)), which makes equilibrium isotropic.
 */
#ifndef LG_MODEL_SLOW_MODES_H
#define LG_MODEL_SLOW_MODES_H

#include "model/boltzmann.h"

enum { LG_MAX_SLOW_POINTS = 128 };

/* The invariants on one set of bits, and where they are slow. */
typedef struct {
  int count;                              /* of invariants */
  double basis[LG_MAX_BITS][LG_MAX_BITS]; /* orthonormal */
  int set;
  int rank;      /* the dimensions in which they spread: 0 if they are frozen */
  int along[2];  /* for rank 1: a wave vector that advances by 1 from site to site of a row */
  int row;       /* for rank 1: all the bits that move along that row with these */
  int points;    /* the k0 at which no further bit has the phase of the set; a line is sampled */
  double weight; /* of each: 1, or its share of a line */
  double turns[LG_MAX_SLOW_POINTS][2]; /* k0 / 2 pi, along the lattice's axes */
} lg_slow_family;

/* False if the set has no invariant, or no such k0. */
bool lg_slow_family_of(const lg_gas *gas, int set, lg_slow_family *family);

/* Near one k0, the densities at k0 + k evolve by exp(-i k_a euler[a] - k_a k_b diffusion[a][b]). */
typedef struct {
  double euler[2][LG_MATRIX], diffusion[2][2][LG_MATRIX];
} lg_slow_equation;

/* False if a kinetic mode does not decay at that point. */
bool lg_slow_equation_at(const lg_gas *gas, const lg_boltzmann *boltzmann,
                         const lg_slow_family *family, int point, lg_slow_equation *equation);

/* Its modes along one direction of k: each goes as exp(-i speed k t - damping k^2 t). */
typedef struct {
  int count;
  double vector[LG_MAX_BITS][LG_MAX_BITS], speed[LG_MAX_BITS], damping[LG_MAX_BITS];
} lg_slow_modes;

lg_slow_modes lg_slow_modes_along(const lg_slow_family *family, const lg_slow_equation *equation,
                                  const double direction[2]);

/* Whether two speeds are equal but for rounding. */
bool lg_travel_together(double speed, double other);

/* sqrt(f (1 - f)), kept above zero for a bit that is always or never set. */
double lg_bit_deviation(const lg_gas *gas, int bit);

#endif
