/* How long a particle retraces its path, how often it passes one of another species, and how long
 * it travels with others. */
#include "relaxation/paths.h"

#include <math.h>
#include <string.h>

#include "base/integers.h"
#include "base/matrix.h"
#include "model/hydrodynamics.h"
#include "relaxation/scales.h"
#include "relaxation/site_states.h"

/* A smaller variance is zero, and a path that is retraced for more steps is so for ever. */
static const double ROUNDING = 1e-20, LONGEST_PATH = 0x1p32;

static int bits_of(const lg_gas *gas, int invariant) {
  int set = 0;
  for (int i = 0; i < gas->bits; i++) set |= (gas->invariants.weight[invariant][i] != 0) << i;
  return set;
}

/* The variance, over the present states, of the Jacobian that a site is expected to have after the
 * chain's steps, or now if that is NULL. Only the entries among the bits `own` count. */
static double variance_of_collision(int bits, int own, const lg_site_states *states,
                                    const double *chain) {
  double variance = 0, mean[LG_MATRIX], later[LG_MATRIX];
  int count = states->count, area = bits * bits;
  lg_matrix_multiply(1, count, area, states->probability, states->jacobian, mean);
  for (int z = 0; z < count; z++) {
    memcpy(later, states->jacobian + z * area, (size_t)area * sizeof *later);
    if (chain) lg_matrix_multiply(1, count, area, chain + z * count, states->jacobian, later);
    for (int k = 0; k < area; k++)
      if (own >> k / bits & own >> k % bits & 1)
        variance += states->probability[z] * (later[k] - mean[k]) * (later[k] - mean[k]);
  }
  return variance;
}

/* A particle that comes back to a site in the same bit leaves it in the same bit as before with the
 * probability together[i][j] = <(1 + J)_ij^2>. The powers of that matrix tell for how long it would
 * retrace a path. That also ends once the scatterers have changed. */
lg_status lg_find_path_time(lg_pool *pool, const lg_gas *gas, const lg_mode *mode, int standing,
                            double *time, lg_error *err) {
  int n = gas->bits, own = bits_of(gas, mode->invariant[0]);
  lg_site_states states;
  double *chain, *scratch, together[LG_MATRIX] = {0};
  LG_TRY(lg_list_site_states(pool, gas, standing & ~own, &states, err));
  LG_TRY(lg_standing_chain(pool, gas, standing & ~own, &chain, err));
  LG_NEW(pool, scratch, states.count * states.count + n * n, err);
  for (int z = 0; z < states.count; z++)
    for (int k = 0; k < n * n; k++) {
      double step = states.jacobian[z * n * n + k] + (k % (n + 1) == 0);
      if (own >> k / n & own >> k % n & 1) together[k] += states.probability[z] * step * step;
    }
  double variance = variance_of_collision(n, own, &states, NULL);
  if (variance < ROUNDING) return LG_OK;
  for (*time = 1; *time < LONGEST_PATH; *time *= 2) {
    double retraced = 0;
    for (int k = 0; k < n * n; k++) retraced += together[k] / lg_bit_count(own);
    if (retraced < 1 / M_E || variance_of_collision(n, own, &states, chain) < variance / M_E)
      return LG_OK;
    lg_square_matrix(n, together, scratch);
    lg_square_matrix(states.count, chain, scratch);
  }
  *time = INFINITY;
  return LG_OK;
}

static bool move_alike(const lg_gas *gas, int i, int j) {
  return memcmp(gas->step[i], gas->step[j], sizeof gas->step[i]) == 0;
}

/* The chance that two particles, or holes, that meet in the bits i and j do not simply exchange
 * their velocities. Every other bit is taken to be in its likelier state. */
static double chance_to_pass(const lg_gas *gas, int own, int other, int i, int j) {
  int usual = 0;
  for (int b = 0; b < gas->bits; b++) usual |= (gas->occupation[b] > 0.5) << b;
  double chance = 1;
  for (int out = 0; out < gas->states; out++) {
    int first = (out ^ usual) & own, second = (out ^ usual) & other;
    if (first && second && move_alike(gas, lg_lowest_bit(first), j) &&
        move_alike(gas, lg_lowest_bit(second), i))
      chance -= gas->order[0][(usual ^ 1 << i ^ 1 << j) * gas->states + out];
  }
  return fmax(chance, 0);
}

/* The mean of that chance over the pairs of bits that approach one another. Particles with more
 * than two velocities between them can step over one another, and this is then 1. */
static double mean_chance_to_pass(const lg_gas *gas, int own, int other) {
  int one = lg_lowest_bit(own), two = one, pairs = 0;
  double sum = 0;
  for (int i = 0; i < gas->bits; i++) {
    if (!((own | other) >> i & 1)) continue;
    if (two == one && !move_alike(gas, i, one)) two = i;
    if (!move_alike(gas, i, one) && !move_alike(gas, i, two)) return 1;
    for (int j = 0; j < gas->bits && own >> i & 1; j++) {
      if (!(other >> j & 1) || move_alike(gas, i, j)) continue;
      sum += chance_to_pass(gas, own, other, i, j);
      pairs++;
    }
  }
  return pairs ? sum / pairs : 1;
}

/* A particle that is passed with the chance t resists as 2 D (1 - t)/t sites do. */
lg_scatterer lg_find_impassable(const lg_gas *gas, const lg_mode *mode) {
  const double LEAST_CHANCE = 1e-12;
  int own = bits_of(gas, mode->invariant[0]);
  lg_scatterer strongest = {0};
  for (int k = 0; k < gas->invariants.count && gas->transition; k++) {
    int other = bits_of(gas, k);
    double chance = own & other ? 1 : fmax(mean_chance_to_pass(gas, own, other), LEAST_CHANCE);
    double density = 0, sites = 2 * mode->coefficient * (1 - chance) / chance;
    for (int j = 0; j < gas->bits; j++)
      if (other >> j & 1) density += fmin(gas->occupation[j], 1 - gas->occupation[j]);
    lg_scatterer found = {density, sites / (1 + density * sites)};
    if (chance < LG_RARE_PASSAGE && found.contrast > strongest.contrast) strongest = found;
  }
  return strongest;
}

/* Bits of one velocity stream together. What they hold of the density adds the square of their
 * speed, relative to its drift, to the diffusivity in each step. */
lg_status lg_find_convoys(lg_pool *pool, const lg_gas *gas, const lg_boltzmann *boltzmann,
                          const lg_mode *mode, double *convoys, lg_error *err) {
  int own = mode->invariant[0], axis = mode->axis[0];
  double drift = lg_euler_equation(gas, boltzmann).advection[axis][own][own];
  for (int first = 0; first < gas->bits; first++) {
    int set = 0;
    for (int i = 0; i < gas->bits; i++) set |= move_alike(gas, i, first) << i;
    double speed = gas->velocity[first][axis] - drift, held[LG_DOUBLINGS];
    if (lg_lowest_bit(set) != first || set == 1 << first || speed * speed < ROUNDING) continue;
    LG_TRY(lg_find_held(pool, gas, boltzmann, own, set, LG_DOUBLINGS, held, err));
    for (int k = 0; k < LG_DOUBLINGS; k++)
      convoys[k] += ldexp(held[k], k) * speed * speed / mode->coefficient;
  }
  return LG_OK;
}

double lg_find_slow_time(const lg_gas *gas, const lg_boltzmann *boltzmann, const lg_mode *mode) {
  int n = gas->bits, own = bits_of(gas, mode->invariant[0]);
  lg_boltzmann part = *boltzmann;
  for (int k = 0; k < n * n; k++)
    if (!(own >> k / n & own >> k % n & 1)) part.kinetic[k] = part.jacobian[k] = 0;
  double time = lg_relaxation_time(&part);
  return isfinite(time) && time > 8 * lg_mean_free_time(gas, boltzmann, NULL) ? time : 0;
}
