/* The classes of the states of one velocity's bits, by joining those that a collision connects. */
#include "model/frozen.h"

#include <string.h>

#include "model/stage_tables.h"

/* A forest of the states of `set`, in which each class has one root. */
typedef struct {
  int set, classes;
  int *parent; /* -1 for a state that never occurs */
  int in;
} forest;

static int root_of(forest *self, int state) {
  while (self->parent[state] != state)
    state = self->parent[state] = self->parent[self->parent[state]];
  return state;
}

static void join(void *context, int out, double probability) {
  (void)probability;
  forest *self = context;
  if (!((self->in ^ out) & self->set)) return;
  int from = lg_bits_gather(self->in, self->set), to = lg_bits_gather(out, self->set);
  if (self->parent[from] < 0 || self->parent[to] < 0) return;
  from = root_of(self, from);
  to = root_of(self, to);
  if (from == to) return;
  self->parent[from > to ? from : to] = from > to ? to : from;
  self->classes--;
}

/* One outcome is enough to connect the states that a shuffle mixes: the least of them. */
static int least_shuffled(const lg_rule_stage *stage, int state) {
  if (stage->class_of) return (int)stage->member[stage->first[stage->class_of[state]]];
  for (int k = 0; k < stage->species.count; k++) {
    int set = stage->species.bits[k], count = __builtin_popcount((unsigned)(state & set));
    state = (state & ~set) | lg_bits_scatter((1 << count) - 1, set);
  }
  return state;
}

static bool can_change(const lg_rule_stage *stage, int set) {
  lg_subspace changes = {.bits = stage->bits};
  lg_stage_add_changes(stage, LG_ORDER_0, &changes);
  for (int k = 0; k < stage->bits; k++)
    for (int i = 0; i < stage->bits; i++)
      if (changes.row[k][i] != 0 && set >> i & 1) return true;
  return false;
}

/* In a scrambled order the usual gas, which has a single class, is done after a few states. */
static void join_by_stage(const lg_gas *gas, const lg_rule_stage *stage, forest *self) {
  int full = 0, empty = 0;
  for (int i = 0; i < gas->bits; i++) {
    full |= (gas->occupation[i] == 1) << i;
    empty |= (gas->occupation[i] == 0) << i;
  }
  bool listed = stage->kind == LG_STAGE_LISTED;
  for (int k = 0; k < (listed ? stage->transition_count : gas->states) && self->classes > 1; k++) {
    self->in = listed ? stage->transition[k].in : lg_scrambled_state(gas, k);
    if (self->in & empty || ~self->in & full) continue;
    if (stage->kind == LG_STAGE_SPECIES_SHUFFLE || stage->kind == LG_STAGE_CLASS_SHUFFLE)
      join(self, least_shuffled(stage, self->in), 1);
    else
      lg_stage_outcomes(stage, LG_ORDER_0, self->in, join, self);
  }
}

static lg_status find_classes(lg_pool *pool, const lg_gas *gas, int set, lg_frozen *frozen,
                              lg_error *err) {
  double occupation[LG_MAX_BITS];
  int size = 0;
  for (int i = 0; i < gas->bits; i++)
    if (set >> i & 1) occupation[size++] = gas->occupation[i];
  forest self = {.set = set};
  LG_NEW(pool, self.parent, 1 << size, err);
  for (int state = 0; state < 1 << size; state++) {
    self.parent[state] = lg_state_probability(size, occupation, state) > 0 ? state : -1;
    self.classes += self.parent[state] >= 0;
  }
  for (int s = 0; s < gas->stage_count; s++)
    if (can_change(&gas->stage[s], set)) join_by_stage(gas, &gas->stage[s], &self);

  *frozen = (lg_frozen){.bits = set};
  LG_NEW(pool, frozen->class_of, 1 << size, err);
  LG_NEW(pool, frozen->probability, self.classes, err);
  for (int state = 0; state < 1 << size; state++) {
    frozen->class_of[state] = -1;
    if (self.parent[state] < 0) continue;
    int root = root_of(&self, state); /* the least state of its class */
    frozen->class_of[state] = root == state ? frozen->count++ : frozen->class_of[root];
    frozen->probability[frozen->class_of[state]] += lg_state_probability(size, occupation, state);
  }
  return LG_OK;
}

lg_status lg_find_frozen(lg_pool *pool, const lg_gas *gas, lg_frozen found[LG_MAX_BITS], int *count,
                         lg_error *err) {
  *count = 0;
  for (int first = 0, seen = 0; first < gas->bits; first++) {
    if (seen >> first & 1) continue;
    int set = 0;
    for (int i = first; i < gas->bits; i++)
      set |= (memcmp(gas->step[i], gas->step[first], sizeof gas->step[i]) == 0) << i;
    seen |= set;
    LG_TRY(find_classes(pool, gas, set, &found[*count], err));
    *count += found[*count].count > 1;
  }
  return LG_OK;
}
