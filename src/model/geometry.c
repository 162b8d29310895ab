/* The symmetries of the lattices, as maps of the steps and of the bits. */
#include "model/geometry.h"

#include <math.h>
#include <string.h>

static const struct {
  const char *name;
  int dimensions, group_size;
  int rotations; /* about the third axis */
  int turn[2][2], mirror[2][2];
} LATTICES[] = {
    [LG_LINE] = {"line", 1, 2, 2, {{-1, 0}, {0, 1}}, {{1, 0}, {0, 1}}},
    [LG_SQUARE] = {"square", 2, 8, 4, {{0, -1}, {1, 0}}, {{1, 0}, {0, -1}}},
    [LG_HEXAGONAL] = {"hexagonal", 2, 12, 6, {{0, -1}, {1, 1}}, {{1, 1}, {0, -1}}},
    [LG_CUBIC] = {"cubic", 3, 48, 4, {{0, -1}, {1, 0}}, {{1, 0}, {0, -1}}},
};

const char *lg_geometry_name(lg_geometry geometry) {
  return LATTICES[geometry].name;
}

int lg_geometry_dimensions(lg_geometry geometry) {
  return LATTICES[geometry].dimensions;
}

void lg_cartesian(lg_geometry geometry, double u, double v, double position[2]) {
  bool skew = geometry == LG_HEXAGONAL;
  position[0] = skew ? u + v / 2 : u;
  position[1] = skew ? v * sqrt(0.75) : v;
}

int lg_point_group_size(lg_geometry geometry) {
  return LATTICES[geometry].group_size;
}

static void apply(const int map[2][2], int *vector) {
  int u = vector[0], v = vector[1];
  vector[0] = map[0][0] * u + map[0][1] * v;
  vector[1] = map[1][0] * u + map[1][1] * v;
}

/* The digits of the index tell, in this order: how many least turns about the third axis; whether
 * the second axis is reflected before those; and on the cubic lattice, whether the third axis is
 * reversed, and how often the three axes are then cycled. */
static void transform(lg_geometry geometry, int index, int vector[LG_AXES]) {
  int rotations = LATTICES[geometry].rotations, rest = index / rotations;
  if (rest % 2) apply(LATTICES[geometry].mirror, vector);
  for (int turn = 0; turn < index % rotations; turn++) apply(LATTICES[geometry].turn, vector);
  if (rest / 2 % 2) vector[2] = -vector[2];
  for (int cycle = 0; cycle < rest / 4; cycle++)
    memcpy(vector, (int[LG_AXES]){vector[2], vector[0], vector[1]}, LG_AXES * sizeof *vector);
}

bool lg_point_group_element(const lg_gas *gas, int index, lg_symmetry *symmetry) {
  *symmetry = (lg_symmetry){0};
  for (int axis = 0; axis < LG_AXES; axis++) {
    int image[LG_AXES] = {axis == 0, axis == 1, axis == 2};
    transform(gas->geometry, index, image);
    for (int row = 0; row < LG_AXES; row++) symmetry->map[row][axis] = image[row];
  }
  int placed = 0, taken = 0;
  for (int any_species = 0; any_species < 2; any_species++)
    for (int i = 0; i < gas->bits; i++) {
      int image[LG_AXES];
      memcpy(image, gas->step[i], sizeof image);
      transform(gas->geometry, index, image);
      for (int j = 0; j < gas->bits && !(placed >> i & 1); j++) {
        if (taken >> j & 1 || memcmp(gas->step[j], image, sizeof image) != 0) continue;
        if (!any_species && lg_species_of(&gas->species, i) != lg_species_of(&gas->species, j))
          continue;
        placed |= 1 << i;
        taken |= 1 << j;
        symmetry->bit[i] = j;
      }
    }
  return placed == (1 << gas->bits) - 1;
}

bool lg_inversion(const lg_gas *gas, lg_symmetry *symmetry) {
  int rotations = LATTICES[gas->geometry].rotations;
  int reversed_third_axis = gas->geometry == LG_CUBIC ? 2 * rotations : 0;
  return lg_point_group_element(gas, rotations / 2 + reversed_third_axis, symmetry);
}

bool lg_symmetry_reverses(const lg_gas *gas, const lg_symmetry *symmetry) {
  int trace = 0;
  for (int a = 0; a < gas->dimensions; a++) trace += symmetry->map[a][a];
  return trace == -gas->dimensions;
}

int lg_symmetry_determinant(const lg_symmetry *symmetry) {
  const int(*m)[LG_AXES] = symmetry->map;
  int sum = 0;
  for (int a = 0; a < LG_AXES; a++) {
    int b = (a + 1) % LG_AXES, c = (a + 2) % LG_AXES;
    sum += m[0][a] * (m[1][b] * m[2][c] - m[1][c] * m[2][b]);
  }
  return sum;
}
