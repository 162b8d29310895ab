/* Building a gas from its tables, and finding its balance and its symmetries. */
#include "model/gas.h"

#include <math.h>
#include <string.h>

#include "model/geometry.h"
#include "model/invariants.h"

/* Probabilities that differ by less than this are taken to be equal but for rounding. */
static const double ROUNDING = 1e-12;

int lg_state_permute(int bits, const int *bit, int state) {
  int image = 0;
  for (int i = 0; i < bits; i++) image |= (state >> i & 1) << bit[i];
  return image;
}

lg_label lg_state_label(const lg_gas *gas, int state) {
  lg_label label = {""};
  for (int i = 0; i < gas->bits; i++)
    if (state >> i & 1)
      lg_append(label.text, sizeof label.text, "%s%s", *label.text ? " " : "", gas->bit_name[i]);
  return state ? label : (lg_label){"none"};
}

static double inflow(const lg_gas *gas, const double *table, int out) {
  double sum = 0;
  for (int in = 0; in < gas->states; in++) sum += table[in * gas->states + out];
  return sum;
}

/* The first state into which the probabilities do not add up to one, or -1. */
static int unbalanced_state(const lg_gas *gas) {
  for (int out = 0; out < gas->states; out++)
    if (fabs(inflow(gas, gas->order[0], out) - 1) > ROUNDING) return out;
  return -1;
}

lg_status lg_gas_require_balance(const lg_gas *gas, lg_error *err) {
  int state = unbalanced_state(gas);
  if (state < 0) return LG_OK;
  return LG_REFUSE(err,
                   "the theory needs semi-detailed balance, which this gas lacks: the "
                   "probabilities into the state '%s' add up to %.13g, not 1. It can still be "
                   "simulated; if a small parameter breaks the balance, list it under [ordering]",
                   lg_state_label(gas, state).text, inflow(gas, gas->order[0], state));
}

static bool is_reversible(const lg_gas *gas) {
  const double *table = gas->order[0];
  for (int in = 0; in < gas->states; in++)
    for (int out = 0; out < in; out++)
      if (fabs(table[in * gas->states + out] - table[out * gas->states + in]) > ROUNDING)
        return false;
  return true;
}

/* The first state whose probability under independent bits a collision changes, or -1. */
static int drifting_state(const lg_gas *gas, const double *table) {
  double before[LG_TABLE_STATES], after[LG_TABLE_STATES] = {0};
  for (int in = 0; in < gas->states; in++) {
    before[in] = lg_state_probability(gas->bits, gas->occupation, in);
    for (int out = 0; out < gas->states; out++)
      after[out] += before[in] * table[in * gas->states + out];
  }
  for (int state = 0; state < gas->states; state++)
    if (fabs(after[state] - before[state]) > 1000 * ROUNDING * before[state]) return state;
  return -1;
}

/* With semi-detailed balance the occupations must be an equilibrium as given. Without it there is
 * no formula for one, so they only set the densities. */
static lg_status settle_occupations(lg_gas *gas, lg_error *err) {
  int state = drifting_state(gas, gas->order[0]);
  if (state < 0) return LG_OK;
  if (gas->semi_detailed_balance)
    return LG_REFUSE(err,
                     "the occupations are no equilibrium: collisions change the probability of the "
                     "state '%s'. log(f/(1 - f)) must be a conserved combination of the bits",
                     lg_state_label(gas, state).text);
  double density[LG_MAX_BITS], settled[LG_MAX_BITS];
  lg_densities(gas, gas->occupation, density);
  if (!lg_equilibrium(gas, density, settled))
    return LG_REFUSE(err, "the collisions reach no steady state at these occupations");
  memcpy(gas->occupation, settled, (size_t)gas->bits * sizeof *settled);
  return LG_OK;
}

static bool is_symmetry(const lg_gas *gas, const int *bit) {
  for (int i = 0; i < gas->bits; i++)
    if (fabs(gas->occupation[i] - gas->occupation[bit[i]]) > ROUNDING) return false;
  int image[LG_TABLE_STATES], states = gas->states;
  for (int state = 0; state < states; state++)
    image[state] = lg_state_permute(gas->bits, bit, state);
  const double *table = gas->order[0];
  for (int in = 0; in < states; in++)
    for (int out = 0; out < states; out++)
      if (fabs(table[in * states + out] - table[image[in] * states + image[out]]) > ROUNDING)
        return false;
  return true;
}

static void find_symmetries(lg_gas *gas) {
  for (int mirrored = 0; mirrored < gas->dimensions; mirrored++)
    for (int turns = 0; turns < lg_rotation_count(gas->geometry); turns++) {
      lg_symmetry symmetry;
      if (lg_lattice_symmetry(gas, turns, mirrored, &symmetry) && is_symmetry(gas, symmetry.bit))
        gas->symmetry[gas->symmetry_count++] = symmetry;
    }
}

static lg_status copy_table(lg_gas *gas, const double *from, double **to, lg_error *err) {
  LG_NEW(&gas->pool, *to, gas->states * gas->states, err);
  if (from) memcpy(*to, from, (size_t)(gas->states * gas->states) * sizeof *from);
  return LG_OK;
}

static bool is_zero(const lg_gas *gas, const double *table) {
  for (int i = 0; i < gas->states * gas->states; i++)
    if (table[i] != 0) return false;
  return true;
}

static lg_status copy_draft(const lg_gas *draft, lg_gas *gas, lg_error *err) {
  gas->geometry = draft->geometry;
  gas->dimensions = draft->geometry == LG_LINE ? 1 : 2;
  gas->bits = draft->bits;
  gas->states = 1 << draft->bits;
  for (int i = 0; i < gas->bits; i++) {
    lg_format(gas->bit_name[i], LG_MAX_NAME, "%s", draft->bit_name[i]);
    if (!*gas->bit_name[i]) lg_format(gas->bit_name[i], LG_MAX_NAME, "n%d", i);
    memcpy(gas->step[i], draft->step[i], sizeof gas->step[i]);
    lg_cartesian(gas->geometry, gas->step[i][0], gas->step[i][1], gas->velocity[i]);
    gas->occupation[i] = draft->occupation[i];
  }
  LG_TRY(copy_table(gas, draft->transition, &gas->transition, err));
  for (int k = 0; k < 3; k++) {
    const double *table = k == 0 && !draft->order[0] ? draft->transition : draft->order[k];
    LG_TRY(copy_table(gas, table, &gas->order[k], err));
  }
  return LG_OK;
}

static lg_status build(const lg_gas *draft, lg_gas *gas, lg_error *err) {
  LG_TRY(copy_draft(draft, gas, err));
  gas->advects = !is_zero(gas, gas->order[1]);
  gas->reacts = !is_zero(gas, gas->order[2]);
  gas->invariants = lg_find_invariants(gas, gas->order[0]);
  gas->exact_invariants = lg_find_invariants(gas, gas->transition);
  gas->fluid = lg_momentum_index(gas, &gas->invariants) >= 0;
  gas->detailed_balance = is_reversible(gas);
  gas->semi_detailed_balance = unbalanced_state(gas) < 0;
  LG_TRY(settle_occupations(gas, err));
  gas->stationary = drifting_state(gas, gas->transition) < 0;
  find_symmetries(gas);
  return LG_OK;
}

lg_status lg_gas_create(const lg_gas *draft, lg_gas **gas, lg_error *err) {
  *gas = NULL;
  if (draft->bits < 1 || draft->bits > LG_TABLE_BITS)
    return LG_REFUSE(err, "a gas has from 1 to %d bits, not %d", LG_TABLE_BITS, draft->bits);
  lg_pool pool = {0};
  lg_gas *made;
  LG_NEW(&pool, made, 1, err);
  made->pool = pool;
  lg_status status = build(draft, made, err);
  if (status == LG_OK)
    *gas = made;
  else
    lg_gas_free(made);
  return status;
}

void lg_gas_free(lg_gas *gas) {
  if (gas) lg_pool_free(&gas->pool);
}
