/* The steady state of a whole rule in the Boltzmann approximation, and its linearization. */
#include "relaxation/whole_rule.h"

#include <math.h>
#include <string.h>

#include "base/matrix.h"

/* The steps to wait for a steady state. A step of a wide gas's mean may take milliseconds. */
enum { LONGEST_WAIT = 1 << 16, LONGEST_WIDE_WAIT = 1 << 9 };

/* The gas has settled when no occupation would move by more than this during the longest wait. */
static const double SETTLED = 1e-5;

/* Keeps the densities' covariance invertible where a species has died out. */
static const double LEAST_VARIANCE = 1e-12;

bool lg_relaxes_by_species(const lg_point *point) {
  return point->boltzmann.mode_count == 0 || lg_gas_stage(point->gas, LG_STAGE_REACTIONS);
}

/* Collides the occupations once, and gives their largest change. */
static double collide(const lg_gas *gas, double *occupation) {
  double change[LG_MAX_BITS], largest = 0;
  lg_mean_change(gas, LG_WHOLE_RULE, occupation, change);
  for (int i = 0; i < gas->bits; i++) {
    occupation[i] += change[i];
    largest = fmax(largest, fabs(change[i]));
  }
  return largest;
}

static void find_steady_state(const lg_gas *gas, lg_whole_rule *whole) {
  int64_t longest = lg_gas_is_wide(gas) ? LONGEST_WIDE_WAIT : LONGEST_WAIT;
  double now[LG_MAX_BITS];
  memcpy(now, gas->occupation, sizeof now);
  whole->drift = collide(gas, now);
  memcpy(now, gas->start, sizeof now);
  for (int64_t step = 1; step <= longest; step++) {
    double change = collide(gas, now);
    if (change * (double)longest > SETTLED) continue;
    memcpy(whole->gas.occupation, now, sizeof now);
    whole->settling = step;
    whole->drift = change;
    return;
  }
}

/* Each species, and the bits that belong to none. */
static lg_invariants list_species(const lg_gas *gas) {
  lg_invariants densities = {0};
  int rest = gas->states - 1;
  for (int s = 0; s <= gas->species.count && rest; s++) {
    int set = s < gas->species.count ? gas->species.bits[s] : rest;
    for (int i = 0; i < gas->bits; i++) densities.weight[densities.count][i] = set >> i & 1;
    densities.count++;
    rest &= ~set;
  }
  return densities;
}

/* The occupations that go with a unit of each density in a fluctuation of independent bits: the
 * covariance of the bits with the densities, over that of the densities. */
static void find_responses(lg_whole_rule *whole) {
  const lg_gas *gas = &whole->gas;
  int n = gas->invariants.count, bits = gas->bits;
  double metric[LG_MATRIX] = {0}, shares[LG_MATRIX];
  for (int k = 0; k < n; k++)
    for (int i = 0; i < bits; i++) {
      double variance = fmax(gas->occupation[i] * (1 - gas->occupation[i]), LEAST_VARIANCE);
      shares[k * bits + i] = gas->invariants.weight[k][i] * variance;
      for (int l = 0; l < n; l++)
        metric[k * n + l] += shares[k * bits + i] * gas->invariants.weight[l][i];
    }
  bool solved = lg_matrix_solve(n, metric, bits, shares);
  for (int k = 0; k < n; k++)
    for (int i = 0; i < bits; i++)
      whole->boltzmann.response[k][i] = solved ? shares[k * bits + i] : NAN;
}

lg_status lg_whole_rule_create(lg_pool *pool, const lg_point *point, lg_whole_rule **whole,
                               lg_error *err) {
  lg_whole_rule *self;
  LG_NEW(pool, self, 1, err);
  *whole = self;
  self->gas = *point->gas;
  self->boltzmann = point->boltzmann;
  find_steady_state(point->gas, self);
  if (lg_relaxes_by_species(point)) {
    self->gas.invariants = list_species(point->gas);
    self->gas.fluid = false;
  }
  self->gas.symmetry_count = 1; /* the small parameters need not keep the symmetries */
  self->boltzmann.mode_count = 0;
  self->boltzmann.invariants = self->gas.invariants.count;
  lg_mean_jacobian(&self->gas, LG_WHOLE_RULE, self->gas.occupation, self->boltzmann.jacobian);
  find_responses(self);
  return LG_OK;
}
