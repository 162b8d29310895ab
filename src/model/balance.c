/* Whether a gas has detailed or semi-detailed balance, eqs. (3.5) and (3.6), and whether
 * independent bits are an equilibrium of it. */
#include "model/balance.h"

#include <math.h>
#include <string.h>

#include "model/averages.h"
#include "model/fixed_points.h"
#include "model/moments.h"
#include "model/stage_tables.h"

/* A collision may change the probability of a state by this share of it, through rounding alone. */
static const double DRIFT = 1e-9;

/* A reaction changes a probability by no more than its rate, however far the gas is from its steady
 * state. So below a rate of 1e-3 the bounds on a drift shrink by this factor. */
static double slowness(const lg_gas *gas) {
  return fmin(1, 1e3 * lg_slowest_rate(gas));
}

static double inflow(const lg_gas *gas, int out) {
  double sum = 0;
  for (int in = 0; in < gas->states; in++) sum += gas->order[0][in * gas->states + out];
  return sum;
}

/* The first state of a narrow gas into which the probabilities do not add up to one, or -1. */
static int unbalanced_state(const lg_gas *gas) {
  const double rounding = fmin(LG_RULE_ROUNDING, lg_slowest_rate(gas) / 100);
  for (int out = 0; out < gas->states; out++)
    if (fabs(inflow(gas, out) - 1) > rounding) return out;
  return -1;
}

lg_status lg_gas_require_balance(const lg_gas *gas, lg_error *err) {
  if (gas->semi_detailed_balance) return LG_OK;
  char example[128] = "";
  int state = gas->transition ? unbalanced_state(gas) : -1;
  if (state >= 0)
    lg_format(example, sizeof example,
              ": the probabilities into the state '%s' add up to %.13g, not 1",
              lg_state_label(gas, state).text, inflow(gas, state));
  return LG_REFUSE(
      err,
      "the sums of diagrams need semi-detailed balance, which this gas lacks%s. It can still be "
      "simulated, and bbgky = 2 has a closure for it; if a small parameter breaks the balance, "
      "list it under [ordering]",
      example);
}

static bool table_is_reversible(const lg_gas *gas) {
  const double *table = gas->order[0];
  for (int in = 0; in < gas->states; in++)
    for (int out = 0; out < in; out++)
      if (fabs(table[in * gas->states + out] - table[out * gas->states + in]) > LG_RULE_ROUNDING)
        return false;
  return true;
}

static bool stage_is_reversible(const lg_rule_stage *stage) {
  const lg_transition *end = stage->transition + stage->transition_count;
  for (const lg_transition *t = stage->transition; t < end; t++)
    if (fabs(lg_listed_probability(stage, t->out, t->in) - t->probability[LG_ORDER_0]) >
        LG_RULE_ROUNDING)
      return false;
  return stage->kind == LG_STAGE_OUTCOMES ? stage->tables->own_inverse
                                          : stage->kind != LG_STAGE_REACTIONS;
}

/* Whether each stage plainly has semi-detailed balance. If not, their product may still have it. */
static bool stages_are_balanced(const lg_gas *gas) {
  for (const lg_rule_stage *stage = gas->stage; stage < gas->stage + gas->stage_count; stage++) {
    bool balanced = stage_is_reversible(stage);
    if (stage->kind == LG_STAGE_OUTCOMES) balanced = stage->tables->one_to_one;
    if (stage->kind == LG_STAGE_REACTIONS) {
      balanced = true;
      for (int r = 0; r < stage->reaction_count; r++)
        balanced = balanced && stage->reaction[r].rate[LG_ORDER_0] == 0;
    }
    if (!balanced) return false;
  }
  return true;
}

/* The first state whose probability under independent bits a collision changes, or -1. */
static lg_status find_drifting_state(const lg_gas *gas, lg_rule_part part, const double *occupation,
                                     int *state, lg_error *err) {
  LG_SCRATCH(scratch);
  double *before;
  LG_NEW(&scratch, before, 2 * (int64_t)gas->states, err);
  double *after = before + gas->states;
  lg_state_probabilities(gas->bits, occupation, after);
  for (int s = 0; s < gas->stage_count; s++) {
    memcpy(before, after, (size_t)gas->states * sizeof *after);
    lg_stage_push(&gas->stage[s], part, before, after);
  }
  lg_state_probabilities(gas->bits, occupation, before);
  const double drift = DRIFT * slowness(gas);
  *state = 0;
  while (*state < gas->states && fabs(after[*state] - before[*state]) <= drift * before[*state])
    ++*state;
  if (*state == gas->states) *state = -1;
  return LG_OK;
}

static bool keeps_moments(const lg_gas *gas, lg_rule_part part, const double *f, double *scratch) {
  const double slow = slowness(gas);
  lg_moments change;
  lg_moment_changes(gas, part, f, scratch, &change);
  for (int i = 0; i < gas->bits; i++) {
    if (fabs(change.mean[i]) > slow * (DRIFT * f[i] * (1 - f[i]) + LG_RULE_ROUNDING * f[i]))
      return false;
    for (int j = 0; j < i && scratch; j++)
      if (fabs(change.pair[i][j]) > slow * DRIFT * f[i] * f[j]) return false;
  }
  return true;
}

/* With semi-detailed balance a collision cannot lower the entropy, and independent bits have the
 * most for their means. So they stay independent if their means stay as they are. Without it, a
 * wide gas nearly always fails on its pairs, which saves the array of all its states. */
static lg_status keeps_independent(const lg_gas *gas, lg_rule_part part, bool balanced,
                                   const double *occupation, bool *kept, lg_error *err) {
  if (!gas->transition) {
    *kept = keeps_moments(gas, part, occupation, NULL);
    if (balanced || !*kept) return LG_OK;
    LG_SCRATCH(pool);
    double *scratch;
    LG_NEW(&pool, scratch, lg_moment_scratch(gas), err);
    *kept = keeps_moments(gas, part, occupation, scratch);
    if (!*kept) return LG_OK;
  }
  int state;
  LG_TRY(find_drifting_state(gas, part, occupation, &state, err));
  *kept = state < 0;
  return LG_OK;
}

/* Semi-detailed balance means that all states stay equally likely, as they are at f = 1/2. */
static lg_status find_kinds_of_balance(lg_gas *gas, lg_error *err) {
  if (gas->transition) {
    gas->semi_detailed_balance = unbalanced_state(gas) < 0;
    gas->detailed_balance = gas->semi_detailed_balance && table_is_reversible(gas);
    return LG_OK;
  }
  gas->detailed_balance = gas->stage_count == 1 && stage_is_reversible(gas->stage);
  gas->semi_detailed_balance = stages_are_balanced(gas);
  if (gas->semi_detailed_balance) return LG_OK;
  double half[LG_MAX_BITS];
  for (int i = 0; i < gas->bits; i++) half[i] = 0.5;
  return keeps_independent(gas, LG_ORDER_0, false, half, &gas->semi_detailed_balance, err);
}

static lg_status refuse_occupations(const lg_gas *gas, lg_error *err) {
  char changed[128] = "the means of the bits";
  int state = -1;
  if (gas->transition) LG_TRY(find_drifting_state(gas, LG_ORDER_0, gas->occupation, &state, err));
  if (state >= 0)
    lg_format(changed, sizeof changed, "the probability of the state '%s'",
              lg_state_label(gas, state).text);
  return LG_REFUSE(err,
                   "the occupations are no equilibrium: collisions change %s. log(f/(1 - f)) must "
                   "be a conserved combination of the bits",
                   changed);
}

/* With semi-detailed balance the occupations must be an equilibrium as given. Without it, and in a
 * gas that reacts or conserves nothing, they are only where it starts. */
static lg_status settle_occupations(lg_gas *gas, lg_error *err) {
  bool kept, balanced = gas->semi_detailed_balance;
  gas->settles = true;
  LG_TRY(keeps_independent(gas, LG_ORDER_0, balanced, gas->occupation, &kept, err));
  if (kept) return LG_OK;
  if (balanced && !lg_gas_is_reactive(gas)) return refuse_occupations(gas, err);
  if (!balanced && !lg_gas_relaxes_plainly(gas)) {
    gas->settles = lg_follow_rate_equation(gas, LG_ORDER_0, gas->occupation);
    return LG_OK;
  }
  double density[LG_MAX_BITS], settled[LG_MAX_BITS];
  lg_densities(gas, gas->occupation, density);
  if (!lg_equilibrium(gas, density, settled))
    return LG_REFUSE(err, "the collisions reach no steady state at these occupations");
  memcpy(gas->occupation, settled, (size_t)gas->bits * sizeof *settled);
  return LG_OK;
}

lg_status lg_find_balance(lg_gas *gas, lg_error *err) {
  LG_TRY(find_kinds_of_balance(gas, err));
  LG_TRY(settle_occupations(gas, err));
  gas->stationary = gas->semi_detailed_balance && !lg_has_small_parameters(gas);
  if (gas->stationary) return LG_OK;
  return keeps_independent(gas, LG_WHOLE_RULE, false, gas->occupation, &gas->stationary, err);
}
