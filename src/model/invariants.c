/* Finds the invariants as the complement of all that collisions change, and chooses their basis. */
#include "model/invariants.h"

#include <stdlib.h>
#include <string.h>

#include "model/geometry.h"
#include "model/stage_tables.h"

/* The tables of a narrow gas also show what one stage changes and the next one restores. */
static lg_subspace conserved_subspace(const lg_gas *gas, lg_rule_part part) {
  lg_subspace changes = {.bits = gas->bits};
  const double *table = part == LG_WHOLE_RULE ? gas->transition : gas->order[part];
  if (table) {
    lg_change_finder finder;
    lg_change_finder_begin(&changes, &finder);
    for (int cell = 0; cell < gas->states * gas->states; cell++)
      if (table[cell] != 0)
        lg_change_finder_add(&finder, cell >> gas->bits, cell & (gas->states - 1));
  } else {
    for (int s = 0; s < gas->stage_count; s++) lg_stage_add_changes(&gas->stage[s], part, &changes);
  }
  return lg_subspace_complement(&changes);
}

/* Builds a basis of `conserved` from the vectors that are offered to it, in their order. */
typedef struct {
  const lg_subspace *conserved;
  lg_subspace taken;
  lg_invariants basis;
} chooser;

static bool offer(chooser *c, const int *weight) {
  if (!lg_subspace_contains(c->conserved, weight) || !lg_subspace_add(&c->taken, weight))
    return false;
  memcpy(c->basis.weight[c->basis.count++], weight, (size_t)c->taken.bits * sizeof *weight);
  return true;
}

/* The particle count, or where particles differ in mass, an invariant that is even in velocity. */
static void offer_mass(chooser *c, const lg_gas *gas) {
  int mass[LG_MAX_BITS];
  for (int i = 0; i < gas->bits; i++) mass[i] = 1;
  if (offer(c, mass)) return;
  lg_symmetry half_turn;
  if (!lg_inversion(gas, &half_turn)) return;
  for (int k = 0; k < gas->bits; k++) {
    lg_subspace even = {.bits = gas->bits};
    int row[LG_MAX_BITS];
    lg_subspace_row(c->conserved, k, row);
    for (int i = 0; i < gas->bits; i++) mass[i] = row[i] + row[half_turn.bit[i]];
    lg_subspace_add(&even, mass); /* which divides out the common factor */
    for (int i = 0; i < gas->bits; i++)
      if (offer(c, lg_subspace_row(&even, i, row))) return;
  }
}

static void momentum_weights(const lg_gas *gas, int axis, int *weight) {
  for (int i = 0; i < gas->bits; i++) weight[i] = gas->step[i][axis];
}

/* The quantities that the rule file names come before any other combinations. */
static void offer_named(chooser *c, const lg_gas *gas) {
  int weight[LG_MAX_BITS];
  for (int k = 0; k < gas->species.count; k++) {
    for (int i = 0; i < gas->bits; i++) weight[i] = gas->species.bits[k] >> i & 1;
    offer(c, weight);
  }
  const lg_rule_stage *last = &gas->stage[gas->stage_count - 1];
  for (int k = 0; k < last->sum_count; k++) offer(c, last->sum[k]);
  if (lg_fourth_momentum(gas, weight)) offer(c, weight);
}

lg_invariants lg_find_invariants(const lg_gas *gas, lg_rule_part part) {
  lg_subspace conserved = conserved_subspace(gas, part), momenta = {.bits = gas->bits};
  int momentum[LG_AXES][LG_MAX_BITS];
  for (int axis = 0; axis < gas->dimensions; axis++) {
    momentum_weights(gas, axis, momentum[axis]);
    if (lg_subspace_contains(&conserved, momentum[axis])) lg_subspace_add(&momenta, momentum[axis]);
  }

  chooser c = {.conserved = &conserved, .taken = {.bits = gas->bits}};
  if (momenta.rank == gas->dimensions) {
    offer_mass(&c, gas);
    for (int axis = 0; axis < gas->dimensions; axis++) offer(&c, momentum[axis]);
  }
  offer_named(&c, gas);
  int row[LG_MAX_BITS];
  for (int i = 0; i < gas->bits; i++) offer(&c, lg_subspace_row(&conserved, i, row));
  return c.basis;
}

int lg_momentum_index(const lg_gas *gas, const lg_invariants *invariants) {
  for (int k = 0; k + gas->dimensions <= invariants->count; k++) {
    bool found = true;
    for (int axis = 0; axis < gas->dimensions; axis++)
      for (int i = 0; i < gas->bits; i++)
        found = found && invariants->weight[k + axis][i] == gas->step[i][axis];
    if (found) return k;
  }
  return -1;
}

int lg_invariant_species(const lg_gas *gas, int k) {
  for (int species = 0; species < gas->species.count; species++) {
    int i = 0;
    while (i < gas->bits && gas->invariants.weight[k][i] == (gas->species.bits[species] >> i & 1))
      i++;
    if (i == gas->bits) return species;
  }
  return -1;
}

bool lg_conserves(const lg_invariants *invariants, int in, int out) {
  for (int k = 0; k < invariants->count; k++) {
    int change = 0;
    for (int i = 0; i < LG_MAX_BITS; i++)
      change += invariants->weight[k][i] * ((out >> i & 1) - (in >> i & 1));
    if (change) return false;
  }
  return true;
}

void lg_invariant_formula(const lg_gas *gas, const int *weight, char *text, size_t size) {
  text[0] = 0;
  for (int i = 0; i < gas->bits; i++) {
    if (weight[i] == 0) continue;
    if (text[0])
      lg_append(text, size, " %c ", weight[i] < 0 ? '-' : '+');
    else if (weight[i] < 0)
      lg_append(text, size, "-");
    if (abs(weight[i]) != 1) lg_append(text, size, "%d ", abs(weight[i]));
    lg_append(text, size, "%s", gas->bit_name[i]);
  }
}
