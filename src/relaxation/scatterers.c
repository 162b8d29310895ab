/* Which bits stay in place, how long their states last, and what each does to a current. */
#include "relaxation/scatterers.h"

#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "model/averages.h"
#include "model/hydrodynamics.h"

enum { MOST_STANDING_BITS = 7 }; /* each of their states costs a Jacobian */

/* A species that diffuses more slowly than this share of the measured one stands in its way. */
static const double SLOW = 0.1;

/* Keeps the resistance finite and positive where a site reflects everything or nothing. */
static const double ALL_BUT = 1e-6;

/* A smaller variance is zero, and a path that is retraced for more steps is so for ever. */
static const double ROUNDING = 1e-20, LONGEST_PATH = 0x1p32;

/* The bits that stay in place, as a state: those at rest, those that move with the drift of the
 * measured density, and those of a species that is slow in the frame of that drift. */
static int standing_bits(const lg_gas *gas, const lg_boltzmann *boltzmann, const lg_mode *mode) {
  lg_hydrodynamics equation = lg_linearize(gas, boltzmann, NULL);
  int set = 0, own = mode->invariant[0];
  double slow = SLOW * mode->coefficient, drift[LG_AXES] = {0};
  for (int axis = 0; axis < gas->dimensions && !gas->fluid; axis++)
    drift[axis] = equation.advection[axis][own][own];
  for (int i = 0; i < gas->bits; i++) {
    double speed = 0;
    for (int axis = 0; axis < gas->dimensions; axis++)
      speed += fabs(gas->velocity[i][axis] - drift[axis]);
    /* A long free path makes `slow` large, but makes no scatterer of a bit that flies. */
    bool stands =
        (!gas->step[i][0] && !gas->step[i][1] && !gas->step[i][2]) || speed < fmin(slow, SLOW);
    for (int k = 0; k < gas->invariants.count && !gas->fluid; k++) {
      double spreading = 0;
      for (int axis = 0; axis < gas->dimensions; axis++)
        spreading += fabs(equation.diffusion[axis][axis][k][k]) +
                     fabs(equation.advection[axis][k][k] - drift[axis]);
      stands = stands || (gas->invariants.weight[k][i] && spreading < slow &&
                          !gas->invariants.weight[own][i]);
    }
    if (stands && lg_bit_count(set) < MOST_STANDING_BITS) set |= 1 << i;
  }
  return set;
}

/* A density spreads in the span of the differences of its bits' steps. One that keeps to a
 * diagonal, or drifts evenly across its line, has only one dimension. */
static void find_dimensions(const lg_gas *gas, const lg_mode *mode, lg_scatterers *found) {
  double difference[LG_MAX_BITS * LG_AXES];
  int rows = 0, first = -1;
  for (int i = 0; i < gas->bits; i++) {
    if (!gas->invariants.weight[mode->invariant[0]][i]) continue;
    if (first < 0) first = i;
    for (int axis = 0; axis < LG_AXES; axis++)
      difference[rows * LG_AXES + axis] = gas->step[i][axis] - gas->step[first][axis];
    rows++;
  }
  for (int axis = 0; axis < gas->dimensions && found->dimensions < rows; axis++) {
    found->spreads[axis] =
        lg_matrix_eliminate(rows, LG_AXES, difference, found->dimensions, axis, 1e-9, 0, NULL);
    found->dimensions += found->spreads[axis];
  }
}

/* chain[from * count + to]: the chance that the standing bits go from one state to another in a
 * step, if the other bits arrive independently. It never leaves a closed class of states, so frozen
 * functions survive its powers. A wide gas has no table, and all of its states are taken to last.
 */
static lg_status find_chain(lg_pool *pool, const lg_gas *gas, int set, double **chain,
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

static void square(int count, double *matrix, double *scratch) {
  lg_matrix_multiply(count, count, count, matrix, matrix, scratch);
  memcpy(matrix, scratch, (size_t)(count * count) * sizeof *scratch);
}

/* The chain over so many steps. As many idle steps are mixed in, which averages over a cycle. */
static lg_status follow_states(lg_pool *pool, const lg_gas *gas, int set, double steps,
                               double **chain, lg_error *err) {
  int count = 1 << lg_bit_count(set);
  double *scratch;
  LG_NEW(pool, scratch, count * count, err);
  LG_TRY(find_chain(pool, gas, set, chain, err));
  for (int k = 0; k < count * count; k++) (*chain)[k] = ((*chain)[k] + (k % (count + 1) == 0)) / 2;
  for (int64_t done = 1; (double)done < 2 * steps; done *= 2) square(count, *chain, scratch);
  return LG_OK;
}

/* Each state z of the bits of a set has a probability, and the mean collision at a site that is in
 * that state has the Jacobian jacobian[z * bits^2 + ...]. */
typedef struct {
  int count;
  double *probability, *jacobian;
} site_states;

static lg_status list_states(lg_pool *pool, const lg_gas *symmetric, int set, site_states *states,
                             lg_error *err) {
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

/* Sets each scatterer's probability, and its resistance 1/D in the place of the contrast. D is
 * Boltzmann's for a lattice whose sites all have the mean Jacobian that this state leads to. */
static lg_status find_resistances(lg_pool *pool, const lg_gas *gas, const lg_boltzmann *boltzmann,
                                  const lg_mode *mode, int set, const double *chain,
                                  lg_scatterers *found, lg_error *err) {
  int count = found->count, area = gas->bits * gas->bits;
  site_states states;
  LG_TRY(list_states(pool, gas, set, &states, err));
  for (int z = 0; z < count; z++) {
    double shift[LG_MATRIX];
    lg_matrix_multiply(1, count, area, chain + z * count, states.jacobian, shift);
    for (int k = 0; k < area; k++) shift[k] = (shift[k] - boltzmann->jacobian[k]) * (1 - ALL_BUT);
    double coefficient = fabs(lg_mode_coefficient(boltzmann, mode, shift));
    found->state[z] =
        (lg_scatterer){states.probability[z], 1 / fmax(coefficient, ALL_BUT * mode->coefficient)};
  }
  return LG_OK;
}

/* On a line the contrast is (R - <R>)/<R>. In d dimensions the current can go round a scatterer,
 * and Maxwell's formula for an inclusion puts R0 + (1 - 1/d)(R - R0) in the denominator. */
static void find_contrasts(const lg_mode *mode, lg_scatterers *found) {
  int d = found->dimensions;
  double mean = 0;
  for (int z = 0; z < found->count; z++)
    mean += found->state[z].probability * found->state[z].contrast;
  if (d > 1) mean = 1 / mode->coefficient;
  for (int z = 0; z < found->count; z++) {
    double excess = found->state[z].contrast - mean;
    found->state[z].contrast = excess / (mean + (1 - 1. / d) * excess);
  }
}

/* The variance of what the standing bits are expected to hold of the density after the chain's
 * steps, given their state now. */
static double held_by_rule(const lg_gas *gas, const lg_mode *mode, int set, const double *chain,
                           const lg_scatterers *found) {
  double content[1 << MOST_STANDING_BITS] = {0}, variance = 0;
  for (int z = 0; z < found->count; z++)
    for (int i = 0; i < gas->bits; i++)
      if (set >> i & 1)
        content[z] += gas->invariants.weight[mode->invariant[0]][i] *
                      ((lg_bits_scatter(z, set) >> i & 1) - gas->occupation[i]);
  for (int z = 0; z < found->count; z++) {
    double held = lg_dot(found->count, chain + z * found->count, content);
    variance += found->state[z].probability * held * held;
  }
  return variance;
}

/* The same by the linear Boltzmann equation, with the same idle steps. */
static double held_by_boltzmann(const lg_gas *gas, const lg_boltzmann *boltzmann,
                                const lg_mode *mode, int set, double steps) {
  int n = gas->bits;
  double power[LG_MATRIX], next[LG_MATRIX], variance = 0;
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++)
      power[i * n + j] =
          set >> i & set >> j & 1 ? (i == j) + boltzmann->jacobian[i * n + j] / 2 : 0;
  for (int64_t done = 1; (double)done < 2 * steps; done *= 2) square(n, power, next);
  for (int j = 0; j < n; j++) {
    double held = 0;
    for (int i = 0; i < n; i++)
      held += gas->invariants.weight[mode->invariant[0]][i] * power[i * n + j];
    variance += gas->occupation[j] * (1 - gas->occupation[j]) * held * held;
  }
  return variance;
}

/* The variance, over the present states, of the Jacobian that a site is expected to have after the
 * chain's steps, or now if that is NULL. Only the entries among the bits `own` count. */
static double variance_of_collision(int bits, int own, const site_states *states,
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
static lg_status find_path_time(lg_pool *pool, const lg_gas *gas, const lg_mode *mode, int standing,
                                double *time, lg_error *err) {
  int n = gas->bits, own = 0;
  for (int i = 0; i < n; i++) own |= (gas->invariants.weight[mode->invariant[0]][i] != 0) << i;
  site_states states;
  double *chain, *scratch, together[LG_MATRIX] = {0};
  LG_TRY(list_states(pool, gas, standing & ~own, &states, err));
  LG_TRY(find_chain(pool, gas, standing & ~own, &chain, err));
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
    square(n, together, scratch);
    square(states.count, chain, scratch);
  }
  *time = INFINITY;
  return LG_OK;
}

lg_status lg_find_scatterers(lg_pool *pool, const lg_gas *gas, const lg_boltzmann *boltzmann,
                             const lg_mode *mode, double steps, lg_scatterers *found,
                             lg_error *err) {
  *found = (lg_scatterers){0};
  if (mode->kind != LG_DIFFUSION || !mode->diagonal || !(mode->coefficient > 0)) return LG_OK;
  int set = standing_bits(gas, boltzmann, mode);
  if (!set) return LG_OK;
  find_dimensions(gas, mode, found);
  if (found->dimensions == 0) return LG_OK;

  double *chain;
  found->count = 1 << lg_bit_count(set);
  LG_NEW(pool, found->state, found->count, err);
  LG_TRY(follow_states(pool, gas, set, steps, &chain, err));
  LG_TRY(find_resistances(pool, gas, boltzmann, mode, set, chain, found, err));
  find_contrasts(mode, found);
  if (found->dimensions > 1) LG_TRY(find_path_time(pool, gas, mode, set, &found->path_time, err));
  if (!gas->transition) return LG_OK;

  double metric[LG_MATRIX];
  lg_fermi_metric(gas, gas->occupation, metric);
  double held = held_by_rule(gas, mode, set, chain, found) -
                held_by_boltzmann(gas, boltzmann, mode, set, steps);
  found->trapped = fmax(0, held / metric[mode->invariant[0] * (gas->invariants.count + 1)]);
  return LG_OK;
}

/* A weak kind adds probability x contrast^2 / sites. One that is so strong that a single one blocks
 * the region is either there or not, and can add no more than its share of the resistance. */
double lg_missed_resistance(lg_scatterer scatterer, double sites) {
  double contrast = fabs(scatterer.contrast);
  return scatterer.probability * contrast * contrast / (sites + contrast);
}
