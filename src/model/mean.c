/* Independent bits: their probabilities, their densities, and their equilibrium at given densities.
 */
#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "model/averages.h"
#include "model/fixed_points.h"

double lg_state_probability(int bits, const double *occupation, int state) {
  double probability = 1;
  for (int i = 0; i < bits; i++) probability *= state >> i & 1 ? occupation[i] : 1 - occupation[i];
  return probability;
}

void lg_state_probabilities(int bits, const double *occupation, double *probability) {
  probability[0] = 1;
  for (int i = 0; i < bits; i++)
    for (int state = 0; state < 1 << i; state++) {
      probability[state | 1 << i] = probability[state] * occupation[i];
      probability[state] *= 1 - occupation[i];
    }
}

void lg_densities(const lg_gas *gas, const double *occupation, double *density) {
  for (int k = 0; k < gas->invariants.count; k++) {
    density[k] = 0;
    for (int i = 0; i < gas->bits; i++) density[k] += gas->invariants.weight[k][i] * occupation[i];
  }
}

void lg_add_invariant_squares(const lg_gas *gas, double *matrix) {
  for (int k = 0; k < gas->invariants.count; k++) {
    const int *q = gas->invariants.weight[k];
    for (int i = 0; i < gas->bits; i++)
      for (int j = 0; j < gas->bits; j++) matrix[i * gas->bits + j] += q[i] * q[j];
  }
}

void lg_fermi_metric(const lg_gas *gas, const double *occupation, double *metric) {
  const lg_invariants *q = &gas->invariants;
  for (int k = 0; k < q->count; k++)
    for (int l = 0; l < q->count; l++) {
      double sum = 0;
      for (int i = 0; i < gas->bits; i++)
        sum += occupation[i] * (1 - occupation[i]) * q->weight[k][i] * q->weight[l][i];
      metric[k * q->count + l] = sum;
    }
}

/* Newton's method on the multipliers of f = 1/(1 + exp(-alpha . q)). The problem is convex, so it
 * converges once no step may change a bit's exponent by more than one. */
static bool fermi_dirac(const lg_gas *gas, const double *density, double *exponent,
                        double *occupation) {
  const lg_invariants *q = &gas->invariants;
  double size = 1;
  for (int round = 0; round < 100; round++) {
    for (int i = 0; i < gas->bits; i++) occupation[i] = (double)(1 / (1 + expl(-exponent[i])));
    if (size < 1e-9) return true; /* the error is now that size squared */
    double step[LG_MAX_BITS], metric[LG_MATRIX], change[LG_MAX_BITS] = {0};
    lg_densities(gas, occupation, step);
    for (int k = 0; k < q->count; k++) step[k] = density[k] - step[k];
    lg_fermi_metric(gas, occupation, metric);
    if (!lg_matrix_solve(q->count, metric, 1, step)) return false;
    for (int k = 0; k < q->count; k++)
      for (int i = 0; i < gas->bits; i++) change[i] += step[k] * q->weight[k][i];
    size = lg_max_norm(gas->bits, change);
    for (int i = 0; i < gas->bits; i++) exponent[i] += change[i] / fmax(1, size);
  }
  return false;
}

/* One Newton step towards a zero of the mean collision, at fixed densities, unless it would leave
 * the range of probabilities. */
static bool newton_step(const lg_gas *gas, const double *change, double *occupation) {
  double matrix[LG_MATRIX], step[LG_MAX_BITS];
  lg_mean_jacobian(gas, LG_ORDER_0, occupation, matrix);
  lg_add_invariant_squares(gas, matrix);
  memcpy(step, change, (size_t)gas->bits * sizeof *step);
  if (!lg_matrix_solve(gas->bits, matrix, 1, step)) return false;
  for (int i = 0; i < gas->bits; i++)
    if (step[i] > occupation[i] || step[i] < occupation[i] - 1) return false;
  for (int i = 0; i < gas->bits; i++) occupation[i] -= step[i];
  return true;
}

/* Follows the mean collision until the stable fixed point is near, and then goes by Newton. Half
 * steps damp a rule that swaps bits back and forth. */
static bool relax(const lg_gas *gas, double *occupation) {
  enum { PLAIN_ROUNDS = 200, ROUNDS = 2000 };
  for (int round = 0; round < ROUNDS; round++) {
    double change[LG_MAX_BITS];
    lg_mean_change(gas, LG_ORDER_0, occupation, change);
    if (lg_max_norm(gas->bits, change) < 1e-15) return true;
    if (round >= PLAIN_ROUNDS && newton_step(gas, change, occupation)) continue;
    for (int i = 0; i < gas->bits; i++) occupation[i] += change[i] / 2;
  }
  return false;
}

/* Of several fixed points, a gas keeps the one that it reaches from near its own occupations. */
bool lg_equilibrium(const lg_gas *gas, const double *density, double *occupation) {
  double exponent[LG_MAX_BITS] = {0};
  if (gas->semi_detailed_balance || lg_gas_relaxes_plainly(gas))
    return fermi_dirac(gas, density, exponent, occupation) &&
           (gas->semi_detailed_balance || relax(gas, occupation));
  for (int i = 0; i < gas->bits; i++) {
    double f = fmin(fmax(gas->occupation[i], 1e-12), 1 - 1e-12);
    exponent[i] = (double)logl(f / (1 - f));
  }
  return fermi_dirac(gas, density, exponent, occupation) &&
         lg_follow_rate_equation(gas, LG_ORDER_0, occupation);
}
