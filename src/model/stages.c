/* What a stage does to a state, to a measure and to a function. */
#include <string.h>

#include "model/stage_tables.h"

lg_status lg_stage_tables_create(lg_rule_stage *stage, lg_error *err) {
  lg_pool pool = {0};
  LG_NEW(&pool, stage->tables, 1, err);
  *stage->tables = (struct lg_stage_tables){pool, .users = 1, .changes = {.bits = stage->bits}};
  return LG_OK;
}

void lg_stage_release(lg_rule_stage *stage) {
  LG_ASSERT(!stage->tables || stage->tables->users > 0);
  if (stage->tables && --stage->tables->users == 0) lg_pool_free(&stage->tables->pool);
  stage->tables = NULL;
}

static void keep_order_zero(double *parts) {
  parts[LG_WHOLE_RULE] = parts[LG_ORDER_0];
  parts[LG_ORDER_1] = parts[LG_ORDER_2] = 0;
}

lg_status lg_stage_copy(lg_pool *pool, const lg_rule_stage *from, lg_rule_part part,
                        lg_rule_stage *to, lg_error *err) {
  lg_reaction *reaction;
  lg_transition *transition;
  LG_NEW(pool, reaction, from->reaction_count, err);
  LG_NEW(pool, transition, from->transition_count, err);
  for (int r = 0; r < from->reaction_count; r++) {
    reaction[r] = from->reaction[r];
    if (part == LG_ORDER_0) keep_order_zero(reaction[r].rate);
  }
  for (int t = 0; t < from->transition_count; t++) {
    transition[t] = from->transition[t];
    if (part == LG_ORDER_0) keep_order_zero(transition[t].probability);
  }
  *to = *from;
  to->reaction = reaction;
  to->transition = transition;
  if (to->tables && to->tables->drift && part == LG_ORDER_0) to->tables = NULL;
  if (to->tables) to->tables->users++;
  return LG_OK;
}

void lg_bit_map_fill(int bits, const int *bit, lg_bit_map *map) {
  for (int k = 0; k < 3; k++) {
    map->byte[k][0] = 0;
    for (int value = 1; value < 256; value++) {
      int i = 8 * k + lg_lowest_bit(value);
      map->byte[k][value] = map->byte[k][value & (value - 1)] | (i < bits ? 1U << bit[i] : 0);
    }
  }
}

void lg_bit_sum_fill(int bits, const uint64_t *weight, lg_bit_sum *sum) {
  for (int k = 0; k < 3; k++) {
    sum->byte[k][0] = 0;
    for (int value = 1; value < 256; value++) {
      int i = 8 * k + lg_lowest_bit(value);
      sum->byte[k][value] = sum->byte[k][value & (value - 1)] + (i < bits ? weight[i] : 0);
    }
  }
}

const lg_transition *lg_find_transition(const lg_rule_stage *stage, int in, int out) {
  int low = 0, high = stage->transition_count;
  while (low < high) {
    int middle = (low + high) / 2;
    const lg_transition *t = &stage->transition[middle];
    if (t->in < in || (t->in == in && t->out < out))
      low = middle + 1;
    else
      high = middle;
  }
  return stage->transition + low;
}

double lg_listed_probability(const lg_rule_stage *stage, int in, int out) {
  const lg_transition *t = lg_find_transition(stage, in, out);
  bool listed = t < stage->transition + stage->transition_count && t->in == in && t->out == out;
  return listed ? t->probability[LG_ORDER_0] : 0;
}

static void listed_outcomes(const lg_rule_stage *stage, lg_rule_part part, int state,
                            lg_outcome_visitor *visit, void *context) {
  const lg_transition *t = lg_find_transition(stage, state, 0);
  const lg_transition *end = stage->transition + stage->transition_count;
  if ((t == end || t->in != state) && lg_part_total(part) > 0) visit(context, state, 1);
  for (; t < end && t->in == state; t++)
    if (t->probability[part] != 0) visit(context, t->out, t->probability[part]);
}

static void class_outcomes(const lg_rule_stage *stage, int state, lg_outcome_visitor *visit,
                           void *context) {
  const uint32_t *first = stage->first + stage->class_of[state];
  for (uint32_t k = first[0]; k < first[1]; k++)
    visit(context, (int)stage->member[k], 1. / (first[1] - first[0]));
}

void lg_stage_outcomes(const lg_rule_stage *stage, lg_rule_part part, int state,
                       lg_outcome_visitor *visit, void *context) {
  LG_ASSERT(state >= 0 && state < 1 << stage->bits);
  if (stage->kind == LG_STAGE_REACTIONS)
    lg_reaction_outcomes(stage, part, state, visit, context);
  else if (stage->kind == LG_STAGE_LISTED)
    listed_outcomes(stage, part, state, visit, context);
  else if (lg_part_total(part) == 0)
    return; /* the other kinds have no parameters */
  else if (stage->kind == LG_STAGE_OUTCOMES)
    visit(context, (int)stage->outcome[state], 1);
  else if (stage->kind == LG_STAGE_SPECIES_SHUFFLE)
    lg_species_shuffle_outcomes(stage, state, visit, context);
  else if (stage->kind == LG_STAGE_CLASS_SHUFFLE)
    class_outcomes(stage, state, visit, context);
  else
    lg_isometry_outcomes(stage, state, visit, context);
}

/* The stages that an outcome has still to pass, and the probability of the way so far. */
typedef struct {
  const lg_rule_stage *stage;
  int count;
  lg_rule_part part;
  double probability;
  lg_outcome_visitor *visit;
  void *context;
} remaining_stages;

/* Order k of a product is the sum over the ways to share k among its factors. */
static void pass_stages(void *context, int state, double probability) {
  const remaining_stages *self = context;
  remaining_stages rest = *self;
  rest.probability *= probability;
  if (self->count == 0) {
    if (lg_part_total(self->part) > 0) self->visit(self->context, state, rest.probability);
    return;
  }
  rest.stage++;
  rest.count--;
  bool whole = self->part == LG_WHOLE_RULE;
  for (int own = whole ? LG_WHOLE_RULE : LG_ORDER_0; own <= (int)self->part; own++) {
    if (!whole) rest.part = (lg_rule_part)((int)self->part - own);
    lg_stage_outcomes(self->stage, (lg_rule_part)own, state, pass_stages, &rest);
  }
}

void lg_stages_outcomes(const lg_rule_stage *stage, int count, lg_rule_part part, int state,
                        lg_outcome_visitor *visit, void *context) {
  if (count == 1)
    lg_stage_outcomes(stage, part, state, visit, context);
  else
    pass_stages(&(remaining_stages){stage, count, part, 1, visit, context}, state, 1);
}

/* A shuffle's matrix is symmetric, so that pushing and pulling are the same. */
static bool shuffle_at_once(const lg_rule_stage *stage, lg_rule_part part, const double *from,
                            double *to) {
  if (stage->kind != LG_STAGE_SPECIES_SHUFFLE && stage->kind != LG_STAGE_CLASS_SHUFFLE)
    return false;
  for (int state = 0; state < 1 << stage->bits; state++)
    to[state] = lg_part_total(part) * from[state];
  lg_shuffle_values(stage, to);
  return true;
}

typedef struct {
  double *after, weight;
} pushed_state;

static void push_outcome(void *context, int out, double probability) {
  pushed_state *self = context;
  self->after[out] += self->weight * probability;
}

void lg_stage_push(const lg_rule_stage *stage, lg_rule_part part, const double *before,
                   double *after) {
  if (shuffle_at_once(stage, part, before, after)) return;
  memset(after, 0, sizeof *after << stage->bits);
  for (int in = 0; in < 1 << stage->bits; in++)
    if (before[in] != 0)
      lg_stage_outcomes(stage, part, in, push_outcome, &(pushed_state){after, before[in]});
}

typedef struct {
  const double *after;
  double mean;
} pulled_state;

static void pull_outcome(void *context, int out, double probability) {
  pulled_state *self = context;
  self->mean += probability * self->after[out];
}

void lg_stage_pull(const lg_rule_stage *stage, lg_rule_part part, const double *after,
                   double *before) {
  if (shuffle_at_once(stage, part, after, before)) return;
  for (int in = 0; in < 1 << stage->bits; in++) {
    pulled_state pulled = {after, 0};
    lg_stage_outcomes(stage, part, in, pull_outcome, &pulled);
    before[in] = pulled.mean;
  }
}
