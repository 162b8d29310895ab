/* Averages over one collision. A narrow gas takes them from its tables, in an order of operations
 * that stored results depend on. A wide one takes them from model/moments.h. */
#include "model/averages.h"

#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "model/moments.h"
#include "model/stage_tables.h"

/* The table of this part, or NULL if the stages serve better. */
static const double *table_of(const lg_gas *gas, lg_rule_part part) {
  if (lg_rule_only_counts(gas)) return NULL;
  return part == LG_WHOLE_RULE ? gas->transition : gas->order[part];
}

void lg_gas_outcomes(const lg_gas *gas, lg_rule_part part, int state, lg_outcome_visitor *visit,
                     void *context) {
  lg_stages_outcomes(gas->stage, gas->stage_count, part, state, visit, context);
}

typedef struct {
  int bits, in;
  double *drift;
} drifting_state;

static void add_drift(void *context, int out, double probability) {
  const drifting_state *self = context;
  for (int i = 0; i < self->bits; i++)
    self->drift[i] += probability * ((out >> i & 1) - (self->in >> i & 1));
}

/* A shuffle of species leaves each bit with the mean of its species. */
static void shuffle_drift(const lg_species *species, int state, double total, double *drift) {
  for (int k = 0; k < species->count; k++) {
    int set = species->bits[k], size = lg_bit_count(set);
    double number = total * lg_bit_count(state & set);
    for (int i = 0; set >> i; i++) number += set >> i & 1 ? drift[i] : 0;
    for (int i = 0; set >> i; i++)
      if (set >> i & 1) drift[i] = number / size - total * (state >> i & 1);
  }
}

void lg_conditional_change(const lg_gas *gas, lg_rule_part part, int state, double *drift) {
  memset(drift, 0, (size_t)gas->bits * sizeof *drift);
  drifting_state self = {gas->bits, state, drift};
  const double *table = table_of(gas, part);
  if (table) {
    const double *row = table + state * gas->states;
    for (int out = 0; out < gas->states; out++)
      if (row[out] != 0) add_drift(&self, out, row[out]);
    return;
  }
  const lg_rule_stage *shuffle = lg_gas_stage(gas, LG_STAGE_SPECIES_SHUFFLE);
  lg_stages_outcomes(gas->stage, gas->stage_count - (shuffle != NULL), part, state, add_drift,
                     &self);
  if (shuffle) shuffle_drift(&shuffle->species, state, lg_part_total(part), drift);
}

lg_status lg_conditional_current(const lg_gas *gas, const double *weight, double *mean,
                                 lg_error *err) {
  LG_SCRATCH(scratch);
  double *other;
  LG_NEW(&scratch, other, gas->states, err);
  /* Each stage pulls from one array into the other, and the last must end in `mean`. */
  double *arrays[2] = {mean, other}, *current = arrays[gas->stage_count % 2];
  current[0] = 0;
  for (int state = 1; state < gas->states; state++)
    current[state] = current[state & (state - 1)] + weight[lg_lowest_bit(state)];
  for (int s = gas->stage_count - 1; s >= 0; s--)
    lg_stage_pull(&gas->stage[s], LG_WHOLE_RULE, arrays[(s + 1) % 2], arrays[s % 2]);
  return LG_OK;
}

/* [bit * states + state], or NULL. */
static const double *kept_drifts(const lg_gas *gas) {
  return gas->stage[0].tables ? gas->stage[0].tables->drift : NULL;
}

lg_status lg_keep_drifts(lg_gas *gas, lg_error *err) {
  lg_rule_stage *first = gas->stage;
  bool branches =
      first->kind == LG_STAGE_REACTIONS || (first->kind == LG_STAGE_LISTED && gas->stage_count > 1);
  if (!branches || first->tables || gas->transition || gas->bits > LG_MOST_BRANCHING_BITS ||
      lg_rule_only_counts(gas))
    return LG_OK;
  double *drift;
  LG_TRY(lg_stage_tables_create(first, err));
  LG_NEW(&first->tables->pool, drift, gas->bits * gas->states, err);
  first->tables->drift = drift;
  for (int i = 0; i < gas->bits; i++, drift += gas->states) {
    double weight[LG_MAX_BITS] = {0};
    weight[i] = 1;
    LG_TRY(lg_conditional_current(gas, weight, drift, err));
    for (int state = 0; state < gas->states; state++) drift[state] -= state >> i & 1;
  }
  return LG_OK;
}

static void average_drifts(const lg_gas *gas, const double *occupation, double *change) {
  enum { LOW_BITS = LG_MOST_BRANCHING_BITS / 2, BLOCK = 1 << LOW_BITS };
  double low[BLOCK], high[BLOCK];
  lg_state_probabilities(LOW_BITS, occupation, low);
  lg_state_probabilities(gas->bits - LOW_BITS, occupation + LOW_BITS, high);
  const double *drift = kept_drifts(gas);
  for (int i = 0; i < gas->bits; i++) {
    change[i] = 0;
    for (int upper = 0; upper < gas->states / BLOCK; upper++, drift += BLOCK)
      change[i] += high[upper] * lg_dot(BLOCK, low, drift);
  }
}

void lg_mean_change(const lg_gas *gas, lg_rule_part part, const double *occupation,
                    double *change) {
  const double *table = table_of(gas, part);
  if (table) {
    memset(change, 0, (size_t)gas->bits * sizeof *change);
    for (int in = 0; in < gas->states; in++) {
      double drift[LG_MAX_BITS], weight = lg_state_probability(gas->bits, occupation, in);
      lg_conditional_change(gas, part, in, drift);
      for (int i = 0; i < gas->bits; i++) change[i] += weight * drift[i];
    }
    return;
  }
  if (kept_drifts(gas) &&
      (part == LG_WHOLE_RULE || (part == LG_ORDER_0 && !lg_has_small_parameters(gas)))) {
    average_drifts(gas, occupation, change);
    return;
  }
  lg_moments moments;
  lg_moment_changes(gas, part, occupation, NULL, &moments);
  memcpy(change, moments.mean, (size_t)gas->bits * sizeof *change);
}

/* A state with one outcome takes about 10 ns. A reaction has about as many outcomes as a species
 * has bits, and the distribution of FCHC's momentum is worth 2e5 states. */
static double stage_seconds(const lg_gas *gas) {
  const lg_rule_stage *first = gas->stage;
  double states = gas->states * (1 + 4. * first->reaction_count);
  if (first->kind == LG_STAGE_ISOMETRIES) states = 2e5;
  if (first->kind == LG_STAGE_LISTED && gas->stage_count == 1)
    states = 4. * first->transition_count;
  if (lg_rule_only_counts(gas)) states = gas->bits * (gas->bits + first->reaction_count);
  return 1e-8 * states;
}

double lg_mean_change_seconds(const lg_gas *gas) {
  if (table_of(gas, LG_WHOLE_RULE)) return 1e-9 * gas->states * (gas->states + 10 * gas->bits);
  return kept_drifts(gas) ? 1e-9 * gas->states * gas->bits : stage_seconds(gas);
}

/* The isometric rule goes through its pairs of bits, and any other through its joint histograms. */
double lg_pair_change_seconds(const lg_gas *gas) {
  if (gas->stage[0].kind == LG_STAGE_ISOMETRIES) return 12 * stage_seconds(gas);
  return 2e-6 + stage_seconds(gas) +
         (lg_rule_only_counts(gas) ? 0 : 1e-8 * (double)lg_moment_scratch(gas));
}

bool lg_has_small_parameters(const lg_gas *gas) {
  for (const lg_rule_stage *stage = gas->stage; stage < gas->stage + gas->stage_count; stage++) {
    for (const lg_reaction *r = stage->reaction; r < stage->reaction + stage->reaction_count; r++)
      if (r->rate[LG_WHOLE_RULE] != r->rate[LG_ORDER_0]) return true;
    for (int k = 0; k < stage->transition_count; k++) {
      const double *probability = stage->transition[k].probability;
      if (probability[LG_WHOLE_RULE] != probability[LG_ORDER_0]) return true;
    }
  }
  return false;
}

void lg_find_bit_symmetries(const lg_gas *gas, lg_rule_part part, const double *occupation,
                            lg_bit_symmetries *found) {
  found->count = 0;
  if (part != LG_ORDER_0 && (part != LG_WHOLE_RULE || lg_has_small_parameters(gas))) return;
  const lg_isometry *isometry = gas->stage[0].isometry;
  for (int g = 0; g < (isometry ? LG_FCHC_ISOMETRIES : gas->symmetry_count); g++) {
    const int *bit = isometry ? isometry[g].bit : gas->symmetry[g].bit;
    int i = 0;
    while (i < gas->bits && fabs(occupation[bit[i]] - occupation[i]) <= 1e-15 * occupation[i]) i++;
    if (i == gas->bits) found->bit[found->count++] = bit;
  }
}

/* The derivative of a state's probability by occupation[j] is its probability with that bit
 * certain, with the sign of the bit. */
static void jacobian_by_states(const lg_gas *gas, lg_rule_part part, const double *occupation,
                               double *jacobian) {
  int bits = gas->bits;
  double certain[LG_MAX_BITS], drift[LG_MAX_BITS];
  memcpy(certain, occupation, (size_t)bits * sizeof *certain);
  memset(jacobian, 0, (size_t)(bits * bits) * sizeof *jacobian);
  for (int in = 0; in < gas->states; in++) {
    lg_conditional_change(gas, part, in, drift);
    for (int j = 0; j < bits; j++) {
      certain[j] = in >> j & 1;
      double slope = (in >> j & 1 ? 1 : -1) * lg_state_probability(bits, certain, in);
      certain[j] = occupation[j];
      for (int i = 0; i < bits; i++) jacobian[i * bits + j] += slope * drift[i];
    }
  }
}

void lg_mean_jacobian(const lg_gas *gas, lg_rule_part part, const double *occupation,
                      double *jacobian) {
  const double *table = table_of(gas, part);
  if (table) {
    jacobian_by_states(gas, part, occupation, jacobian);
    return;
  }
  int bits = gas->bits, known = 0;
  lg_bit_symmetries symmetries;
  lg_find_bit_symmetries(gas, part, occupation, &symmetries);
  double here[LG_MAX_BITS], moved[LG_MAX_BITS], slope[LG_MAX_BITS];
  lg_mean_change(gas, part, occupation, here);
  for (int j = 0; j < bits; j++) {
    if (known >> j & 1) continue;
    memcpy(moved, occupation, (size_t)bits * sizeof *moved);
    moved[j] = lg_far_occupation(occupation[j]);
    lg_mean_change(gas, part, moved, slope);
    for (int i = 0; i < bits; i++)
      jacobian[i * bits + j] = (slope[i] - here[i]) / (moved[j] - occupation[j]);
    known |= 1 << j;
    for (int g = 0; g < symmetries.count; g++) {
      const int *bit = symmetries.bit[g];
      if (known >> bit[j] & 1) continue;
      for (int i = 0; i < bits; i++) jacobian[bit[i] * bits + bit[j]] = jacobian[i * bits + j];
      known |= 1 << bit[j];
    }
  }
}
