/* Which empty or full species can never change again, by the mean collision of the whole rule. */
#include "measure/extinction.h"

#include <math.h>

#include "model/averages.h"
#include "model/subspace.h"

static bool is_conserved(const lg_gas *gas, int set) {
  lg_subspace invariants = {.bits = gas->bits};
  int weight[LG_MAX_BITS];
  for (int k = 0; k < gas->exact_invariants.count; k++)
    lg_subspace_add(&invariants, gas->exact_invariants.weight[k]);
  for (int i = 0; i < gas->bits; i++) weight[i] = set >> i & 1;
  return lg_subspace_contains(&invariants, weight);
}

static bool starts_at(const lg_gas *gas, int set, double occupation) {
  for (int i = 0; i < gas->bits; i++)
    if (set >> i & 1 && gas->start[i] != occupation) return false;
  return true;
}

/* The bits that change if those of `empty` and `full` are so, whatever the others hold. */
static int changing_bits(const lg_gas *gas, int empty, int full) {
  double occupation[LG_MAX_BITS], change[LG_MAX_BITS];
  int changing = 0;
  for (int i = 0; i < gas->bits; i++) occupation[i] = empty >> i & 1 ? 0 : full >> i & 1 ? 1 : 0.5;
  lg_mean_change(gas, LG_WHOLE_RULE, occupation, change);
  for (int i = 0; i < gas->bits; i++) changing |= (fabs(change[i]) > 1e-14) << i;
  return changing;
}

/* A set that can come back may bring back others, so those are taken out until none is left. */
int lg_extinct_sets(const lg_gas *gas, int64_t sites, int count, const int *sets,
                    const int64_t *particles) {
  int absorbed = 0, extinct = 0;
  for (int s = 0; s < count; s++) {
    if (particles[s] > 0 && particles[s] < sites * lg_bit_count(sets[s])) continue;
    absorbed |= 1 << s;
    if (!starts_at(gas, sets[s], particles[s] > 0) && !is_conserved(gas, sets[s]))
      extinct |= 1 << s;
  }
  for (int before = 0; absorbed != before && absorbed & extinct;) {
    int empty = 0, full = 0;
    for (int s = 0; s < count; s++)
      if (absorbed >> s & 1) *(particles[s] > 0 ? &full : &empty) |= sets[s];
    int changing = changing_bits(gas, empty, full);
    before = absorbed;
    for (int s = 0; s < count; s++)
      if (sets[s] & changing) absorbed &= ~(1 << s);
  }
  return absorbed & extinct;
}

void lg_doubt_extinction(const char *species, double extinct, double replicas, lg_box box,
                         lg_verdict *verdict) {
  lg_doubt(verdict,
           "The gas dies out: in %.0f of %.0f replicas %s has reached zero, or filled the lattice, "
           "for good.",
           extinct, replicas, species);
  if (extinct < replicas)
    lg_remark(verdict, "A larger box lives longer: raise the sides of size to %lld or more.",
              4 * (long long)box.side[0]);
}
