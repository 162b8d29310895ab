/* A stage of a narrow gas whose probabilities make few levels. One die shows the level, and the new
 * state is a small table of the level and the state, which serves as gates or as a lookup. */
#include "lattice/collision/stage.h"

static int at_site(const lg_stage *stage, const lg_site_random *random, int state) {
  const lg_truth_table *truth = stage->data;
  return (int)truth->table[random->level[0] << stage->bits | state];
}

static void gates(const lg_stage *stage, lg_builder *builder, const lg_random_wires *random,
                  lg_literal *plane) {
  lg_literal input[LG_TABLE_BITS + LG_MOST_RUN_THRESHOLDS];
  for (int i = 0; i < stage->bits; i++) input[i] = plane[i];
  for (int k = 0; k < stage->die[0].count; k++) input[stage->bits + k] = random->at_most[0][k];
  lg_build_table(builder, stage->data, input, plane);
}

/* The first wire that is set gives the level, and the last level has none. */
static void look_up(const lg_stage *stage, const uint32_t *random, uint32_t *state) {
  const uint64_t *table = ((const lg_truth_table *)stage->data)->table;
  const uint64_t last = UINT64_C(1) << stage->die[0].count;
  const int bits = stage->bits;
  for (int site = 0; site < LG_BLOCK_SITES; site++)
    state[site] =
        (uint32_t)table[(uint32_t)__builtin_ctzll(random[site] | last) << bits | state[site]];
}

static void add_outcome(void *row, int out, double probability) {
  ((double *)row)[out] += probability;
}

static lg_status find_levels(lg_pool *pool, lg_pool *scratch, const lg_rule_stage *rule,
                             lg_level_table *levels, lg_error *err) {
  const int states = 1 << rule->bits;
  double *transition;
  LG_NEW(scratch, transition, states * states, err);
  for (int state = 0; state < states; state++)
    lg_stage_outcomes(rule, LG_WHOLE_RULE, state, add_outcome, transition + state * states);
  return lg_level_table_create(pool, rule->bits, transition, levels, err);
}

lg_status lg_stage_of_level_table(lg_pool *pool, const lg_level_table *levels, lg_stage *stage,
                                  lg_error *err) {
  LG_ASSERT(levels->thresholds.count <= LG_MOST_RUN_THRESHOLDS);
  lg_truth_table *truth;
  int *opposite; /* the model's stage does not know the velocities, so each bit is its own */
  LG_NEW(pool, truth, 1, err);
  LG_NEW(pool, opposite, levels->bits, err);
  for (int i = 0; i < levels->bits; i++) opposite[i] = i;
  LG_TRY(lg_level_table_spell(pool, levels, opposite, truth, err));
  *stage = (lg_stage){.bits = levels->bits,
                      .dice = 1,
                      .die = {levels->thresholds},
                      .data = truth,
                      .at_site = at_site,
                      .gates = gates,
                      .look_up = look_up};
  return LG_OK;
}

lg_status lg_stage_of_levels(lg_pool *pool, const lg_rule_stage *rule, lg_stage *stage,
                             lg_error *err) {
  lg_pool scratch = {0};
  lg_level_table levels;
  lg_status status = find_levels(pool, &scratch, rule, &levels, err);
  lg_pool_free(&scratch);
  if (status != LG_OK || levels.thresholds.count > LG_MOST_RUN_THRESHOLDS) return status;
  return lg_stage_of_level_table(pool, &levels, stage, err);
}
