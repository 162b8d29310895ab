/* The three lattices, and their rotations and reflections. */
#ifndef LG_MODEL_GEOMETRY_H
#define LG_MODEL_GEOMETRY_H

#include "model/gas.h"

/* "line", "square" or "hexagonal". */
const char *lg_geometry_name(lg_geometry geometry);

/* The Cartesian position of a point given along the lattice's axes. */
void lg_cartesian(lg_geometry geometry, double u, double v, double position[2]);

/* The number of rotations: 2, 4 or 6. On a line the half turn is also the only reflection. */
int lg_rotation_count(lg_geometry geometry);

/* The map that reflects in the x axis if `mirrored` and then makes `turns` least rotations, with
 * what it does to the bits. Of several bits with one velocity the first goes to the first, and so
 * on. False if a velocity has no image. It reads only the gas's geometry, bits and steps. */
bool lg_lattice_symmetry(const lg_gas *gas, int turns, bool mirrored, lg_symmetry *symmetry);

#endif
