/* The points of a deck's sweep. */
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include "io/deck/settings.h"
#include "io/shapes.h"

/* The key seeds the random bits and so is part of every stored result: it must never change, and
 * takes the values' bytes in one order on every machine. */
static uint64_t hash_values(const double *values, int count) {
  unsigned char bytes[LG_MAX_PARAMETERS * 8] = {0};
  for (int k = 0; k < count; k++) {
    uint64_t word;
    memcpy(&word, &values[k], sizeof word);
    for (int b = 0; b < 8; b++) bytes[8 * k + b] = (unsigned char)(word >> 8 * b);
  }
  return XXH64(bytes, 8 * (size_t)count, 0);
}

/* Where parameter k was set; no file stands for its default. */
static lg_origin parameter_origin(const lg_deck *deck, int k) {
  char key[LG_MAX_NAME + 8];
  lg_format(key, sizeof key, "model.%s", deck->rules->parameter_name[k]);
  lg_origin origin = lg_deck_origin(deck, key);
  return origin.file == deck->path && origin.line == 0 ? (lg_origin){0, 0} : origin;
}

/* Adds the point, and the last place that set one of its values, to the message. */
static void blame_point(const lg_deck *deck, const lg_point *point, const lg_origin *origins,
                        lg_error *err) {
  char values[1024] = "";
  lg_origin origin = lg_deck_origin(deck, deck->rules->built_in ? "model.name" : "model.file");
  for (int k = 0; k < deck->rules->parameter_count; k++) {
    lg_append(values, sizeof values, "%s %s = %s", k ? "," : " at", deck->rules->parameter_name[k],
              lg_number_label(point->value[k]).text);
    if (origins[k].file) origin = origins[k];
  }
  lg_error_set(err, origin, "%s%s: %s", deck->rules->name, values, err->message);
}

/* A fluid of the plane that is written on the cubic lattice lives in one layer of it. */
static lg_status check_one_layer(const lg_deck *deck, lg_error *err) {
  const char *key = deck->walls.spheres       ? "walls.spheres"
                    : deck->measure.axis == 3 ? "measure.axis"
                    : deck->theory.axis == 3  ? "theory.axis"
                                              : NULL;
  if (deck->walls.shapes->image.facts.depth > 1) key = "walls.image";
  for (int k = 0; k < deck->size.count; k++)
    if (deck->size.item[k].side[2] > 1) key = "lattice.size";
  for (int k = 0; k < deck->theory.size.count; k++)
    if (deck->theory.size.item[k].side[2] > 1) key = "theory.size";
  if (!key) return LG_OK;
  return LG_REFUSE_AT(
      err, lg_deck_origin(deck, key),
      "%s reaches along z, but no bit of this fluid moves that way, so its layers would never "
      "meet; use a box of one layer, such as 64x64x1, or lattice = square",
      key);
}

static lg_status fill_point(const lg_deck *deck, int64_t index, lg_point *point, lg_error *err) {
  lg_origin origins[LG_MAX_PARAMETERS] = {0};
  for (int k = deck->rules->parameter_count - 1; k >= 0; k--) {
    point->value[k] = deck->parameter[k].item[index % deck->parameter[k].count];
    index /= deck->parameter[k].count;
    origins[k] = parameter_origin(deck, k);
  }
  point->key = hash_values(point->value, deck->rules->parameter_count);
  lg_gas *gas;
  LG_TRY(lg_rules_gas(deck->rules, point->value, origins, &gas, err));
  point->gas = gas;
  if (gas->dimensions < deck->rules->dimensions) LG_TRY(check_one_layer(deck, err));
  lg_status status = lg_boltzmann_create(&point->gas->pool, point->gas, &point->boltzmann, err);
  if (status == LG_OK && point->boltzmann.mode_count > LG_MAX_MODES)
    status = LG_REFUSE(err, "the gas has %d transport coefficients, more than the limit of %d",
                       point->boltzmann.mode_count, LG_MAX_MODES);
  if (status == LG_BAD_INPUT) blame_point(deck, point, origins, err);
  return status;
}

lg_status lg_point_create(const lg_deck *deck, int64_t index, lg_point **point, lg_error *err) {
  *point = calloc(1, sizeof **point);
  if (!*point) return LG_FAIL(err, "out of memory");
  lg_status status = fill_point(deck, index, *point, err);
  if (status != LG_OK) {
    lg_point_free(*point);
    *point = NULL;
  }
  return status;
}

void lg_point_free(lg_point *point) {
  if (point && point->gas) lg_gas_free(point->gas);
  free(point);
}
