/* Applies the vertices of one site after another to a table of legs. */
#include "theory/all_orders/scatter.h"

#include <math.h>

/* Several products add up to an amplitude, so one is kept down to this share of the threshold. For
 * 2D4P, 0.05 and 0.25 give the same digits in the same time, and the smaller needs half the sets.
 */
static const double LEAST_SHARE = 0.08;

lg_scattering lg_scattering_begin(const lg_currents *currents, double threshold) {
  const lg_mark_table empty = {.key_words = 1, .values = currents->sources};
  lg_scattering collision = {.currents = currents, .sums = empty, .other = empty};
  for (int marks = 0; marks < LG_COUNT(collision.threshold); marks++)
    collision.threshold[marks] = threshold * pow(currents->rise, marks - 2);
  return collision;
}

void lg_scattering_free(lg_scattering *collision) {
  lg_mark_table_free(&collision->sums);
  lg_mark_table_free(&collision->other);
}

static bool clear(lg_mark_table *sums, int expected) {
  sums->count = 0;
  return lg_mark_table_reserve(sums, expected);
}

static inline bool add(lg_mark_table *sums, int sources, uint64_t legs, double weight,
                       const double *amplitude) {
  bool fresh;
  int entry = lg_mark_table_add(sums, &legs, 1, &fresh);
  if (entry < 0) return false;
  double *sum = lg_mark_table_values(sums, entry);
  for (int source = 0; source < sources; source++)
    sum[source] = (fresh ? 0 : sum[source]) + lg_on_grid(weight * amplitude[source]);
  return true;
}

bool lg_scattering_clear(lg_scattering *collision) {
  return clear(&collision->sums, 0);
}

bool lg_scattering_add(lg_scattering *collision, uint64_t legs, const double *amplitude) {
  return add(&collision->sums, collision->currents->sources, legs, 1, amplitude);
}

const double *lg_scattering_find(const lg_scattering *collision, uint64_t legs) {
  int entry = *lg_mark_table_slot(&collision->sums, &legs, 1);
  return entry ? lg_mark_table_values(&collision->sums, entry - 1) : NULL;
}

/* The sites that are yet to collide count as one mark each, the fewest that they can give. */
static inline bool collide_site(lg_scattering *self, int sources, int side, int site, int waiting) {
  const lg_gas *gas = self->currents->gas;
  const lg_mark_table *in = &self->sums;
  int shift = site * gas->bits, products = 0;
  uint64_t own = (uint64_t)(gas->states - 1) << shift, done = (UINT64_C(1) << shift) - 1;
  if (!clear(&self->other, 2 * in->count)) return false;
  for (int entry = 0; entry < in->count; entry++) {
    uint64_t legs = *lg_mark_table_key(in, entry);
    const double *amplitude = lg_mark_table_values(in, entry);
    double size = sqrt(lg_square(sources, amplitude));
    if (size == 0) continue;
    double least = LEAST_SHARE * self->threshold[lg_mark_count(legs & done) + waiting];
    const lg_branch *out = self->currents->outcome[side] + ((legs & own) >> shift) * gas->states;
    for (; out->set && size * out->importance >= least; out++, products++)
      if (!add(&self->other, sources, (legs & ~own) | (uint64_t)out->set << shift, out->weight,
               amplitude))
        return false;
    if (out->set) self->dropped = true;
  }
  self->work += products;
  lg_mark_table spent = self->sums;
  self->sums = self->other;
  self->other = spent;
  return true;
}

bool lg_scatter(lg_scattering *collision, int side, int sites) {
  int sources = collision->currents->sources;
  for (int site = 0; site < sites && collision->sums.count > 0; site++) {
    /* Two sources are usual, and a constant lets the compiler keep them in one register. */
    bool done = sources == 2 ? collide_site(collision, 2, side, site, sites - site - 1)
                             : collide_site(collision, sources, side, site, sites - site - 1);
    if (!done) return false;
  }
  return true;
}
