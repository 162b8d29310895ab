/* From rules and the values of their parameters to a gas. */
#include <math.h>
#include <string.h>

#include "model/invariants.h"
#include "model/rule_list.h"

/* How far a sum of probabilities may pass 1 by rounding. */
static const double ROUNDING = 1e-12;

/* How far it may fall short where it should be 1: what six digits of a few numbers can lose. */
static const double FORGIVEN = 1e-5;

typedef struct {
  const lg_rules *rules;
  const double *values;
  const lg_origin *origins;
  lg_jet actual[LG_MAX_PARAMETERS]; /* the values as they are */
  lg_jet graded[LG_MAX_PARAMETERS]; /* each at its order in the small quantity */
  lg_gas draft;
  const lg_listed_collision **source; /* [in * states + out]: what set that probability */
  lg_error *err;
} builder;

/* A set of parameters, one bit each. */
static uint64_t parameters_in(const lg_rules *rules, const char *text) {
  uint64_t used = 0;
  while (*text) {
    int length = lg_scan_name(text);
    char name[LG_MAX_NAME];
    lg_format(name, sizeof name, "%.*s", length, text);
    int parameter = lg_rules_parameter(rules, name);
    if (parameter >= 0) used |= UINT64_C(1) << parameter;
    text += length ? length : 1;
  }
  return used;
}

/* Completes the cause in `err` with the rule's place and the values that it used. If one of those
 * was set elsewhere, the user's mistake is most likely there, so that place comes first. */
static lg_status blame(const builder *b, lg_origin rule, uint64_t used) {
  char values[1024] = "";
  const lg_origin *setting = NULL;
  for (int i = 0; i < b->rules->parameter_count; i++) {
    if (!(used >> i & 1)) continue;
    lg_append(values, sizeof values, "%s %s = %s", *values ? "," : "with",
              b->rules->parameter_name[i], lg_number_label(b->values[i]).text);
    if (b->origins && b->origins[i].file && !setting) setting = &b->origins[i];
  }
  lg_error *err = b->err;
  if (!setting) return LG_REFUSE_AT(err, rule, "%s%s%s", values, *values ? ", " : "", err->message);
  if (b->rules->built_in || rule.line == 0)
    return LG_REFUSE_AT(err, *setting, "out of range for %s: %s, %s", b->rules->name, values,
                        err->message);
  return LG_REFUSE_AT(err, *setting, "%s, %s (%s:%d)", values, err->message, rule.file, rule.line);
}

#define REFUSE_RULE(b, origin, used, ...)                                                          \
  (lg_error_set((b)->err, (lg_origin){0, 0}, __VA_ARGS__), blame(b, origin, used))

static lg_status evaluate(const builder *b, lg_formula formula, const lg_jet *values,
                          lg_jet *value) {
  lg_variables variables = {b->rules->parameter_count, b->rules->parameter_name, values};
  LG_TRY(lg_evaluate(formula.text, variables, formula.origin, value, b->err));
  if (isfinite(value->order[0] + value->order[1] + value->order[2])) return LG_OK;
  return REFUSE_RULE(b, formula.origin, parameters_in(b->rules, formula.text), "'%.80s' has no %s",
                     formula.text,
                     values == b->actual ? "finite value" : "expansion in the small parameters");
}

/* Moves a value that rounding has pushed just outside [0, 1] back in. */
static bool is_probability(double *value) {
  if (*value < -ROUNDING || *value > 1 + ROUNDING) return false;
  *value = fmin(1, fmax(0, *value));
  return true;
}

static lg_status set_collision(builder *b, const lg_listed_collision *collision) {
  lg_gas *draft = &b->draft;
  lg_formula formula = collision->probability;
  lg_jet actual, graded;
  LG_TRY(evaluate(b, formula, b->actual, &actual));
  LG_TRY(evaluate(b, formula, b->graded, &graded));

  int cell = collision->in * draft->states + collision->out;
  const lg_listed_collision *twin = b->source[cell];
  char problem[256] = "";
  if (!is_probability(&actual.order[0]))
    lg_format(problem, sizeof problem, "%.13g, which is %s", actual.order[0],
              actual.order[0] < 0 ? "negative" : "more than 1");
  else if (!is_probability(&graded.order[0]))
    lg_format(problem, sizeof problem, "%.13g once the small parameters are zero", graded.order[0]);
  else if (twin && fabs(draft->transition[cell] - actual.order[0]) > ROUNDING)
    lg_format(problem, sizeof problem, "%.13g by symmetry with this line, but %.13g by line %d",
              actual.order[0], draft->transition[cell], twin->probability.origin.line);
  if (*problem)
    return REFUSE_RULE(b, formula.origin, parameters_in(b->rules, formula.text),
                       "the probability of '%s -> %s' is %s",
                       lg_state_label(draft, collision->in).text,
                       lg_state_label(draft, collision->out).text, problem);
  b->source[cell] = collision;
  draft->transition[cell] = actual.order[0];
  for (int k = 0; k < 3; k++) draft->order[k][cell] = graded.order[k];
  return LG_OK;
}

/* Names the last line that gives a collision from the state. */
static lg_status refuse_excess(const builder *b, int in, double total) {
  lg_origin origin = b->rules->list->collisions_origin;
  uint64_t used = 0;
  bool implied = false;
  for (int out = 0; out < b->draft.states; out++) {
    const lg_listed_collision *collision = b->source[in * b->draft.states + out];
    if (!collision) continue;
    implied = implied || collision->probability.text == LG_CERTAIN;
    lg_origin place = collision->probability.origin;
    if (place.file != origin.file || place.line > origin.line) origin = place;
    used |= parameters_in(b->rules, collision->probability.text);
  }
  return REFUSE_RULE(b, origin, used, "the probabilities from '%s' add up to %.13g, more than 1%s",
                     lg_state_label(&b->draft, in).text, total,
                     implied ? "; one that is empty or left out counts as 1" : "");
}

/* Gives what is left of each row's `total` to the state that stays as it is. */
static lg_status fill_diagonal(const builder *b, double *table, double total) {
  int states = b->draft.states;
  for (int in = 0; in < states; in++) {
    double *row = table + in * states, leaving = 0;
    for (int out = 0; out < states; out++) leaving += out == in ? 0 : row[out];
    if (total > 0 && leaving + row[in] > total + ROUNDING)
      return refuse_excess(b, in, leaving + row[in]);
    row[in] = total > 0 && total - leaving < ROUNDING ? 0 : total - leaving;
  }
  return LG_OK;
}

/* A rule that gives the chance to stay leaves nothing over, so a shortfall is a forgotten line. */
static lg_status check_stays(const builder *b) {
  int states = b->draft.states;
  for (int in = 0; in < states; in++) {
    const lg_listed_collision *const *source = b->source + in * states;
    if (!source[in]) continue;
    double total = 0, rounding = FORGIVEN;
    for (int out = 0; out < states; out++) {
      total += b->draft.transition[in * states + out];
      if (source[out]) rounding += lg_formula_rounding(source[out]->probability);
    }
    if (1 - total <= rounding) continue;
    uint64_t used = 0;
    for (int out = 0; out < states; out++)
      if (source[out]) used |= parameters_in(b->rules, source[out]->probability.text);
    return REFUSE_RULE(
        b, source[in]->probability.origin, used,
        "the probabilities from '%s' add up to %.13g, not 1, with the chance to stay "
        "among them. Add the collision that is missing, or leave this one out",
        lg_state_label(&b->draft, in).text, total);
  }
  return LG_OK;
}

static lg_status check_conservation(const builder *b) {
  const struct lg_rule_list *list = b->rules->list;
  lg_invariants invariants = lg_find_invariants(&b->draft, b->draft.order[0]);
  if (invariants.count == 0)
    return REFUSE_RULE(b, list->collisions_origin, 0,
                       "nothing is conserved by these collisions, so nothing is transported. If a "
                       "slow reaction is meant, give its rate order 2 under [ordering]");
  for (int i = 0; i < list->collision_count; i++) {
    const lg_listed_collision *c = &list->collision[i];
    if (b->draft.order[1][c->in * b->draft.states + c->out] != 0 &&
        !lg_conserves(&invariants, c->in, c->out))
      return REFUSE_RULE(b, c->probability.origin, 0,
                         "'%s -> %s' breaks a conservation law at order 1; a source has order 2",
                         lg_state_label(&b->draft, c->in).text,
                         lg_state_label(&b->draft, c->out).text);
  }
  return LG_OK;
}

static lg_status set_tables(builder *b, lg_pool *pool) {
  lg_gas *draft = &b->draft;
  const struct lg_rule_list *list = b->rules->list;
  int cells = draft->states * draft->states;
  b->source = lg_pool_take(pool, cells, sizeof(const lg_listed_collision *), b->err);
  if (!b->source) return LG_FAILED;
  LG_NEW(pool, draft->transition, cells, b->err);
  for (int k = 0; k < 3; k++) LG_NEW(pool, draft->order[k], cells, b->err);
  for (int i = 0; i < list->collision_count; i++) LG_TRY(set_collision(b, &list->collision[i]));
  LG_TRY(check_stays(b));
  LG_TRY(fill_diagonal(b, draft->transition, 1));
  for (int k = 0; k < 3; k++) LG_TRY(fill_diagonal(b, draft->order[k], k == 0));
  return check_conservation(b);
}

static lg_status build(builder *b, lg_pool *pool, lg_gas **gas) {
  const lg_formula *occupation = b->rules->list->occupation;
  uint64_t used = 0;
  for (int i = 0; i < b->draft.bits; i++) {
    uint64_t parameters = parameters_in(b->rules, occupation[i].text);
    lg_jet value;
    LG_TRY(evaluate(b, occupation[i], b->graded, &value));
    if (!is_probability(&value.order[0]))
      return REFUSE_RULE(b, occupation[i].origin, parameters,
                         "the occupation of '%s' is %.13g, which is not from 0 to 1",
                         b->draft.bit_name[i], value.order[0]);
    b->draft.occupation[i] = value.order[0];
    used |= parameters;
  }
  LG_TRY(set_tables(b, pool));
  lg_status status = lg_gas_create(&b->draft, gas, b->err);
  return status == LG_BAD_INPUT ? blame(b, occupation[0].origin, used) : status;
}

lg_status lg_rules_gas(const lg_rules *rules, const double *values, const lg_origin *origins,
                       lg_gas **gas, lg_error *err) {
  builder b = {rules, values, origins, .draft = rules->list->shape, .err = err};
  b.draft.dimensions = rules->dimensions;
  for (int i = 0; i < rules->parameter_count; i++)
    b.actual[i].order[0] = b.graded[i].order[rules->list->ordering[i]] = values[i];
  *gas = NULL;
  lg_pool pool = {0};
  lg_status status = build(&b, &pool, gas);
  lg_pool_free(&pool);
  return status;
}
