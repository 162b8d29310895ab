/* The list of collisions, and its completion under symmetries. */
#include "model/rule_list.h"

#include <math.h>
#include <string.h>

#include "model/geometry.h"
#include "text/number.h"

const char LG_CERTAIN[] = "1";

lg_status lg_rules_check_formula(const lg_rules *rules, lg_formula formula, lg_error *err) {
  static const lg_jet zeros[LG_MAX_PARAMETERS] = {0};
  lg_variables variables = {rules->parameter_count, rules->parameter_name, zeros};
  lg_jet ignored;
  return lg_evaluate(formula.text, variables, formula.origin, &ignored, err);
}

static int *listing(const struct lg_rule_list *list, lg_listed_collision collision) {
  return &list->listed[collision.in * list->shape.states + collision.out];
}

static lg_status append(lg_rules *rules, lg_listed_collision collision, lg_error *err) {
  struct lg_rule_list *list = rules->list;
  LG_GROW(&rules->pool, list->collision, list->collision_count, err);
  list->collision[list->collision_count++] = collision;
  *listing(list, collision) = list->collision_count;
  return LG_OK;
}

lg_status lg_rules_add_collision(lg_rules *rules, lg_listed_collision collision, lg_error *err) {
  const struct lg_rule_list *list = rules->list;
  LG_TRY(lg_rules_check_formula(rules, collision.probability, err));
  int earlier = *listing(list, collision);
  if (!earlier) return append(rules, collision, err);
  lg_origin first = list->collision[earlier - 1].probability.origin;
  return LG_REFUSE_AT(err, collision.probability.origin,
                      "the collision '%s -> %s' is repeated; it was given on line %d of %s",
                      lg_state_label(&list->shape, collision.in).text,
                      lg_state_label(&list->shape, collision.out).text, first.line, first.file);
}

/* Reflections alone are those in the x and y axes, which together make the half turn. */
static bool is_wanted(const struct lg_rule_list *list, int turns, bool mirrored) {
  bool rotations = list->completion >> LG_ROTATIONS & 1;
  bool reflections = list->completion >> LG_REFLECTIONS & 1;
  bool half_turn = 2 * turns == lg_rotation_count(list->shape.geometry);
  return (turns == 0 || rotations || (reflections && half_turn)) && (!mirrored || reflections);
}

/* Adds the images of the first `count` collisions under one map of the bits, with the bits in
 * `flipped` then inverted. */
static lg_status add_images(lg_rules *rules, int count, const int *bit, int flipped,
                            lg_error *err) {
  const struct lg_rule_list *list = rules->list;
  for (int i = 0; i < count; i++) {
    lg_listed_collision image = list->collision[i];
    image.in = lg_state_permute(list->shape.bits, bit, image.in) ^ flipped;
    image.out = lg_state_permute(list->shape.bits, bit, image.out) ^ flipped;
    int earlier = *listing(list, image);
    if (!earlier ||
        strcmp(list->collision[earlier - 1].probability.text, image.probability.text) != 0)
      LG_TRY(append(rules, image, err));
  }
  return LG_OK;
}

lg_status lg_rules_complete(lg_rules *rules, lg_error *err) {
  const struct lg_rule_list *list = rules->list;
  int given = list->collision_count;
  for (int mirrored = 0; mirrored < rules->dimensions; mirrored++)
    for (int turns = 0; turns < lg_rotation_count(rules->geometry); turns++) {
      if (!is_wanted(list, turns, mirrored)) continue;
      lg_symmetry symmetry;
      if (!lg_lattice_symmetry(&list->shape, turns, mirrored, &symmetry))
        return LG_REFUSE_AT(err, list->completion_origin,
                            "the velocities lack this symmetry: the image of one is not listed");
      LG_TRY(add_images(rules, given, symmetry.bit, 0, err));
      if (list->completion >> LG_DUALITY & 1)
        LG_TRY(add_images(rules, given, symmetry.bit, list->shape.states - 1, err));
    }
  return LG_OK;
}

double lg_formula_rounding(lg_formula formula) {
  const char *point = formula.text + strspn(formula.text, "0");
  size_t decimals = *point == '.' ? strspn(point + 1, "0123456789") : 0;
  return decimals >= 2 && !point[1 + decimals] ? pow(10, -(double)decimals) / 2 : 0;
}

void lg_rules_note_rounding(lg_rules *rules) {
  const struct lg_rule_list *list = rules->list;
  int states = list->shape.states;
  for (int in = 0; in < states; in++) {
    const int *listed = list->listed + in * states;
    double total = 0, rounding = 0;
    for (int out = 0; out < states && listed[in]; out++) {
      if (!listed[out]) continue;
      lg_formula formula = list->collision[listed[out] - 1].probability;
      double value;
      lg_error ignored;
      if (lg_parse_real(formula.text, "", formula.origin, &value, &ignored) != LG_OK) value = NAN;
      total += value;
      rounding += lg_formula_rounding(formula);
    }
    /* Six decimals, as printf gives, are too fine to be worth a word. */
    if (!(1 - total > 1e-5 && 1 - total <= rounding + 1e-12)) continue;
    lg_warn_at(
        &rules->warnings, list->collision[listed[in] - 1].probability.origin,
        "the probabilities from '%s' add up to %.6g; that is taken as rounding, and the rest "
        "is added to the chance to stay, here and wherever else it happens",
        lg_state_label(&list->shape, in).text, total);
    return;
  }
}

int lg_rules_bits(const lg_rules *rules) {
  return rules->list->shape.bits;
}
