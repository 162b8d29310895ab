/* The list of collisions, and its completion under symmetries. */
#include "model/rule_list.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include "model/geometry.h"
#include "model/stage_tables.h"
#include "text/number.h"

const char LG_CERTAIN[] = "1";

lg_status lg_rules_check_formula(const lg_rules *rules, lg_formula formula, lg_error *err) {
  static const lg_jet zeros[LG_MAX_PARAMETERS] = {0};
  lg_variables variables = {rules->parameter_count, rules->parameter_name, zeros};
  lg_jet ignored;
  return lg_evaluate(formula.text, variables, formula.origin, &ignored, err);
}

static int64_t key_of(int in, int out) {
  return (int64_t)in << LG_MAX_BITS | out;
}

/* The slot of the last collision between these two states, or an empty one. */
static int *slot_of(const struct lg_rule_list *list, int in, int out) {
  int64_t key = key_of(in, out);
  for (uint64_t at = XXH64(&key, sizeof key, 0);; at++) {
    int *slot = &list->slot[at & (uint64_t)(list->slots - 1)];
    if (!*slot || (list->collision[*slot - 1].in == in && list->collision[*slot - 1].out == out))
      return slot;
  }
}

static const lg_listed_collision *find(const struct lg_rule_list *list, int in, int out) {
  int index = list->slots ? *slot_of(list, in, out) : 0;
  return index ? &list->collision[index - 1] : NULL;
}

static lg_status append(lg_rules *rules, lg_listed_collision collision, lg_error *err) {
  struct lg_rule_list *list = rules->list;
  if (list->collision_count == LG_MAX_COLLISIONS)
    return LG_REFUSE_AT(err, collision.probability.origin,
                        "more than the limit of %d collisions; a rule with one outcome for each "
                        "state can be a table in .npy",
                        LG_MAX_COLLISIONS);
  LG_GROW(&rules->pool, list->collision, list->collision_count, err);
  list->collision[list->collision_count++] = collision;
  int first_new = list->collision_count - 1;
  if (2 * list->collision_count > list->slots) {
    list->slots = list->slots ? 4 * list->slots : 64;
    LG_NEW(&rules->pool, list->slot, list->slots, err);
    first_new = 0;
  }
  for (int k = first_new; k < list->collision_count; k++)
    *slot_of(list, list->collision[k].in, list->collision[k].out) = k + 1;
  return LG_OK;
}

lg_status lg_rules_add_collision(lg_rules *rules, lg_listed_collision collision, lg_error *err) {
  const struct lg_rule_list *list = rules->list;
  LG_TRY(lg_rules_check_formula(rules, collision.probability, err));
  const lg_listed_collision *earlier = find(list, collision.in, collision.out);
  if (!earlier) return append(rules, collision, err);
  lg_origin first = earlier->probability.origin;
  return LG_REFUSE_AT(err, collision.probability.origin,
                      "the collision '%s -> %s' is repeated; it was given on line %d of %s",
                      lg_state_label(&list->shape, collision.in).text,
                      lg_state_label(&list->shape, collision.out).text, first.line, first.file);
}

/* Reflections alone reverse some of the Cartesian axes, and so take the first axis to itself or its
 * opposite, and on the cubic lattice the second too. On a line the reversal is also a rotation. */
static bool is_wanted(const struct lg_rule_list *list, int index, const lg_symmetry *g) {
  bool rotations = list->completion >> LG_ROTATIONS & 1;
  bool reflections = list->completion >> LG_REFLECTIONS & 1;
  bool keeps_axes = g->map[1][0] == 0 && g->map[2][0] == 0 && g->map[2][1] == 0;
  bool is_rotation = list->shape.geometry == LG_LINE || lg_symmetry_determinant(g) == 1;
  return index == 0 || (rotations && (is_rotation || reflections)) || (reflections && keeps_axes);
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
    const lg_listed_collision *earlier = find(list, image.in, image.out);
    if (!earlier || strcmp(earlier->probability.text, image.probability.text) != 0)
      LG_TRY(append(rules, image, err));
  }
  return LG_OK;
}

static int compare_transitions(const void *a, const void *b) {
  const lg_transition *first = a, *second = b;
  int64_t gap = key_of(first->in, first->out) - key_of(second->in, second->out);
  return (gap > 0) - (gap < 0);
}

/* Each pair of states once, in order. Every incoming state also gets a transition to itself. */
static lg_status list_transitions(lg_rules *rules, lg_error *err) {
  struct lg_rule_list *list = rules->list;
  lg_transition *transition;
  int count = 0;
  LG_NEW(&rules->pool, transition, 2 * list->collision_count, err);
  for (int k = 0; k < list->collision_count; k++) {
    transition[count++] =
        (lg_transition){.in = list->collision[k].in, .out = list->collision[k].out};
    transition[count++] =
        (lg_transition){.in = list->collision[k].in, .out = list->collision[k].in};
  }
  qsort(transition, (size_t)count, sizeof *transition, compare_transitions);
  for (int k = 0; k < count; k++)
    if (k == 0 || compare_transitions(&transition[k], &transition[list->transition_count - 1]) != 0)
      transition[list->transition_count++] = transition[k];
  list->transition = transition;
  lg_rule_stage stage = {.transition_count = list->transition_count, .transition = transition};
  for (int k = 0; k < list->collision_count; k++) {
    lg_listed_collision *c = &list->collision[k];
    c->place = (int)(lg_find_transition(&stage, c->in, c->out) - transition);
  }
  return LG_OK;
}

lg_status lg_rules_complete(lg_rules *rules, lg_error *err) {
  const struct lg_rule_list *list = rules->list;
  int given = list->collision_count;
  for (int index = 0; index < lg_point_group_size(rules->geometry); index++) {
    lg_symmetry symmetry;
    bool exists = lg_point_group_element(&list->shape, index, &symmetry);
    if (!is_wanted(list, index, &symmetry)) continue;
    if (!exists)
      return LG_REFUSE_AT(err, list->completion_origin,
                          "the velocities lack this symmetry: the image of one is not listed");
    LG_TRY(add_images(rules, given, symmetry.bit, 0, err));
    if (list->completion >> LG_DUALITY & 1)
      LG_TRY(add_images(rules, given, symmetry.bit, list->shape.states - 1, err));
  }
  return list_transitions(rules, err);
}

double lg_formula_rounding(lg_formula formula) {
  const char *point = formula.text + strspn(formula.text, "0");
  size_t decimals = *point == '.' ? strspn(point + 1, "0123456789") : 0;
  return decimals >= 2 && !point[1 + decimals] ? pow(10, -(double)decimals) / 2 : 0;
}

void lg_rules_note_rounding(lg_rules *rules) {
  const struct lg_rule_list *list = rules->list;
  for (int k = 0; k < list->transition_count;) {
    int in = list->transition[k].in;
    const lg_listed_collision *stay = find(list, in, in);
    double total = 0, rounding = 0;
    for (; k < list->transition_count && list->transition[k].in == in; k++) {
      if (!stay) continue;
      lg_formula formula = find(list, in, list->transition[k].out)->probability;
      double value;
      lg_error ignored;
      if (lg_parse_real(formula.text, "", formula.origin, &value, &ignored) != LG_OK) value = NAN;
      total += value;
      rounding += lg_formula_rounding(formula);
    }
    /* Six decimals, as printf gives, are too fine to be worth a word. */
    if (!stay || !(1 - total > 1e-5 && 1 - total <= rounding + 1e-12)) continue;
    lg_warn_at(
        &rules->warnings, stay->probability.origin,
        "the probabilities from '%s' add up to %.6g; that is taken as rounding, and the rest "
        "is added to the chance to stay, here and wherever else it happens",
        lg_state_label(&list->shape, in).text, total);
    return;
  }
}

int lg_rules_bits(const lg_rules *rules) {
  return rules->list->shape.bits;
}
