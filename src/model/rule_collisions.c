/* The probabilities of the listed collisions, and the chance to stay that they leave. */
#include <math.h>
#include <string.h>

#include "model/rule_values.h"
#include "model/stage_tables.h"

/* Probabilities that should add up to 1 may fall short by this, as a few numbers of six digits can.
 */
static const double FORGIVEN = 1e-5;

static lg_status set_collision(lg_gas_builder *b, const lg_listed_collision *collision) {
  lg_gas *draft = &b->draft;
  lg_formula formula = collision->probability;
  lg_jet actual, graded;
  LG_TRY(lg_formula_value(b, formula, b->actual, &actual));
  LG_TRY(lg_formula_value(b, formula, b->graded, &graded));

  double *probability = b->transition[collision->place].probability;
  const lg_listed_collision *earlier = b->source[collision->place];
  char problem[256] = "";
  if (!lg_is_probability(&actual.order[0]))
    lg_format(problem, sizeof problem, "%.13g, which is %s", actual.order[0],
              actual.order[0] < 0 ? "negative" : "more than 1");
  else if (!lg_is_probability(&graded.order[0]))
    lg_format(problem, sizeof problem, "%.13g once the small parameters are zero", graded.order[0]);
  else if (earlier && fabs(probability[LG_WHOLE_RULE] - actual.order[0]) > LG_RULE_ROUNDING)
    lg_format(problem, sizeof problem, "%.13g by symmetry with this line, but %.13g by line %d",
              actual.order[0], probability[LG_WHOLE_RULE], earlier->probability.origin.line);
  if (*problem)
    return LG_REFUSE_RULE(b, formula.origin, lg_parameters_in(b->rules, formula.text),
                          "the probability of '%s -> %s' is %s",
                          lg_state_label(draft, collision->in).text,
                          lg_state_label(draft, collision->out).text, problem);
  b->source[collision->place] = collision;
  probability[LG_WHOLE_RULE] = actual.order[0];
  for (int k = 0; k < 3; k++) probability[k] = graded.order[k];
  return LG_OK;
}

/* The transitions from `first` on that have the same incoming state, and the one in which it stays.
 */
typedef struct {
  int first, end, stay;
} transition_row;

static transition_row row_from(const lg_gas_builder *b, int first) {
  transition_row row = {first, first, first};
  for (; row.end < b->rules->list->transition_count &&
         b->transition[row.end].in == b->transition[first].in;
       row.end++)
    if (b->transition[row.end].out == b->transition[first].in) row.stay = row.end;
  return row;
}

/* Names the last line that gives a collision from the state. */
static lg_status refuse_excess(const lg_gas_builder *b, transition_row row, double total) {
  lg_origin origin = b->rules->list->collisions_origin;
  uint64_t used = 0;
  bool implied = false;
  for (int k = row.first; k < row.end; k++) {
    const lg_listed_collision *collision = b->source[k];
    if (!collision) continue;
    implied = implied || collision->probability.text == LG_CERTAIN;
    lg_origin place = collision->probability.origin;
    if (place.file != origin.file || place.line > origin.line) origin = place;
    used |= lg_parameters_in(b->rules, collision->probability.text);
  }
  return LG_REFUSE_RULE(b, origin, used,
                        "the probabilities from '%s' add up to %.13g, more than 1%s",
                        lg_state_label(&b->draft, b->transition[row.first].in).text, total,
                        implied ? "; one that is empty or left out counts as 1" : "");
}

/* Gives what is left of the row's total to the state that stays as it is. */
static lg_status fill_stay(const lg_gas_builder *b, transition_row row, lg_rule_part part) {
  double total = lg_part_total(part), leaving = 0,
         *stay = &b->transition[row.stay].probability[part];
  for (int k = row.first; k < row.end; k++)
    leaving += k == row.stay ? 0 : b->transition[k].probability[part];
  if (total > 0 && leaving + *stay > total + LG_RULE_ROUNDING)
    return refuse_excess(b, row, leaving + *stay);
  *stay = total > 0 && total - leaving < LG_RULE_ROUNDING ? 0 : total - leaving;
  return LG_OK;
}

/* A rule that gives the chance to stay leaves nothing over, so a shortfall is a forgotten line. */
static lg_status check_stay(const lg_gas_builder *b, transition_row row) {
  if (!b->source[row.stay]) return LG_OK;
  double total = 0, rounding = FORGIVEN;
  for (int k = row.first; k < row.end; k++) {
    total += b->transition[k].probability[LG_WHOLE_RULE];
    rounding += lg_formula_rounding(b->source[k]->probability);
  }
  if (1 - total <= rounding) return LG_OK;
  uint64_t used = 0;
  for (int k = row.first; k < row.end; k++)
    used |= lg_parameters_in(b->rules, b->source[k]->probability.text);
  return LG_REFUSE_RULE(
      b, b->source[row.stay]->probability.origin, used,
      "the probabilities from '%s' add up to %.13g, not 1, with the chance to stay "
      "among them. Add the collision that is missing, or leave this one out",
      lg_state_label(&b->draft, b->transition[row.first].in).text, total);
}

lg_status lg_add_listed_stage(lg_gas_builder *b, lg_pool *pool) {
  const struct lg_rule_list *list = b->rules->list;
  b->source =
      lg_pool_take(pool, list->transition_count, sizeof(const lg_listed_collision *), b->err);
  if (!b->source) return LG_FAILED;
  LG_NEW(pool, b->transition, list->transition_count, b->err);
  memcpy(b->transition, list->transition, (size_t)list->transition_count * sizeof *b->transition);
  for (int i = 0; i < list->collision_count; i++) LG_TRY(set_collision(b, &list->collision[i]));
  for (transition_row row = row_from(b, 0); row.first < row.end; row = row_from(b, row.end)) {
    LG_TRY(check_stay(b, row));
    for (int part = LG_WHOLE_RULE; part >= 0; part--) LG_TRY(fill_stay(b, row, (lg_rule_part)part));
  }
  b->draft.stage[b->draft.stage_count++] =
      (lg_rule_stage){LG_STAGE_LISTED, b->draft.bits, .transition_count = list->transition_count,
                      .transition = b->transition};
  return LG_OK;
}
