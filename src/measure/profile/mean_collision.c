/* f'_i = sum over the states s of P(s) E[s'_i | s], with P(s) the product of eq. (3.8). */
#include "measure/profile/mean_collision.h"

#include <math.h>
#include <string.h>

#include "model/averages.h"

/* Mean outcomes that are closer than this differ only by their rounding. */
static const double ROUNDING = 1e-15;

typedef double of_sites __attribute__((vector_size(LG_SITES_AT_ONCE * sizeof(double))));

static bool same_outcome(int bits, const double *one, const double *other) {
  for (int i = 0; i < bits; i++)
    if (fabs(one[i] - other[i]) > ROUNDING) return false;
  return true;
}

lg_status lg_mean_collider_create(lg_pool *pool, const lg_gas *gas, lg_mean_collider *self,
                                  lg_error *err) {
  *self = (lg_mean_collider){.gas = gas};
  if (lg_gas_is_wide(gas)) return LG_OK;
  double(*outcome)[LG_MAX_BITS];
  LG_NEW(pool, outcome, gas->states, err);
  LG_NEW(pool, self->class_of, gas->states, err);
  LG_NEW(pool, self->term, (int64_t)gas->states * gas->bits, err);
  for (int state = 0; state < gas->states; state++) {
    double *mean = outcome[self->classes];
    lg_conditional_change(gas, LG_WHOLE_RULE, state, mean);
    for (int i = 0; i < gas->bits; i++) mean[i] += state >> i & 1;
    int group = 0;
    while (!same_outcome(gas->bits, outcome[group], mean)) group++;
    self->class_of[state] = group;
    if (group < self->classes) continue;
    for (int i = 0; i < gas->bits; i++)
      if (fabs(mean[i]) > ROUNDING)
        self->term[self->terms++] = (struct lg_mean_outcome){group, i, mean[i]};
    self->classes++;
  }
  return LG_OK;
}

static void collide_by_classes(const lg_mean_collider *self, int sites, const double *before,
                               double after[][LG_SITES_AT_ONCE]) {
  int bits = self->gas->bits;
  of_sites of_state[LG_TABLE_STATES], of_class[LG_TABLE_STATES], mean[LG_TABLE_BITS] = {0};
  of_state[0] = (of_sites){0} + 1;
  for (int i = 0; i < bits; i++) {
    of_sites f = {0};
    for (int site = 0; site < sites; site++) f[site] = before[site * bits + i];
    for (int state = 0; state < 1 << i; state++) {
      of_state[state | 1 << i] = of_state[state] * f;
      of_state[state] *= 1 - f;
    }
  }
  memset(of_class, 0, (size_t)self->classes * sizeof *of_class);
  for (int state = 0; state < 1 << bits; state++)
    of_class[self->class_of[state]] += of_state[state];
  for (const struct lg_mean_outcome *term = self->term; term < self->term + self->terms; term++)
    mean[term->bit] += term->mean * of_class[term->group];
  memcpy(after, mean, (size_t)bits * sizeof *mean);
}

void lg_collide_sites(const lg_mean_collider *self, int sites, const double *before,
                      double after[][LG_SITES_AT_ONCE]) {
  const lg_gas *gas = self->gas;
  if (self->class_of) {
    collide_by_classes(self, sites, before, after);
    return;
  }
  for (int site = 0; site < sites; site++, before += gas->bits) {
    double change[LG_MAX_BITS];
    lg_mean_change(gas, LG_WHOLE_RULE, before, change);
    for (int i = 0; i < gas->bits; i++) after[i][site] = before[i] + change[i];
  }
}

double lg_mean_collider_seconds(const lg_gas *gas) {
  if (lg_gas_is_wide(gas)) return lg_mean_change_seconds(gas);
  return 1e-9 * (2 * gas->bits + 0.7 * gas->states);
}
