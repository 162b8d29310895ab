/* From rules and the values of their parameters to a gas. */
#include <math.h>
#include <string.h>

#include "model/invariants.h"
#include "model/rule_values.h"
#include "model/stage_tables.h"

uint64_t lg_parameters_in(const lg_rules *rules, const char *text) {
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

lg_status lg_blame_rule(const lg_gas_builder *b, lg_origin rule, uint64_t used) {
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

lg_status lg_formula_value(const lg_gas_builder *b, lg_formula formula, const lg_jet *values,
                           lg_jet *value) {
  lg_variables variables = {b->rules->parameter_count, b->rules->parameter_name, values};
  LG_TRY(lg_evaluate(formula.text, variables, formula.origin, value, b->err));
  if (isfinite(value->order[0] + value->order[1] + value->order[2])) return LG_OK;
  return LG_REFUSE_RULE(b, formula.origin, lg_parameters_in(b->rules, formula.text),
                        "'%.80s' has no %s", formula.text,
                        values == b->actual ? "finite value" : "expansion in the small parameters");
}

bool lg_is_probability(double *value) {
  if (*value < -LG_RULE_ROUNDING || *value > 1 + LG_RULE_ROUNDING) return false;
  *value = fmin(1, fmax(0, *value));
  return true;
}

static lg_status set_rate(const lg_gas_builder *b, const lg_listed_reaction *listed,
                          lg_reaction *reaction) {
  lg_jet actual, graded;
  LG_TRY(lg_formula_value(b, listed->rate, b->actual, &actual));
  LG_TRY(lg_formula_value(b, listed->rate, b->graded, &graded));
  double least = fmin(actual.order[0], graded.order[0]);
  if (least < -LG_RULE_ROUNDING)
    return LG_REFUSE_RULE(b, listed->rate.origin, lg_parameters_in(b->rules, listed->rate.text),
                          "the rate '%.80s' is %.13g, which is negative", listed->rate.text, least);
  *reaction = listed->reaction;
  memcpy(reaction->rate, graded.order, sizeof graded.order);
  reaction->rate[LG_ORDER_0] = fmax(0, graded.order[0]);
  reaction->rate[LG_WHOLE_RULE] = fmax(0, actual.order[0]);
  return LG_OK;
}

/* Finds the site at which the chances of the reactions add up to the most, and if that is above 1,
 * names it and the line that gives the most there. */
static lg_status check_chances(const lg_gas_builder *b, const lg_rule_stage *stage,
                               lg_rule_part part) {
  int count[LG_MAX_SPECIES] = {0}, worst[LG_MAX_SPECIES] = {0}, likeliest = 0;
  double most = 0;
  do {
    double total = 0;
    for (int r = 0; r < stage->reaction_count; r++)
      total += lg_reaction_chance(stage, r, part, count);
    if (total > most) memcpy(worst, count, sizeof worst);
    most = fmax(most, total);
  } while (lg_next_counts(&stage->species, count));
  if (most <= 1 + LG_RULE_ROUNDING) return LG_OK;
  const lg_listed_reaction *listed = b->rules->list->reaction;
  uint64_t used = 0;
  for (int r = 0; r < stage->reaction_count; r++) {
    double chance = lg_reaction_chance(stage, r, part, worst);
    if (chance > 0) used |= lg_parameters_in(b->rules, listed[r].rate.text);
    if (chance > lg_reaction_chance(stage, likeliest, part, worst)) likeliest = r;
  }
  char site[LG_MAX_SPECIES * (LG_MAX_NAME + 8)] = "";
  for (int k = 0; k < stage->species.count; k++)
    lg_append(site, sizeof site, "%s%s[%d]", k ? " + " : "", stage->species.name[k], worst[k]);
  return LG_REFUSE_RULE(
      b, listed[likeliest].rate.origin, used,
      "the probabilities of the reactions at a site with %s add up to %.13g, more "
      "than 1; divide all rates by at least that",
      site, most);
}

static lg_status add_reaction_stage(lg_gas_builder *b, lg_pool *pool) {
  const struct lg_rule_list *list = b->rules->list;
  lg_reaction *reaction;
  LG_NEW(pool, reaction, list->reaction_count, b->err);
  for (int r = 0; r < list->reaction_count; r++)
    LG_TRY(set_rate(b, &list->reaction[r], &reaction[r]));
  lg_rule_stage *stage = &b->draft.stage[b->draft.stage_count++];
  *stage = (lg_rule_stage){LG_STAGE_REACTIONS, b->draft.bits, b->draft.species,
                           list->reaction_count, .reaction = reaction};
  LG_TRY(check_chances(b, stage, LG_WHOLE_RULE));
  return check_chances(b, stage, LG_ORDER_0);
}

static lg_status set_stages(lg_gas_builder *b, lg_pool *pool) {
  const struct lg_rule_list *list = b->rules->list;
  if (list->reaction_count) LG_TRY(add_reaction_stage(b, pool));
  if (list->collision_count) LG_TRY(lg_add_listed_stage(b, pool));
  if (list->outcomes.bits) b->draft.stage[b->draft.stage_count++] = list->outcomes;
  if (list->shuffle.bits) b->draft.stage[b->draft.stage_count++] = list->shuffle;
  return LG_OK;
}

/* Terms of order 1 drive fluxes, and must conserve all that order 0 does. */
static lg_status check_first_order(const lg_gas_builder *b, const lg_gas *gas) {
  const struct lg_rule_list *list = b->rules->list;
  for (int r = 0; r < list->reaction_count; r++) {
    lg_rule_stage alone = gas->stage[0];
    alone.reaction += r;
    alone.reaction_count = 1;
    lg_subspace changes = {.bits = gas->bits};
    lg_stage_add_changes(&alone, LG_ORDER_1, &changes);
    lg_subspace kept = lg_subspace_complement(&changes);
    for (int k = 0; k < gas->invariants.count; k++)
      if (!lg_subspace_contains(&kept, gas->invariants.weight[k]))
        return LG_REFUSE_RULE(
            b, list->reaction[r].rate.origin, 0,
            "this reaction breaks a conservation law at order 1; a source has order 2");
  }
  for (int i = 0; i < list->collision_count && b->transition; i++) {
    const lg_listed_collision *c = &list->collision[i];
    if (b->transition[c->place].probability[LG_ORDER_1] != 0 &&
        !lg_conserves(&gas->invariants, c->in, c->out))
      return LG_REFUSE_RULE(b, c->probability.origin, 0,
                            "'%s -> %s' breaks a conservation law at order 1; a source has order 2",
                            lg_state_label(gas, c->in).text, lg_state_label(gas, c->out).text);
  }
  return LG_OK;
}

static lg_status build(lg_gas_builder *b, lg_gas **gas) {
  LG_SCRATCH(pool);
  const lg_formula *occupation = b->rules->list->occupation;
  uint64_t used = 0;
  for (int i = 0; i < b->draft.bits; i++) {
    uint64_t parameters = lg_parameters_in(b->rules, occupation[i].text);
    lg_jet value;
    LG_TRY(lg_formula_value(b, occupation[i], b->graded, &value));
    if (!lg_is_probability(&value.order[0]))
      return LG_REFUSE_RULE(b, occupation[i].origin, parameters,
                            "the occupation of '%s' is %.13g, which is not from 0 to 1",
                            b->draft.bit_name[i], value.order[0]);
    b->draft.occupation[i] = value.order[0];
    used |= parameters;
  }
  LG_TRY(set_stages(b, &pool));
  lg_status status = lg_gas_create(&b->draft, gas, b->err);
  if (status == LG_BAD_INPUT) return lg_blame_rule(b, occupation[0].origin, used);
  return status == LG_OK && (*gas)->advects ? check_first_order(b, *gas) : status;
}

lg_status lg_rules_gas(const lg_rules *rules, const double *values, const lg_origin *origins,
                       lg_gas **gas, lg_error *err) {
  lg_gas_builder b = {rules, values, origins, .draft = rules->list->shape, .err = err};
  b.draft.dimensions = rules->dimensions;
  for (int i = 0; i < rules->parameter_count; i++)
    b.actual[i].order[0] = b.graded[i].order[rules->list->ordering[i]] = values[i];
  *gas = NULL;
  lg_status status = build(&b, gas);
  if (status == LG_OK) return LG_OK;
  lg_gas_free(*gas);
  *gas = NULL;
  return status;
}
