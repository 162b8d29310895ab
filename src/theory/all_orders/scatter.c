#include "theory/all_orders/scatter.h"

#include <math.h>
#include <stdlib.h>

/* Several products add up to an amplitude, so one is kept down to this share of the threshold. For
 * 2D4P, 0.05 and 0.25 give the same digits in the same time, and the smaller needs half the sets.
 */
static const double LEAST_SHARE = 0.08;

lg_scattering lg_scattering_begin(const lg_currents *currents, double threshold) {
  lg_scattering collision = {.currents = currents};
  for (int marks = 0; marks < LG_COUNT(collision.threshold); marks++)
    collision.threshold[marks] = threshold * pow(currents->rise, marks - 2);
  return collision;
}

static void free_sums(lg_leg_sums *sums) {
  free(sums->legs);
  free(sums->amplitude);
  free(sums->slot);
  *sums = (lg_leg_sums){0};
}

void lg_scattering_free(lg_scattering *collision) {
  free_sums(&collision->sums);
  free_sums(&collision->other);
}

static inline int *slot_of(const lg_leg_sums *sums, uint64_t legs) {
  int at = (int)(legs * UINT64_C(0x9e3779b97f4a7c15) >> 34) & sums->mask;
  while (sums->slot[at] && sums->legs[sums->slot[at] - 1] != legs) at = (at + 1) & sums->mask;
  return &sums->slot[at];
}

/* Makes the hash table serve `count` entries, a power of two, at no more than half its slots. */
static bool resize(lg_leg_sums *sums, int lanes, int count) {
  if (count > sums->room) {
    if (count > 1 << 28) return false;
    uint64_t *legs = realloc(sums->legs, (size_t)count * sizeof *legs);
    if (legs) sums->legs = legs;
    double *amplitude = realloc(sums->amplitude, (size_t)count * (size_t)lanes * sizeof(double));
    if (amplitude) sums->amplitude = amplitude;
    int *slot = realloc(sums->slot, 2 * (size_t)count * sizeof *slot);
    if (slot) sums->slot = slot;
    if (!legs || !amplitude || !slot) return false;
    sums->room = count;
  }
  sums->mask = 2 * count - 1;
  memset(sums->slot, 0, 2 * (size_t)count * sizeof *sums->slot);
  for (int entry = 0; entry < sums->count; entry++) *slot_of(sums, sums->legs[entry]) = entry + 1;
  return true;
}

static bool clear(lg_leg_sums *sums, int lanes, int expected) {
  int count = 32;
  while (count < expected) count *= 2;
  sums->count = 0;
  return resize(sums, lanes, count);
}

static inline bool add(lg_leg_sums *sums, int lanes, uint64_t legs, double weight,
                       const double *amplitude) {
  if (2 * sums->count > sums->mask && !resize(sums, lanes, 2 * (sums->mask + 1))) return false;
  int *slot = slot_of(sums, legs);
  if (*slot) {
    double *sum = sums->amplitude + (int64_t)(*slot - 1) * lanes;
    for (int lane = 0; lane < lanes; lane++) sum[lane] += lg_on_grid(weight * amplitude[lane]);
    return true;
  }
  double *fresh = sums->amplitude + (int64_t)sums->count * lanes;
  for (int lane = 0; lane < lanes; lane++) fresh[lane] = lg_on_grid(weight * amplitude[lane]);
  sums->legs[sums->count] = legs;
  *slot = ++sums->count;
  return true;
}

bool lg_scattering_clear(lg_scattering *collision) {
  return clear(&collision->sums, collision->currents->lanes, 0);
}

bool lg_scattering_add(lg_scattering *collision, uint64_t legs, const double *amplitude) {
  return add(&collision->sums, collision->currents->lanes, legs, 1, amplitude);
}

const double *lg_scattering_find(const lg_scattering *collision, uint64_t legs) {
  int entry = *slot_of(&collision->sums, legs);
  return entry ? collision->sums.amplitude + (int64_t)(entry - 1) * collision->currents->lanes
               : NULL;
}

/* The sites that are yet to collide count as one mark each, the fewest that they can give. */
static inline bool collide_site(lg_scattering *self, int lanes, int side, int site, int waiting) {
  const lg_gas *gas = self->currents->gas;
  const lg_leg_sums *in = &self->sums;
  int shift = site * gas->bits, products = 0;
  uint64_t own = (uint64_t)(gas->states - 1) << shift, done = (UINT64_C(1) << shift) - 1;
  if (!clear(&self->other, lanes, 2 * in->count)) return false;
  for (int entry = 0; entry < in->count; entry++) {
    uint64_t legs = in->legs[entry];
    const double *amplitude = in->amplitude + (int64_t)entry * lanes;
    double size = sqrt(lg_square(lanes, amplitude));
    if (size == 0) continue;
    double least = LEAST_SHARE * self->threshold[lg_mark_count(legs & done) + waiting];
    const lg_branch *out = self->currents->outcome[side] + ((legs & own) >> shift) * gas->states;
    for (; out->set && size * out->importance >= least; out++, products++)
      if (!add(&self->other, lanes, (legs & ~own) | (uint64_t)out->set << shift, out->weight,
               amplitude))
        return false;
    if (out->set) self->dropped = true;
  }
  self->work += products;
  lg_leg_sums spent = self->sums;
  self->sums = self->other;
  self->other = spent;
  return true;
}

bool lg_scatter(lg_scattering *collision, int side, int sites) {
  int lanes = collision->currents->lanes;
  for (int site = 0; site < sites && collision->sums.count > 0; site++) {
    /* Two lanes are usual, and a constant lets the compiler keep them in one register. */
    bool done = lanes == 2 ? collide_site(collision, 2, side, site, sites - site - 1)
                           : collide_site(collision, lanes, side, site, sites - site - 1);
    if (!done) return false;
  }
  return true;
}
