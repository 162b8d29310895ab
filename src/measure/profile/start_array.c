/* A start from an array or a picture of mean occupations, indexed [species or bit,] [z,] y, x. */
#include <inttypes.h>

#include "measure/profile/start.h"

/* "(4, 64, 128)", as NumPy prints it. */
static lg_label shape_label(const lg_field_file *file) {
  lg_label label = {""};
  for (int a = 0; a < file->axes; a++)
    lg_append(label.text, sizeof label.text, "%s%" PRId64, a ? ", " : "(", file->shape[a]);
  lg_append(label.text, sizeof label.text, ")");
  return label;
}

/* One more axis than the lattice has runs over the species or the bits. */
static int64_t layer_count(const lg_field_file *file, const lg_gas *gas) {
  return file->axes > gas->dimensions ? file->shape[0] : 1;
}

lg_status lg_start_array_sides(const lg_deck *deck, const lg_gas *gas, int axis,
                               int64_t side[LG_AXES], lg_error *err) {
  const lg_field_file *file = &deck->measure.initial_field;
  int64_t layers = layer_count(file, gas);
  if (file->axes > gas->dimensions + 1 ||
      (layers != 1 && layers != gas->bits && layers != gas->species.count)) {
    const char *indices = gas->dimensions == 1 ? "x" : gas->dimensions == 2 ? "y, x" : "z, y, x";
    char species[64] = "";
    if (gas->species.count > 1)
      lg_format(species, sizeof species, "the %d species or ", gas->species.count);
    return LG_REFUSE_AT(err, lg_deck_origin(deck, "measure.initial"),
                        "the start has the shape %s, but its indices must be [%s], or have one "
                        "more in front that runs over %sthe %d bits",
                        shape_label(file).text, indices, species, gas->bits);
  }
  /* A single row of numbers lies along the profile's axis, and a picture in a volume across z. */
  for (int a = 0; a < LG_AXES; a++)
    side[a] = file->axes > 1 && a < gas->dimensions && a < file->axes
                  ? file->shape[file->axes - 1 - a]
                  : 0;
  if (file->axes == 1 && file->count > 1) side[axis] = file->count; /* one number fits any box */
  return LG_OK;
}

static lg_status check_values(const lg_deck *deck, lg_error *err) {
  const lg_field_file *file = &deck->measure.initial_field;
  int64_t k = 0;
  while (k < file->count && file->values[k] >= 0 && file->values[k] <= 1) k++;
  if (k == file->count) return LG_OK;
  lg_field_file place = {.axes = file->axes};
  for (int64_t a = file->axes - 1, rest = k; a >= 0; rest /= file->shape[a--])
    place.shape[a] = rest % file->shape[a];
  return LG_REFUSE_AT(err, lg_deck_origin(deck, "measure.initial"),
                      "the start has %.6g at the index %s, but its values are mean occupations of "
                      "one bit, from 0 to 1; divide a density by the number of its bits",
                      file->values[k], shape_label(&place).text);
}

lg_status lg_start_from_array(const lg_deck *deck, lg_start *start, lg_error *err) {
  const lg_field_file *file = &deck->measure.initial_field;
  const lg_gas *gas = start->gas;
  lg_start_field *field = &start->field;
  LG_TRY(lg_start_array_sides(deck, gas, start->axis, field->cells, err));
  LG_TRY(check_values(deck, err));
  for (int a = 0; a < LG_AXES; a++) {
    if (field->cells[a] == 0) field->cells[a] = 1;
    field->block[a] = start->box.side[a] / field->cells[a];
    if (start->box.side[a] % field->cells[a])
      return LG_REFUSE_AT(err, lg_deck_origin(deck, "measure.initial"),
                          "the start has the shape %s, with x last, so the box's side along %c "
                          "must be %" PRId64 " or a multiple of that, not %" PRId64,
                          shape_label(file).text, "xyz"[a], field -> cells[a],
                          start -> box.side[a]);
  }

  int64_t layers = layer_count(file, gas), length = file->count / layers;
  bool by_species =
      file->axes > gas->dimensions && layers == gas->species.count && layers != gas->bits;
  for (int i = 0; i < gas->bits; i++) {
    if (!by_species)
      field->of_bit[i] = file->values + (layers > 1 ? i * length : 0);
    else
      for (int k = 0; k < layers; k++)
        if (gas->species.bits[k] >> i & 1) field->of_bit[i] = file->values + k * length;
  }
  return LG_OK;
}
