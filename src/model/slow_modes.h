/* The modes of the linear Boltzmann equation that decay arbitrarily slowly: those near the wave
 * vectors k0 of model/slow_sets.h. Vectors are changes of the occupations over sqrt(f (1 - f)),
 * which makes the fluctuations in equilibrium the same in every direction of the space of bits. */
#ifndef LG_MODEL_SLOW_MODES_H
#define LG_MODEL_SLOW_MODES_H

#include "model/boltzmann.h"
#include "model/slow_sets.h"

/* The invariants on one set of bits, and where they are slow. */
typedef struct {
  int count;                              /* of invariants */
  double basis[LG_MAX_BITS][LG_MAX_BITS]; /* orthonormal */
  int set;
  lg_spread spread;
  int points;    /* the k0 at which the set is in phase; a line or a plane of them is sampled */
  double weight; /* of each: 1, or its share of that line or plane */
} lg_slow_family;

/* For a set that holds an invariant. */
void lg_slow_family_of(const lg_gas *gas, int set, lg_slow_family *family);

/* Sets turns = k0 / 2 pi at one of the points, and gives the bits that are in phase with the set
 * there. If they are more than the set, the point belongs to that larger one. */
int lg_slow_point(const lg_gas *gas, const lg_slow_family *family, int point,
                  double turns[LG_AXES]);

/* Near one k0, the densities at k0 + k evolve by exp(-i k_a euler[a] - k_a k_b diffusion[a][b]). */
typedef struct {
  int axes;
  double euler[LG_AXES][LG_MATRIX], diffusion[LG_AXES][LG_AXES][LG_MATRIX];
} lg_slow_equation;

/* False if a kinetic mode does not decay at that point. */
bool lg_slow_equation_at(const lg_gas *gas, const lg_boltzmann *boltzmann,
                         const lg_slow_family *family, const double turns[LG_AXES],
                         lg_slow_equation *equation);

/* Its modes along one direction of k: each goes as exp(-i speed k t - damping k^2 t). */
typedef struct {
  int count;
  double vector[LG_MAX_BITS][LG_MAX_BITS], speed[LG_MAX_BITS], damping[LG_MAX_BITS];
} lg_slow_modes;

lg_slow_modes lg_slow_modes_along(const lg_slow_family *family, const lg_slow_equation *equation,
                                  const double direction[LG_AXES]);

/* Whether two speeds are equal but for rounding. */
bool lg_travel_together(double speed, double other);

/* sqrt(f (1 - f)), kept above zero for a bit that is always or never set. */
double lg_bit_deviation(const lg_gas *gas, int bit);

#endif
