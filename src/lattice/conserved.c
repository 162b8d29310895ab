/* Gaussian elimination in integers, on pivots of 1 or -1. */
#include "lattice/conserved.h"

#include <stdlib.h>

#include "lattice/boundary.h"

/* A weight starts below 2^16 and a step makes it at most 13 times as large, so none overflows. */
enum { LARGEST_WEIGHT = 12, MOST_STEPS = 4 };

/* Whether every change of an invariant's total is counted. Hops are counted bit by bit only if
 * there is a boundary. */
static bool is_followed(const lg_lattice_spec *spec, const int *weight) {
  const lg_force *force = &spec->force;
  const lg_walls *walls = &spec->walls;
  for (int k = 0; k < force->pairs && !lg_has_boundary(walls); k++)
    if (weight[force->from[k]] != weight[force->to[k]]) return false;
  for (int i = 0; i < spec->gas->bits && walls->solid && walls->uncounted; i++)
    if (weight[walls->reverse[i]] != weight[i] ||
        (walls->mirrors && weight[walls->mirror[i]] != weight[i]))
      return false;
  return true;
}

static int weighed_bits(int bits, int probes, const lg_weights *left, const lg_weights *invariant,
                        int pivot) {
  int count = 0;
  for (int i = 0; i < bits; i++) {
    bool weighed = false;
    for (const lg_weights *probe = left; probe < left + probes; probe++)
      weighed |= probe->of_bit[i] !=
                 probe->of_bit[pivot] * invariant->of_bit[pivot] * invariant->of_bit[i];
    count += weighed;
  }
  return count;
}

static void eliminate(int bits, int count, lg_weights *rows, const lg_weights *invariant,
                      int pivot) {
  for (lg_weights *row = rows; row < rows + count; row++) {
    int32_t multiple = row->of_bit[pivot] * invariant->of_bit[pivot];
    for (int i = 0; i < bits; i++) row->of_bit[i] -= multiple * invariant->of_bit[i];
  }
}

static bool is_small(int bits, const lg_weights *invariant) {
  for (int i = 0; i < bits; i++)
    if (abs(invariant->of_bit[i]) > LARGEST_WEIGHT) return false;
  return true;
}

/* Each step takes the invariant and pivot that leave the fewest bits, if that is no more than
 * before. */
void lg_take_out_invariants(const lg_lattice_spec *spec, int probes, lg_weights *left) {
  const lg_invariants *exact = &spec->gas->exact_invariants;
  int bits = spec->gas->bits, count = 0;
  lg_weights invariant[LG_MAX_BITS] = {0};
  for (int k = 0; k < exact->count; k++) {
    if (!is_followed(spec, exact->weight[k])) continue;
    for (int i = 0; i < bits; i++) invariant[count].of_bit[i] = exact->weight[k][i];
    count += is_small(bits, &invariant[count]);
  }
  for (int step = 0; step < MOST_STEPS; step++) {
    int fewest = weighed_bits(bits, probes, left, &(lg_weights){0}, 0) + 1, best = -1, pivot = 0;
    for (int k = 0; k < count; k++)
      for (int i = 0; i < bits && is_small(bits, &invariant[k]); i++) {
        if (abs(invariant[k].of_bit[i]) != 1) continue;
        int weighed = weighed_bits(bits, probes, left, &invariant[k], i);
        if (weighed >= fewest) continue;
        fewest = weighed;
        best = k;
        pivot = i;
      }
    if (best < 0) return;
    const lg_weights used = invariant[best];
    invariant[best] = invariant[--count];
    eliminate(bits, probes, left, &used, pivot);
    eliminate(bits, count, invariant, &used, pivot);
  }
}
