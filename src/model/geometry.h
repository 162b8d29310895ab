/* The four lattices, and their rotations and reflections. */
#ifndef LG_MODEL_GEOMETRY_H
#define LG_MODEL_GEOMETRY_H

#include "model/gas.h"

/* "line", "square", "hexagonal" or "cubic". */
const char *lg_geometry_name(lg_geometry geometry);

int lg_geometry_dimensions(lg_geometry geometry);

/* The Cartesian position of a point given along the lattice's first two axes. The third axis
 * is Cartesian as it is. */
void lg_cartesian(lg_geometry geometry, double u, double v, double position[2]);

/* What a bit's step adds to one coordinate of the lattice. The axis LG_AXES stands for the
 * Cartesian x of the hexagonal lattice, which is counted in half spacings. */
static inline int lg_step_along(const lg_gas *gas, int bit, int axis) {
  return axis == LG_AXES ? 2 * gas->step[bit][0] + gas->step[bit][1] : gas->step[bit][axis];
}

/* The number of rotations and reflections of the lattice: 2, 8, 12 or 48. */
int lg_point_group_size(lg_geometry geometry);

/* One of them, with what it does to the bits; number 0 is the identity. A bit goes to one of its
 * own species if it can, and of several such the first goes to the first. False if a velocity has
 * no image. It reads only the gas's geometry, bits, steps and species. */
bool lg_point_group_element(const lg_gas *gas, int index, lg_symmetry *symmetry);

/* The same for the map that reverses every velocity. */
bool lg_inversion(const lg_gas *gas, lg_symmetry *symmetry);

/* Whether a symmetry is that map. */
bool lg_symmetry_reverses(const lg_gas *gas, const lg_symmetry *symmetry);

/* 1 for a rotation and -1 for a reflection. */
int lg_symmetry_determinant(const lg_symmetry *symmetry);

#endif
