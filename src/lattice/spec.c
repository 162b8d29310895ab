/* Refusing a spec that no lattice can have. */
#include <stdlib.h>

#include "lattice/split.h"

/* Block numbers and bytes must fit 64 bits with room to spare. */
#define MOST_SITES 0x1p56

static bool exchanges_pairs(const int *image, int bits) {
  for (int i = 0; i < bits; i++)
    if (image[i] < 0 || image[i] >= bits || image[image[i]] != i) return false;
  return true;
}

static lg_status check_box(lg_box box, const lg_gas *gas, lg_error *err) {
  const int64_t *side = box.side;
  if (side[0] < 1 || side[1] < 1 || side[2] < 1)
    return LG_REFUSE(err, "a simulated lattice needs a finite size");
  if ((double)lg_greatest(side[0], 64) * (double)side[1] * (double)side[2] > MOST_SITES)
    return LG_REFUSE(err, "a lattice may have at most 2^56 sites");
  if (box.upright && (side[1] % 2 || side[2] > 1))
    return LG_REFUSE(err, "an upright box needs one layer, with an even number of rows");
  for (int i = 0; i < gas->bits; i++)
    for (int axis = 0; axis < LG_AXES; axis++)
      if (abs(gas->step[i][axis]) > LG_MOST_CLIMB)
        return LG_REFUSE(err, "a particle may move at most %d sites along an axis", LG_MOST_CLIMB);
  return LG_OK;
}

lg_status lg_check_lattice_spec(const lg_lattice_spec *spec, lg_error *err) {
  LG_TRY(check_box(spec->box, spec->gas, err));
  for (int k = 0; k < spec->line_probe_count; k++)
    if (spec->line_probes[k].axis < 0 || spec->line_probes[k].axis >= LG_AXES)
      return LG_REFUSE(err, "a line probe needs one of the three axes");
  const lg_walls *walls = &spec->walls;
  if (walls->solid && (!exchanges_pairs(walls->reverse, spec->gas->bits) ||
                       (walls->mirrors && !exchanges_pairs(walls->mirror, spec->gas->bits))))
    return LG_REFUSE(err, "a wall must exchange the bits in pairs");
  const lg_force *force = &spec->force;
  if (force->pairs == 0) return LG_OK;
  bool valid = force->pairs > 0 && 2 * force->pairs <= spec->gas->bits && force->strength &&
               force->axis >= 0 && force->axis < LG_AXES + spec->box.upright;
  for (int k = 0, used = 0; valid && k < 2 * force->pairs; k++) {
    int bit = (k % 2 ? force->to : force->from)[k / 2];
    valid = bit >= 0 && bit < spec->gas->bits && !(used >> bit & 1);
    if (valid) used |= 1 << bit;
  }
  return valid ? LG_OK : LG_REFUSE(err, "a force needs an axis and pairs of bits that share none");
}
