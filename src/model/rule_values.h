/* Gives the formulas of a rule file their values. Private to src/model. */
#ifndef LG_MODEL_RULE_VALUES_H
#define LG_MODEL_RULE_VALUES_H

#include "model/rule_list.h"
#include "model/stage_tables.h"

typedef struct {
  const lg_rules *rules;
  const double *values;
  const lg_origin *origins;
  lg_jet actual[LG_MAX_PARAMETERS]; /* the values as they are */
  lg_jet graded[LG_MAX_PARAMETERS]; /* each at its order in the small quantity */
  lg_gas draft;
  lg_transition *transition;
  const lg_listed_collision **source; /* [transition]: what set that probability */
  lg_error *err;
} lg_gas_builder;

/* The parameters that a formula uses, one bit each. */
uint64_t lg_parameters_in(const lg_rules *rules, const char *text);

/* Completes the cause in `err` with the rule's place and the values that it used. If one of those
 * was set elsewhere, the user's mistake is most likely there, so that place comes first. */
lg_status lg_blame_rule(const lg_gas_builder *b, lg_origin rule, uint64_t used);

#define LG_REFUSE_RULE(b, origin, used, ...)                                                       \
  (lg_error_set((b)->err, (lg_origin){0, 0}, __VA_ARGS__), lg_blame_rule(b, origin, used))

/* At b->actual or b->graded. Refuses a value that is not finite. */
lg_status lg_formula_value(const lg_gas_builder *b, lg_formula formula, const lg_jet *values,
                           lg_jet *value);

/* Moves a value that rounding has pushed just outside [0, 1] back in. */
bool lg_is_probability(double *value);

/* Adds the stage of the listed collisions to the draft. */
lg_status lg_add_listed_stage(lg_gas_builder *b, lg_pool *pool);

#endif
