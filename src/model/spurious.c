#include "model/spurious.h"

#include <stdlib.h>
#include <string.h>

#include "model/subspace.h"

/* The invariants that lie on a set of bits. */
static lg_subspace invariants_on(const lg_gas *gas, int set) {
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

/* The sites that the set's bits can be apart by. In a plane they fill `parts` sublattices, or lie
 * along `direction` and fill `parts_of_row` of them there. */
typedef struct {
  int parts, parts_of_row, direction[2];
} mixing;

static mixing mixing_of(const lg_gas *gas, int set) {
  const int *first = gas->step[__builtin_ctz((unsigned)set)];
  mixing reach = {0};
  for (int i = 0; i < gas->bits; i++)
    for (int j = 0; j < gas->bits; j++) {
      if (!(set >> i & set >> j & 1)) continue;
      const int *a = gas->step[i], *b = gas->step[j];
      int x = a[0] - first[0], y = a[1] - first[1], steps = lg_common_divisor(x, y);
      reach.parts = lg_common_divisor(reach.parts, x * (b[1] - first[1]) - y * (b[0] - first[0]));
      reach.parts_of_row = lg_common_divisor(reach.parts_of_row, steps);
      if (steps == 0) continue;
      if (x < 0 || (x == 0 && y < 0)) steps = -steps;
      reach.direction[0] = x / steps;
      reach.direction[1] = y / steps;
    }
  if (gas->dimensions == 1) reach.parts = reach.parts_of_row;
  return reach;
}

static void describe(mixing reach, int bits, lg_spurious *invariant) {
  bool signed_weights = false;
  for (int i = 0; i < bits; i++) signed_weights = signed_weights || invariant->weight[i] < 0;
  if (reach.parts_of_row == 0) {
    invariant->kind = "per site";
    lg_format(invariant->where, sizeof invariant->where, "at every site, moving with its bits");
  } else if (reach.parts == 0) {
    invariant->kind = "per row";
    lg_format(invariant->where, sizeof invariant->where, "in every row along (%d, %d)%s",
              reach.direction[0], reach.direction[1],
              reach.parts_of_row > 1 ? ", on each checkerboard" : "");
  } else {
    invariant->kind = signed_weights ? "staggered" : "checkerboard";
    lg_format(invariant->where, sizeof invariant->where,
              "on each of %d sublattices that trade places in time, if the box fits them",
              reach.parts);
  }
}

/* Subsets come before their sets, so what they explain is not listed again. */
int lg_find_spurious(const lg_gas *gas, lg_spurious found[LG_MAX_SPURIOUS]) {
  int count = 0, support[LG_MAX_SPURIOUS];
  for (int set = 1; set < gas->states; set++) {
    mixing reach = mixing_of(gas, set);
    if (reach.parts == 1) continue;
    lg_subspace own = invariants_on(gas, set), explained = {.bits = gas->bits};
    for (int k = 0; k < count; k++)
      if (!(support[k] & ~set)) lg_subspace_add(&explained, found[k].weight);
    int whole[LG_MAX_BITS] = {0}, row[LG_MAX_BITS];
    for (int i = 0; i < gas->bits; i++) whole[i] = set >> i & 1;
    for (int k = -1; k < gas->bits && count < LG_MAX_SPURIOUS; k++) {
      const int *weight = k < 0 ? whole : lg_subspace_row(&own, k, row);
      if (!lg_subspace_contains(&own, weight) || !lg_subspace_add(&explained, weight)) continue;
      support[count] = set;
      memcpy(found[count].weight, weight, sizeof found[count].weight);
      describe(reach, gas->bits, &found[count++]);
    }
  }
  return count;
}
