#include "measure/snapshot/fields.h"

lg_fields lg_snapshot_fields(const lg_gas *gas) {
  lg_fields fields = {2,
                      {{.name = {"density"}, .components = 1},
                       {.name = {"velocity"}, .components = LG_VECTOR, .per_particle = true}}};
  for (int i = 0; i < gas->bits; i++) {
    fields.field[0].weight[0][i] = 1;
    for (int axis = 0; axis < 2; axis++) fields.field[1].weight[axis][i] = gas->velocity[i][axis];
  }
  for (int k = 0; gas->invariants.count > 1 && k < gas->invariants.count; k++) {
    lg_field *field = &fields.field[fields.count++];
    field->components = 1;
    lg_format(field->name.text, sizeof field->name.text, "conserved_%d", k + 1);
    for (int i = 0; i < gas->bits; i++) field->weight[0][i] = gas->invariants.weight[k][i];
  }
  return fields;
}

void lg_field_value(const lg_field *field, int bits, const int64_t *particles, double sites,
                    float *value) {
  double all = 0;
  for (int i = 0; i < bits; i++) all += (double)particles[i];
  for (int c = 0; c < field->components; c++) {
    double sum = 0;
    for (int i = 0; i < bits; i++) sum += field->weight[c][i] * (double)particles[i];
    value[c] = all == 0 ? 0 : (float)(sum / (field->per_particle ? all : sites));
  }
}
