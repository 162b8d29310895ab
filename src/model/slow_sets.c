/* The sets of bits that streaming keeps in phase, without a search through all 2^bits sets. */
#include "model/slow_sets.h"

#include <stdlib.h>

/* The differences of the steps, in the coordinates that spread->wave defines. */
typedef struct {
  int count, gap[LG_MAX_BITS][LG_AXES];
  lg_spread spread;
} reduction;

static void swap(int *a, int *b) {
  int kept = *a;
  *a = *b;
  *b = kept;
}

/* Brings the least entry that is not zero, from row and column `at` on, to that corner. */
static bool choose_pivot(reduction *self, int at) {
  int row = -1, column = 0;
  for (int k = at; k < self->count; k++)
    for (int a = at; a < LG_AXES; a++)
      if (self->gap[k][a] != 0 && (row < 0 || abs(self->gap[k][a]) < abs(self->gap[row][column]))) {
        row = k;
        column = a;
      }
  if (row < 0) return false;
  for (int a = 0; a < LG_AXES; a++) {
    swap(&self->gap[row][a], &self->gap[at][a]);
    swap(&self->spread.wave[column][a], &self->spread.wave[at][a]);
  }
  for (int k = 0; k < self->count; k++) swap(&self->gap[k][column], &self->gap[k][at]);
  return true;
}

/* One round of Euclid's algorithm on the pivot's row and column. True if both are then clear. */
static bool reduce_by_pivot(reduction *self, int at) {
  int pivot = self->gap[at][at], left = 0;
  for (int k = at + 1; k < self->count; k++) {
    int multiple = self->gap[k][at] / pivot;
    for (int a = 0; a < LG_AXES; a++) self->gap[k][a] -= multiple * self->gap[at][a];
    left |= self->gap[k][at];
  }
  for (int a = at + 1; a < LG_AXES; a++) {
    int multiple = self->gap[at][a] / pivot;
    for (int k = 0; k < self->count; k++) self->gap[k][a] -= multiple * self->gap[k][at];
    for (int b = 0; b < LG_AXES; b++)
      self->spread.wave[a][b] -= multiple * self->spread.wave[at][b];
    left |= self->gap[at][a];
  }
  return left == 0;
}

static const int *first_step(const lg_gas *gas, int set) {
  return gas->step[lg_lowest_bit(set)];
}

lg_spread lg_spread_of(const lg_gas *gas, int set) {
  reduction self = {.spread = {.wave = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, .period = {1, 1, 1}}};
  for (int rest = set & (set - 1); rest; rest &= rest - 1, self.count++)
    for (int a = 0; a < LG_AXES; a++)
      self.gap[self.count][a] = first_step(gas, rest)[a] - first_step(gas, set)[a];
  for (int at = 0; at < LG_AXES && choose_pivot(&self, at);)
    if (reduce_by_pivot(&self, at)) {
      self.spread.period[at] = abs(self.gap[at][at]);
      self.spread.rank = ++at;
    }
  return self.spread;
}

int lg_spread_parts(const lg_spread *spread) {
  return spread->period[0] * spread->period[1] * spread->period[2];
}

/* All the bits that are in phase wherever those of the set are. */
static int closure_of(const lg_gas *gas, int set) {
  lg_spread spread = lg_spread_of(gas, set);
  int closure = 0;
  for (int i = 0; i < gas->bits; i++) {
    bool inside = true;
    for (int a = 0; a < LG_AXES; a++) {
      int phase = 0;
      for (int b = 0; b < LG_AXES; b++)
        phase += spread.wave[a][b] * (gas->step[i][b] - first_step(gas, set)[b]);
      inside = inside && (a < spread.rank ? phase % spread.period[a] : phase) == 0;
    }
    closure |= inside << i;
  }
  return closure;
}

lg_subspace lg_invariants_on(const lg_gas *gas, int set) {
  lg_subspace all = {.bits = gas->bits};
  for (int k = 0; k < gas->invariants.count; k++) lg_subspace_add(&all, gas->invariants.weight[k]);
  lg_subspace barred = lg_subspace_complement(&all);
  for (int i = 0; i < gas->bits; i++) {
    int unit[LG_MAX_BITS] = {0};
    unit[i] = 1;
    if (!(set >> i & 1)) lg_subspace_add(&barred, unit);
  }
  return lg_subspace_complement(&barred);
}

typedef struct {
  const lg_gas *gas;
  void (*visit)(void *context, int set);
  void *context;
} set_search;

/* Decides on each bit from the highest down, so that the sets come in rising order. `barred` spans
 * the invariants' weights on the bits that were left out. Once it has full rank, no invariant lies
 * on the rest, and a few bits that are taken bring in all the others. So the search stays short. */
static void decide(const set_search *self, int bit, int taken, int left_out,
                   const lg_subspace *barred) {
  const lg_gas *gas = self->gas;
  if (bit >= LG_MAX_BITS) __builtin_unreachable(); /* this tells the static analyser the range */
  while (bit >= 0 && taken >> bit & 1) bit--;
  if (bit < 0) {
    self->visit(self->context, taken);
    return;
  }
  int weights[LG_MAX_BITS];
  for (int k = 0; k < gas->invariants.count; k++) weights[k] = gas->invariants.weight[k][bit];
  lg_subspace more = *barred;
  lg_subspace_add(&more, weights);
  if (more.rank < gas->invariants.count) decide(self, bit - 1, taken, left_out | 1 << bit, &more);
  int closure = closure_of(gas, taken | 1 << bit);
  if (!(closure & left_out)) decide(self, bit - 1, closure, left_out, barred);
}

void lg_visit_slow_sets(const lg_gas *gas, void (*visit)(void *context, int set), void *context) {
  if (gas->invariants.count > 0)
    decide(&(set_search){gas, visit, context}, gas->bits - 1, 0, 0,
           &(lg_subspace){.bits = gas->invariants.count});
}
