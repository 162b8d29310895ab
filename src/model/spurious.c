/* Spurious invariants, from the sets of bits that streaming keeps in phase. */
#include "model/spurious.h"

#include <string.h>

#include "base/integers.h"
#include "model/slow_sets.h"

/* "(1, -1)", with its first entry that is not zero positive. */
static lg_label direction_label(const lg_gas *gas, const int *vector) {
  int first = vector[0] ? vector[0] : vector[1] ? vector[1] : vector[2];
  int divisor = (int)lg_common_divisor(vector[0], lg_common_divisor(vector[1], vector[2]));
  if (first < 0) divisor = -divisor;
  lg_label label = {""};
  for (int a = 0; a < LG_AXES && a < gas->dimensions && divisor != 0; a++)
    lg_append(label.text, sizeof label.text, "%s%d", a ? ", " : "(", vector[a] / divisor);
  lg_append(label.text, sizeof label.text, ")");
  return label;
}

static void describe(const lg_gas *gas, const lg_spread *spread, lg_spurious *invariant) {
  const int *u = spread->wave[1], *v = spread->wave[2];
  const int row[LG_AXES] = {u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2],
                            u[0] * v[1] - u[1] * v[0]};
  int parts = lg_spread_parts(spread);
  bool signed_weights = false;
  for (int i = 0; i < gas->bits; i++) signed_weights = signed_weights || invariant->weight[i] < 0;
  if (spread->rank == 0) {
    invariant->kind = "per site";
    lg_format(invariant->where, sizeof invariant->where, "at every site, moving with its bits");
  } else if (spread->rank < gas->dimensions) {
    invariant->kind = spread->rank == 1 ? "per row" : "per layer";
    lg_format(invariant->where, sizeof invariant->where, "in every %s %s%s",
              spread->rank == 1 ? "row along" : "layer normal to",
              direction_label(gas, spread->rank == 1 ? row : v).text,
              parts > 1 ? ", on each checkerboard" : "");
  } else {
    invariant->kind = signed_weights ? "staggered" : "checkerboard";
    lg_format(invariant->where, sizeof invariant->where,
              "on each of %d sublattices that trade places in time, if the box fits them", parts);
  }
}

typedef struct {
  const lg_gas *gas;
  lg_spurious *found;
  int count, support[LG_MAX_SPURIOUS];
} spurious_list;

/* What a subset explains is not listed again. If one invariant is left, the number of particles on
 * the whole set is its plainest form. */
static void add_set(void *context, int set) {
  spurious_list *self = context;
  const lg_gas *gas = self->gas;
  lg_spread spread = lg_spread_of(gas, set);
  if (spread.rank == gas->dimensions && lg_spread_parts(&spread) == 1) return;
  lg_subspace own = lg_invariants_on(gas, set), explained = {.bits = gas->bits};
  for (int k = 0; k < self->count; k++)
    if (!(self->support[k] & ~set)) lg_subspace_add(&explained, self->found[k].weight);
  int weight[LG_MAX_BITS] = {0};
  for (int i = 0; i < gas->bits; i++) weight[i] = set >> i & 1;
  for (int k = own.rank == explained.rank + 1 ? -1 : 0; k < gas->bits; k++) {
    if (k >= 0) lg_subspace_row(&own, k, weight);
    if (self->count == LG_MAX_SPURIOUS || !lg_subspace_contains(&own, weight) ||
        !lg_subspace_add(&explained, weight))
      continue;
    self->support[self->count] = set;
    memcpy(self->found[self->count].weight, weight, sizeof weight);
    describe(gas, &spread, &self->found[self->count++]);
  }
}

int lg_find_spurious(const lg_gas *gas, lg_spurious found[LG_MAX_SPURIOUS]) {
  spurious_list list = {.gas = gas, .found = found};
  lg_visit_slow_sets(gas, add_set, &list);
  return list.count;
}
