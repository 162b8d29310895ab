/* Tests a current's mean change from each state against that from its single particles, and its
 * mean at other densities against that here. */
#include "model/linear_rule.h"

#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "model/averages.h"
#include "model/fixed_points.h"
#include "model/stage_tables.h"

enum { MOST_STATES = 4096 };

typedef struct {
  const lg_gas *gas;
  double current[LG_MAX_BITS][LG_MAX_BITS]; /* the weights times each power of J */
  double of_none[LG_MAX_BITS], of_one[LG_MAX_BITS][LG_MAX_BITS];
} linear_part;

static bool is_linear_at(const linear_part *self, int state) {
  int bits = self->gas->bits;
  double rest[LG_MAX_BITS];
  lg_conditional_change(self->gas, LG_ORDER_0, state, rest);
  for (int i = 0; i < bits; i++) {
    rest[i] -= self->of_none[i];
    for (int j = 0; j < bits; j++)
      rest[i] -= (state >> j & 1) * (self->of_one[j][i] - self->of_none[i]);
  }
  for (int power = 0; power < bits; power++)
    if (fabs(lg_dot(bits, self->current[power], rest)) > 1e-13) return false;
  return true;
}

/* A sample of the states shows whether a shuffle is linear, and listed collisions are tested one by
 * one. A reaction or a table of outcomes could break linearity in a single state. */
static bool sample_decides(const lg_gas *gas) {
  return gas->states <= MOST_STATES ||
         !(lg_gas_stage(gas, LG_STAGE_REACTIONS) || lg_gas_stage(gas, LG_STAGE_OUTCOMES));
}

bool lg_current_collides_linearly(const lg_gas *gas, const lg_boltzmann *boltzmann,
                                  const double *weight) {
  int bits = gas->bits;
  bool fluctuates = false;
  for (int i = 0; i < bits; i++)
    fluctuates = fluctuates || (gas->occupation[i] > 0 && gas->occupation[i] < 1);
  if (!fluctuates) return true;
  if (!sample_decides(gas)) return false;

  linear_part self = {.gas = gas};
  memcpy(self.current[0], weight, (size_t)bits * sizeof *weight);
  for (int power = 1; power < bits; power++)
    lg_matrix_multiply(1, bits, bits, self.current[power - 1], boltzmann->jacobian,
                       self.current[power]);
  lg_conditional_change(gas, LG_ORDER_0, 0, self.of_none);
  for (int j = 0; j < bits; j++) lg_conditional_change(gas, LG_ORDER_0, 1 << j, self.of_one[j]);
  for (int k = 0; k < gas->states && k < MOST_STATES; k++)
    if (!is_linear_at(&self, lg_scrambled_state(gas, k))) return false;
  for (int k = 0; k < gas->stage[0].transition_count && gas->states > MOST_STATES; k++)
    if (!is_linear_at(&self, gas->stage[0].transition[k].in)) return false;
  return true;
}

/* The symmetries that leave every invariant as it is hold at all densities. */
static bool vanishes_by_symmetry(const lg_gas *gas, const double *weight) {
  double sum[LG_MAX_BITS] = {0};
  for (const lg_symmetry *g = gas->symmetry; g < gas->symmetry + gas->symmetry_count; g++) {
    bool holds = true;
    for (int k = 0; k < gas->invariants.count; k++)
      for (int i = 0; i < gas->bits; i++)
        holds = holds && gas->invariants.weight[k][g->bit[i]] == gas->invariants.weight[k][i];
    for (int i = 0; i < gas->bits && holds; i++) sum[i] += weight[g->bit[i]];
  }
  return lg_max_norm(gas->bits, sum) < 1e-11 * lg_max_norm(gas->bits, weight);
}

/* The change of the current, relative to its largest weight. `step` is the relative size of a
 * change of all densities, in no special proportion. */
static double current_after(const lg_gas *gas, const double *weight, double step) {
  if (vanishes_by_symmetry(gas, weight)) return 0;
  if (!gas->semi_detailed_balance && lg_rule_is_costly(gas)) return 1;
  double moved[LG_MAX_BITS], density[LG_MAX_BITS], current = 0;
  for (int i = 0; i < gas->bits; i++)
    moved[i] = gas->occupation[i] * (1 + step * (1 - gas->occupation[i]) / sqrt(i + 2.));
  lg_densities(gas, moved, density);
  if (!lg_equilibrium(gas, density, moved)) return 0;
  for (int i = 0; i < gas->bits; i++) current += weight[i] * (moved[i] - gas->occupation[i]);
  return current / lg_max_norm(gas->bits, weight);
}

bool lg_current_is_curved(const lg_gas *gas, const double *weight) {
  return fabs(current_after(gas, weight, 1e-3) + current_after(gas, weight, -1e-3)) > 1e-11;
}

bool lg_current_is_nonlinear(const lg_gas *gas, const double *weight) {
  return fabs(current_after(gas, weight, 0.9)) > 1e-9;
}
