/* Which fields a gas has, and their values in a block. */
#include "snapshot/fields.h"

lg_fields lg_snapshot_fields(const lg_gas *gas, bool walls) {
  lg_fields fields = {2,
                      {{.name = "density", .components = 1},
                       {.name = "velocity", .components = LG_VECTOR, .kind = LG_PER_PARTICLE}}};
  for (int i = 0; i < gas->bits; i++) {
    fields.field[0].weight[0][i] = 1;
    for (int axis = 0; axis < LG_AXES; axis++)
      fields.field[1].weight[axis][i] = gas->velocity[i][axis];
  }
  for (int k = 0; k < gas->species.count; k++) {
    lg_field *field = &fields.field[fields.count++];
    field->components = 1;
    lg_format(field->name, sizeof field->name, "density_%s", gas->species.name[k]);
    for (int i = 0; i < gas->bits; i++) field->weight[0][i] = gas->species.bits[k] >> i & 1;
  }
  for (int k = 0; gas->invariants.count > 1 && k < gas->invariants.count; k++) {
    lg_field *field = &fields.field[fields.count++];
    field->components = 1;
    lg_format(field->name, sizeof field->name, "conserved_%d", k + 1);
    for (int i = 0; i < gas->bits; i++) field->weight[0][i] = gas->invariants.weight[k][i];
  }
  if (walls)
    fields.field[fields.count++] = (lg_field){.name = "mask", .components = 1, .kind = LG_MASK};
  if (walls && gas->dimensions == 2)
    fields.field[fields.count++] =
        (lg_field){.name = "vorticity", .components = 1, .kind = LG_VORTICITY};
  return fields;
}

void lg_field_value(const lg_field *field, int bits, const int64_t *particles, double sites,
                    double solid, float *value) {
  if (field->kind == LG_MASK) {
    *value = (float)(solid / sites);
    return;
  }
  double all = 0;
  for (int i = 0; i < bits; i++) all += (double)particles[i];
  for (int c = 0; c < field->components; c++) {
    double sum = 0;
    for (int i = 0; i < bits; i++) sum += field->weight[c][i] * (double)particles[i];
    value[c] = all == 0 ? 0 : (float)(sum / (field->kind == LG_PER_PARTICLE ? all : sites - solid));
  }
}
