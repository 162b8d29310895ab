/* Chooses how each stage of a rule is simulated. The choice fixes the random numbers, so it depends
 * on the rule alone and not on the processor. */
#include "lattice/collision/stage.h"

static lg_status stage_of(lg_pool *pool, const lg_gas *gas, int index, lg_stage *stage,
                          lg_error *err) {
  const lg_rule_stage *rule = &gas->stage[index];
  *stage = (lg_stage){.bits = gas->bits};
  if (rule->kind == LG_STAGE_REACTIONS) {
    bool shuffled_next = index + 1 < gas->stage_count && rule[1].kind == LG_STAGE_SPECIES_SHUFFLE;
    return lg_stage_of_reactions(pool, rule, shuffled_next, stage, err);
  }
  if (rule->kind == LG_STAGE_SPECIES_SHUFFLE)
    return lg_stage_of_species_shuffle(pool, rule, stage, err);
  if (rule->kind == LG_STAGE_ISOMETRIES) return lg_stage_of_isometries(pool, rule, stage, err);

  if (gas->bits <= LG_TABLE_BITS) LG_TRY(lg_stage_of_levels(pool, rule, stage, err));
  if (stage->at_site) return LG_OK;
  if (rule->kind == LG_STAGE_LISTED) return lg_stage_of_list(pool, rule, stage, err);
  if (rule->kind == LG_STAGE_CLASS_SHUFFLE)
    lg_stage_of_class_shuffle(rule, stage);
  else
    lg_stage_of_outcomes(rule, stage);
  return LG_OK;
}

lg_status lg_stages_of_gas(lg_pool *pool, const lg_gas *gas, lg_stage *stage, lg_error *err) {
  static const char *const NAMES[] = {
      [LG_STAGE_REACTIONS] = "reactions",        [LG_STAGE_LISTED] = "listed collisions",
      [LG_STAGE_OUTCOMES] = "table of outcomes", [LG_STAGE_SPECIES_SHUFFLE] = "shuffle of species",
      [LG_STAGE_CLASS_SHUFFLE] = "shuffle",      [LG_STAGE_ISOMETRIES] = "isometric rule"};
  for (int k = 0; k < gas->stage_count; k++) {
    LG_TRY(stage_of(pool, gas, k, &stage[k], err));
    stage[k].name = NAMES[gas->stage[k].kind];
  }
  return LG_OK;
}

lg_status lg_stage_add_fair_die(lg_pool *pool, int sides, lg_stage *stage, lg_error *err) {
  LG_ASSERT(stage->dice < LG_MOST_DICE && sides - 1 <= LG_MOST_RUN_THRESHOLDS);
  uint64_t *value, ones = 0;
  LG_NEW(pool, value, sides - 1, err);
  for (int k = 1; k < sides; k++) ones |= value[k - 1] = lg_threshold((double)k / sides);
  stage->die[stage->dice++] = (lg_thresholds){sides - 1, lg_threshold_digits(ones), value};
  return LG_OK;
}

int lg_stage_wires(const lg_stage *stage) {
  int wires = stage->digits;
  for (int die = 0; die < stage->dice; die++) wires += stage->die[die].count;
  return wires;
}

lg_status lg_stage_circuit(lg_pool *pool, const lg_stage *stage, bool ternary, lg_circuit *circuit,
                           lg_error *err) {
  lg_literal plane[LG_MAX_BITS + 1] = {0};
  lg_random_wires random = {0};
  for (int i = 0; i < stage->bits; i++) plane[i] = lg_literal_of(i);
  int inputs = stage->bits + 1;
  for (int die = 0; die < stage->dice; die++)
    for (int k = 0; k < stage->die[die].count; k++)
      random.at_most[die][k] = lg_literal_of(inputs++);
  for (int j = 0; j < stage->digits; j++) random.digit[j] = lg_literal_of(inputs++);

  lg_pool scratch = {0};
  lg_builder builder = lg_builder_begin(&scratch, inputs, ternary, err);
  stage->gates(stage, &builder, &random, plane);
  lg_status status =
      lg_builder_finish(&builder, stage->bits + stage->needs_more_digits, plane, pool, circuit);
  lg_pool_free(&scratch);
  return status;
}
