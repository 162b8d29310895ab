/* The symmetries and the wave vectors of a periodic box: its Brillouin zone.
 *
 * Wave vector m has m[j] periods along side j. The sides of an upright hexagonal box are at right
 * angles, so there the site (u, v) of the lattice has the phase m[0] (u + v/2)/side[0] +
 * m[1] v/side[1], in turns. */
#ifndef LG_THEORY_ZONE_H
#define LG_THEORY_ZONE_H

#include <complex.h>

#include "model/gas.h"

typedef struct {
  int count;
  lg_symmetry item[LG_MAX_SYMMETRIES];
} lg_symmetries;

/* Those of the gas that also map a periodic box, or the infinite lattice, to itself. */
lg_symmetries lg_box_symmetries(const lg_gas *gas, lg_box box);

/* The axes along which the infinite lattice extends. A cubic gas that keeps to planes or lines has
 * only those along which it moves. */
bool lg_axis_is_open(const lg_gas *gas, int axis);
int lg_open_axes(const lg_gas *gas);

/* A box with this side along those axes. */
lg_box lg_open_box(const lg_gas *gas, int64_t side);

/* How far a displacement along the lattice's axes goes along one side of the box, in sites. */
static inline double lg_along_side(lg_box box, const int displacement[LG_AXES], int side) {
  return displacement[side] + (box.upright && side == 0 ? displacement[1] / 2.0 : 0);
}

typedef struct {
  int64_t m[LG_AXES];
} lg_wave_vector;

/* For pairs of marks with the wave vectors q and total - q. */
typedef struct {
  const lg_gas *gas;
  lg_box box;
  lg_wave_vector total;
  lg_symmetries symmetries; /* of the gas and the box, that leave the total as it is */

  /* Symmetry g takes period j of the box to the sum over i of periods[g][j][i] times period i. */
  int64_t periods[LG_MAX_SYMMETRIES][LG_AXES][LG_AXES];
} lg_zone;

lg_zone lg_zone_create(const lg_gas *gas, lg_box box, lg_wave_vector total);

/* Vectors are numbered along the box's rows, like its sites. */
static inline int64_t lg_zone_index(const lg_zone *zone, lg_wave_vector q) {
  return (q.m[2] * zone->box.side[1] + q.m[1]) * zone->box.side[0] + q.m[0];
}

lg_wave_vector lg_zone_vector(const lg_zone *zone, int64_t index);
lg_wave_vector lg_zone_partner(const lg_zone *zone, lg_wave_vector q);

/* The symmetries, and the exchange of the two marks, make several vectors of one: its orbit. The
 * vector with the least index stands for them all, and for it this gives their number. For any
 * other it gives 0, and sets `*earlier`, unless that is NULL, to a lower index of the orbit. */
int lg_zone_orbit(const lg_zone *zone, int64_t index, int64_t *earlier);

/* About how many orbits there are, and the time that lg_zone_orbit() takes on average. */
double lg_zone_orbit_count(const lg_zone *zone);
#define LG_ORBIT_SECONDS 5e-8

/* exp(-i q.c) for each bit. */
void lg_zone_streaming(const lg_zone *zone, lg_wave_vector q, double complex *streaming);

/* The rates at which the modes of exp(-i q.c) (1 + J) decay: the least of all, which is negative
 * if one grows, and the least of those that do decay. NaN if LAPACK fails. */
typedef struct {
  double least, least_decaying;
} lg_mode_rates;
lg_mode_rates lg_zone_rates(const lg_zone *zone, lg_wave_vector q, const double *jacobian);

#endif
