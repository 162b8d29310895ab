/* The Markov chain of the bits that stay at a site, and the Jacobian in each of their states. */
#include "relaxation/site_states.h"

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
