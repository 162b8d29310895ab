#include "model/geometry.h"

#include <math.h>

static const struct {
  const char *name;
  int rotations;
  int turn[2][2], mirror[2][2];
} LATTICES[] = {
    [LG_LINE] = {"line", 2, {{-1, 0}, {0, 1}}, {{1, 0}, {0, 1}}},
    [LG_SQUARE] = {"square", 4, {{0, -1}, {1, 0}}, {{1, 0}, {0, -1}}},
    [LG_HEXAGONAL] = {"hexagonal", 6, {{0, -1}, {1, 1}}, {{1, 1}, {0, -1}}},
};

const char *lg_geometry_name(lg_geometry geometry) {
  return LATTICES[geometry].name;
}

void lg_cartesian(lg_geometry geometry, double u, double v, double position[2]) {
  bool skew = geometry == LG_HEXAGONAL;
  position[0] = skew ? u + v / 2 : u;
  position[1] = skew ? v * sqrt(0.75) : v;
}

int lg_rotation_count(lg_geometry geometry) {
  return LATTICES[geometry].rotations;
}

static void apply(const int map[2][2], int vector[2]) {
  int u = vector[0], v = vector[1];
  vector[0] = map[0][0] * u + map[0][1] * v;
  vector[1] = map[1][0] * u + map[1][1] * v;
}

static void transform(lg_geometry geometry, int turns, bool mirrored, int vector[2]) {
  if (mirrored) apply(LATTICES[geometry].mirror, vector);
  for (int turn = 0; turn < turns; turn++) apply(LATTICES[geometry].turn, vector);
}

bool lg_lattice_symmetry(const lg_gas *gas, int turns, bool mirrored, lg_symmetry *symmetry) {
  *symmetry = (lg_symmetry){.map[2][2] = 1};
  for (int axis = 0; axis < 2; axis++) {
    int image[2] = {axis == 0, axis == 1};
    transform(gas->geometry, turns, mirrored, image);
    symmetry->map[0][axis] = image[0];
    symmetry->map[1][axis] = image[1];
  }
  bool taken[LG_MAX_BITS] = {false};
  for (int i = 0; i < gas->bits; i++) {
    int image[2] = {gas->step[i][0], gas->step[i][1]}, j = 0;
    transform(gas->geometry, turns, mirrored, image);
    while (j < gas->bits &&
           (taken[j] || gas->step[j][0] != image[0] || gas->step[j][1] != image[1]))
      j++;
    if (j == gas->bits) return false;
    taken[j] = true;
    symmetry->bit[i] = j;
  }
  return true;
}
