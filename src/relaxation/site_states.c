/* The Markov chain of the bits that stay at a site, and the Jacobian in each of their states. */
#include "relaxation/site_states.h"

#include <math.h>
#include <string.h>

#include "base/integers.h"
#include "base/matrix.h"
#include "model/averages.h"

lg_status lg_list_site_states(lg_pool *pool, const lg_gas *symmetric, int set,
                              lg_site_states *states, lg_error *err) {
  lg_gas gas = *symmetric;
  gas.symmetry_count = 1;
  states->count = 1 << lg_bit_count(set);
  LG_NEW(pool, states->probability, states->count, err);
  LG_NEW(pool, states->jacobian, states->count * gas.bits * gas.bits, err);
  for (int z = 0; z < states->count; z++) {
    double held[LG_MAX_BITS];
    states->probability[z] = 1;
    for (int i = 0; i < gas.bits; i++) {
      double f = gas.occupation[i];
      held[i] = set >> i & 1 ? lg_bits_scatter(z, set) >> i & 1 : f;
      if (set >> i & 1) states->probability[z] *= held[i] > 0 ? f : 1 - f;
    }
    lg_mean_jacobian(&gas, LG_ORDER_0, held, states->jacobian + z * gas.bits * gas.bits);
  }
  return LG_OK;
}

lg_status lg_standing_chain(lg_pool *pool, const lg_gas *gas, int set, double **chain,
                            lg_error *err) {
  int count = 1 << lg_bit_count(set);
  LG_NEW(pool, *chain, count * count, err);
  for (int z = 0; z < count && !gas->transition; z++) (*chain)[z * count + z] = 1;
  for (int in = 0; in < gas->states && gas->transition; in++) {
    double weight = 1;
    for (int i = 0; i < gas->bits; i++)
      if (!(set >> i & 1)) weight *= in >> i & 1 ? gas->occupation[i] : 1 - gas->occupation[i];
    for (int out = 0; out < gas->states; out++)
      (*chain)[lg_bits_gather(in, set) * count + lg_bits_gather(out, set)] +=
          weight * gas->order[0][in * gas->states + out];
  }
  return LG_OK;
}

void lg_square_matrix(int count, double *matrix, double *scratch) {
  lg_matrix_multiply(count, count, count, matrix, matrix, scratch);
  memcpy(matrix, scratch, (size_t)(count * count) * sizeof *scratch);
}

/* The variance of what the bits are expected to hold of a density after the chain's steps, given
 * their state now. That is the density's correlation on those bits after twice as many steps. */
static double held_by_rule(const lg_gas *gas, const int *weight, int set, const double *chain) {
  int count = 1 << lg_bit_count(set);
  double variance = 0;
  for (int z = 0; z < count; z++) {
    double held = 0, probability = 1;
    for (int i = 0; i < gas->bits; i++) {
      if (!(set >> i & 1)) continue;
      double f = gas->occupation[i];
      probability *= lg_bits_scatter(z, set) >> i & 1 ? f : 1 - f;
      for (int later = 0; later < count && weight[i]; later++)
        held += chain[z * count + later] * weight[i] * ((lg_bits_scatter(later, set) >> i & 1) - f);
    }
    variance += probability * held * held;
  }
  return variance;
}

/* The same for a power of 1 + J on those bits. */
static double held_by_boltzmann(const lg_gas *gas, const int *weight, const double *power) {
  double variance = 0;
  for (int j = 0; j < gas->bits; j++) {
    double held = 0;
    for (int i = 0; i < gas->bits; i++) held += weight[i] * power[i * gas->bits + j];
    variance += gas->occupation[j] * (1 - gas->occupation[j]) * held * held;
  }
  return variance;
}

lg_status lg_find_held(lg_pool *pool, const lg_gas *gas, const lg_boltzmann *boltzmann,
                       int invariant, int set, int doublings, double *held, lg_error *err) {
  const double ROUNDING = 1e-13;
  const int *weight = gas->invariants.weight[invariant];
  int n = gas->bits, count = 1 << lg_bit_count(set);
  double *chain, *scratch, power[LG_MATRIX] = {0}, metric[LG_MATRIX];
  memset(held, 0, (size_t)doublings * sizeof *held);
  if (!gas->transition) return LG_OK;
  LG_NEW(pool, scratch, count * count + n * n, err);
  LG_TRY(lg_standing_chain(pool, gas, set, &chain, err));
  /* Half of the steps are idle, so that the powers average over a cycle. */
  for (int k = 0; k < count * count; k++) chain[k] = (chain[k] + (k % (count + 1) == 0)) / 2;
  for (int k = 0; k < n * n; k++)
    power[k] =
        set >> k / n & set >> k % n & 1 ? (k % (n + 1) == 0) + boltzmann->jacobian[k] / 2 : 0;
  lg_fermi_metric(gas, gas->occupation, metric);
  double variance = metric[invariant * (gas->invariants.count + 1)];
  for (int k = 0; k < doublings; k++) {
    double by_rule = held_by_rule(gas, weight, set, chain) / variance;
    if (!(by_rule > ROUNDING)) break;
    double excess = by_rule - held_by_boltzmann(gas, weight, power) / variance;
    held[k] = excess > 1e-6 * by_rule ? excess : 0;
    lg_square_matrix(count, chain, scratch);
    lg_square_matrix(n, power, scratch);
  }
  return LG_OK;
}
