/* A symmetry of the gas and its box that exchanges sides makes the waves along those sides further
 * samples of the same correlation. In a cube it also exchanges the two directions of shear. */
#include "measure/fluctuations/fluctuations.h"

/* The side that the symmetry lays along `axis`. A third of a turn of the hexagon lays the diagonal
 * of a rhombus along one side, and the other side along the other. */
static int source_of(const lg_symmetry *symmetry, int axis) {
  int source = -1;
  for (int other = 0; other < LG_AXES; other++) {
    if (symmetry->map[axis][other] == 0) continue;
    if (source >= 0) return -1;
    source = other;
  }
  return source;
}

/* A number for the way in which the symmetry permutes the sides, or -1 if it cannot serve. */
static int permutation_of(const lg_gas *gas, lg_box box, int axis, const lg_symmetry *symmetry) {
  int source = source_of(symmetry, axis);
  if (source < 0 || box.side[source] != box.side[axis] || (box.upright && source != axis))
    return -1;
  if (gas->dimensions < 3) return source;
  for (int other = 0; other < LG_AXES; other++)
    if (box.side[source_of(symmetry, other)] != box.side[other]) return -1;
  return LG_AXES * source + (gas->fluid ? source_of(symmetry, (axis + 1) % LG_AXES) : 0);
}

void lg_find_images(lg_box box, int axis, lg_recording *self) {
  const lg_gas *gas = self->gas;
  int found = 0;
  for (int g = 0; g < gas->symmetry_count; g++) {
    const lg_symmetry *symmetry = &gas->symmetry[g];
    int permutation = permutation_of(gas, box, axis, symmetry);
    if (permutation < 0 || found >> permutation & 1) continue;
    found |= 1 << permutation;
    LG_ASSERT(self->image_count < LG_MAX_IMAGES);
    lg_wave_image *image = &self->image[self->image_count++];
    image->axis = lg_straight_axis(box, source_of(symmetry, axis));
    image->sign = symmetry->map[axis][source_of(symmetry, axis)];
    for (int k = 0; k < self->densities; k++)
      for (int i = 0; i < gas->bits; i++)
        image->weight[k][i] = gas->invariants.weight[k][symmetry->bit[i]];
  }
}
