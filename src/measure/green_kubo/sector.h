/* The currents that collisions can mix with the current of a mode. They are those that the gas's
 * symmetries treat alike, so in a symmetric gas a current is alone in its sector. */
#ifndef LG_MEASURE_GREEN_KUBO_SECTOR_H
#define LG_MEASURE_GREEN_KUBO_SECTOR_H

#include "model/boltzmann.h"

typedef struct {
  int size;
  /* Current a is sum_i current[a][i] n_i. They have no hydrodynamic part, and are orthonormal for
   * independent bits. */
  double current[LG_MAX_BITS][LG_MAX_BITS];
  double step[LG_MATRIX]; /* size x size: what Boltzmann's 1 + J makes of them */
} lg_sector;

lg_sector lg_sector_of(const lg_gas *gas, const lg_boltzmann *boltzmann, const lg_mode *mode);

bool lg_same_sector(const lg_sector *a, const lg_sector *b);

/* The coefficient of one of its modes, if the currents are multiplied by the matrix `step` in each
 * time step. NaN if that does not let them decay. */
double lg_sector_coefficient(const lg_gas *gas, const lg_sector *sector, const lg_mode *mode,
                             const double *step);

/* The mode's own correlation, from the size x size matrix of those of the currents. */
double lg_sector_correlation(const lg_gas *gas, const lg_sector *sector, const lg_mode *mode,
                             const double *matrix);

/* The part of the mean change of current a in a collision that Boltzmann misses, as value[state] +
 * sum_i weight[i] n_i; if `reversed`, under the reversed collision. Gives its variance. */
double lg_sector_residual(const lg_gas *gas, const lg_sector *sector, int a, bool reversed,
                          double *value, double *weight);

#endif
