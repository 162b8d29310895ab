/* Which bits stay in place, how long their states last, and what each does to a current. */
#include "relaxation/scatterers.h"

#include <math.h>

#include "base/matrix.h"
#include "model/hydrodynamics.h"
#include "relaxation/paths.h"
#include "relaxation/site_states.h"

enum { MOST_STANDING_BITS = 7 }; /* each of their states costs a Jacobian */

/* A species that diffuses more slowly than this share of the measured one stands in its way. */
static const double SLOW = 0.1;

/* Keeps the resistance finite and positive where a site reflects everything or nothing. */
static const double ALL_BUT = 1e-6;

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

/* The chain over at least so many steps. States that go round a cycle stay distinct in it, as they
 * should: a particle that comes back to a site may always meet the same phase. */
static lg_status follow_states(lg_pool *pool, const lg_gas *gas, int set, double steps,
                               double **chain, lg_error *err) {
  int count = 1 << lg_bit_count(set);
  double *scratch;
  LG_NEW(pool, scratch, count * count, err);
  LG_TRY(lg_standing_chain(pool, gas, set, chain, err));
  for (int64_t done = 1; (double)done < steps; done *= 2) lg_square_matrix(count, *chain, scratch);
  return LG_OK;
}

/* Where a slow mode divides the particles into classes, a site may stop one class and hardly change
 * Boltzmann's D, which the others carry. Such a site resists as it does to that class alone, as
 * 2 D (1 - t)/t sites do if the share t gets through, but for no more sites than the class lasts.
 */
static void find_barrier(const lg_gas *gas, const lg_mode *mode, const double *jacobian,
                         double probability, lg_scatterers *found) {
  int n = gas->bits, axis = mode->axis[0];
  const int *own = gas->invariants.weight[mode->invariant[0]];
  double through = 1;
  for (int from = 0; from < n; from++) {
    double left = 1;
    for (int to = 0; to < n; to++)
      if (own[from] && own[to] && mode->left[from] * mode->left[to] < 0 &&
          gas->velocity[from][axis] != gas->velocity[to][axis])
        left -= jacobian[to * n + from];
    through = fmin(through, fmax(left, ALL_BUT));
  }
  double sites = fmin(2 * mode->coefficient * (1 - through) / through,
                      2 * sqrt(mode->coefficient * found->slow_time));
  lg_scatterer barrier = {probability, sites / (1 + probability * sites)};
  if (through < LG_RARE_PASSAGE && barrier.probability * barrier.contrast * barrier.contrast >
                                       found->barrier.probability * pow(found->barrier.contrast, 2))
    found->barrier = barrier;
}

/* Sets each scatterer's probability, and its resistance 1/D in the place of the contrast. D is
 * Boltzmann's for a lattice whose sites all have the mean Jacobian that this state leads to. */
static lg_status find_resistances(lg_pool *pool, const lg_gas *gas, const lg_boltzmann *boltzmann,
                                  const lg_mode *mode, int set, const double *chain,
                                  lg_scatterers *found, lg_error *err) {
  int count = found->count, area = gas->bits * gas->bits;
  lg_site_states states;
  LG_TRY(lg_list_site_states(pool, gas, set, &states, err));
  for (int z = 0; z < count; z++) {
    double shift[LG_MATRIX];
    lg_matrix_multiply(1, count, area, chain + z * count, states.jacobian, shift);
    if (found->slow_time > 0) find_barrier(gas, mode, shift, states.probability[z], found);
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

/* A cross term takes the scatterers of the density and the direction of its flux. */
static const lg_mode *diagonal_of(const lg_boltzmann *boltzmann, const lg_mode *mode) {
  for (const lg_mode *any = boltzmann->mode; any < boltzmann->mode + boltzmann->mode_count; any++)
    if (any->kind == LG_DIFFUSION && any->diagonal && any->axis[0] == mode->axis[0] &&
        any->invariant[0] == mode->invariant[0] && any->coefficient > 0)
      return any;
  return NULL;
}

lg_status lg_find_scatterers(lg_pool *pool, const lg_gas *gas, const lg_boltzmann *boltzmann,
                             const lg_mode *mode, double steps, lg_scatterers *found,
                             lg_error *err) {
  *found = (lg_scatterers){0};
  mode = mode->kind == LG_DIFFUSION ? diagonal_of(boltzmann, mode) : NULL;
  if (!mode) return LG_OK;
  find_dimensions(gas, mode, found);
  if (found->dimensions == 0) return LG_OK;
  if (found->dimensions == 1) found->barrier = lg_find_impassable(gas, mode);
  found->slow_time = lg_find_slow_time(gas, boltzmann, mode);
  LG_TRY(lg_find_convoys(pool, gas, boltzmann, mode, found->convoys, err));
  int set = standing_bits(gas, boltzmann, mode);
  if (!set) return LG_OK;

  double *chain;
  found->count = 1 << lg_bit_count(set);
  LG_NEW(pool, found->state, found->count, err);
  /* A particle that a scatterer turns back wanders off, and is not there when that gives way. So a
   * scatterer resists more than its mean over all the steps would. One that changes within 8 free
   * times is only part of the collisions. */
  double lasting = fmax(steps / 4, fmin(steps, 8 * lg_mode_free_time(mode)));
  LG_TRY(follow_states(pool, gas, set, lasting, &chain, err));
  LG_TRY(find_resistances(pool, gas, boltzmann, mode, set, chain, found, err));
  find_contrasts(mode, found);
  if (found->dimensions > 1)
    LG_TRY(lg_find_path_time(pool, gas, mode, set, &found->path_time, err));

  double held[LG_DOUBLINGS];
  int last = (int)fmin(ceil(log2(fmax(2 * steps, 1))), LG_DOUBLINGS - 1);
  LG_TRY(lg_find_held(pool, gas, boltzmann, mode->invariant[0], set, last + 1, held, err));
  found->trapped = held[last];
  return LG_OK;
}
