/* The wave vectors q of a periodic box. Vector m has m[j] periods along side j. */
#ifndef LG_THEORY_WAVELENGTH_ZONE_H
#define LG_THEORY_WAVELENGTH_ZONE_H

#include <complex.h>

#include "theory/sources.h"

typedef struct {
  int64_t m[2];
} lg_wave_vector;

/* For pairs of marks with the wave vectors q and total - q. */
typedef struct {
  const lg_gas *gas;
  lg_box box;
  lg_wave_vector total;
  lg_symmetries symmetries; /* of the gas and the box, that leave the total as it is */
} lg_zone;

lg_zone lg_zone_create(const lg_gas *gas, lg_box box, lg_wave_vector total);

/* Vectors are numbered along the box's rows. */
static inline int64_t lg_zone_index(const lg_zone *zone, lg_wave_vector q) {
  return q.m[1] * zone->box.side[0] + q.m[0];
}

lg_wave_vector lg_zone_partner(const lg_zone *zone, lg_wave_vector q);

/* The symmetries, and the exchange of the two marks, make several vectors of one. Gives their
 * number, and the least of their indices. */
int lg_zone_orbit(const lg_zone *zone, lg_wave_vector q, int64_t *least);

/* exp(-i q.c) for each bit. */
void lg_zone_streaming(const lg_zone *zone, lg_wave_vector q, double complex *streaming);

/* The rates at which the modes of exp(-i q.c) (1 + J) decay: the least of all, which is negative
 * if one grows, and the least of those that do decay. NaN if LAPACK fails. */
typedef struct {
  double least, least_decaying;
} lg_mode_rates;
lg_mode_rates lg_zone_rates(const lg_zone *zone, lg_wave_vector q, const double *jacobian);

#endif
