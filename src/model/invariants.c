#include "model/invariants.h"

#include <stdlib.h>
#include <string.h>

#include "model/geometry.h"
#include "model/subspace.h"

static lg_subspace conserved_subspace(const lg_gas *gas, const double *table) {
  lg_subspace changes = {.bits = gas->bits};
  for (int in = 0; in < gas->states; in++)
    for (int out = 0; out < gas->states; out++) {
      if (table[in * gas->states + out] == 0) continue;
      int change[LG_MAX_BITS];
      for (int i = 0; i < gas->bits; i++) change[i] = (out >> i & 1) - (in >> i & 1);
      lg_subspace_add(&changes, change);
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
  if (!lg_lattice_symmetry(gas, lg_rotation_count(gas->geometry) / 2, false, &half_turn)) return;
  for (int k = 0; k < gas->bits; k++) {
    lg_subspace even = {.bits = gas->bits};
    const int *row = c->conserved->row[k];
    for (int i = 0; i < gas->bits; i++) mass[i] = row[i] + row[half_turn.bit[i]];
    lg_subspace_add(&even, mass); /* which divides out the common factor */
    for (int i = 0; i < gas->bits; i++)
      if (offer(c, even.row[i])) return;
  }
}

static void momentum_weights(const lg_gas *gas, int axis, int *weight) {
  for (int i = 0; i < gas->bits; i++) weight[i] = gas->step[i][axis];
}

lg_invariants lg_find_invariants(const lg_gas *gas, const double *table) {
  lg_subspace conserved = conserved_subspace(gas, table), momenta = {.bits = gas->bits};
  int momentum[2][LG_MAX_BITS];
  for (int axis = 0; axis < gas->dimensions; axis++) {
    momentum_weights(gas, axis, momentum[axis]);
    if (lg_subspace_contains(&conserved, momentum[axis])) lg_subspace_add(&momenta, momentum[axis]);
  }

  chooser c = {.conserved = &conserved, .taken = {.bits = gas->bits}};
  if (momenta.rank == gas->dimensions) {
    offer_mass(&c, gas);
    for (int axis = 0; axis < gas->dimensions; axis++) offer(&c, momentum[axis]);
  }
  for (int i = 0; i < gas->bits; i++) offer(&c, conserved.row[i]);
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
