/* The scatterers of a gas, and the variance of its local diffusivity. */
#include "measure/disorder.h"

#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "measure/method.h"
#include "measure/nearby.h"
#include "model/averages.h"

enum { MOST_STANDING_BITS = 7 }; /* each of their states costs a Jacobian */

/* A species that diffuses more slowly than this share of the measured one stands in its way. */
static const double SLOW = 0.1;

/* Keeps the resistance finite and positive where a site reflects everything or nothing. */
static const double ALL_BUT = 1e-6;

/* The bits that stay in place, as a state: those at rest, and those of a slow species. */
static int standing_bits(const lg_gas *gas, const lg_boltzmann *boltzmann, const lg_mode *mode) {
  lg_hydrodynamics equation = lg_linearize(gas, boltzmann, NULL);
  int set = 0;
  for (int i = 0; i < gas->bits; i++) {
    bool stands = !gas->step[i][0] && !gas->step[i][1] && !gas->step[i][2];
    for (int k = 0; k < gas->invariants.count && !gas->fluid; k++) {
      double spreading = 0;
      for (int axis = 0; axis < gas->dimensions; axis++)
        spreading +=
            fabs(equation.diffusion[axis][axis][k][k]) + fabs(equation.advection[axis][k][k]);
      stands = stands || (gas->invariants.weight[k][i] && spreading < SLOW * mode->coefficient &&
                          !gas->invariants.weight[mode->invariant[0]][i]);
    }
    if (stands && __builtin_popcount((unsigned)set) < MOST_STANDING_BITS) set |= 1 << i;
  }
  return set;
}

/* chain[from * count + to]: the chance that the standing bits go from one state to another in so
 * many steps, if the other bits arrive independently. It never leaves a closed class of states, so
 * frozen functions survive, and so do slow ones. Half of its steps are idle, which averages over a
 * cycle. A wide gas has no table, and all of its states are taken to last. */
static lg_status follow_states(lg_pool *pool, const lg_gas *gas, int set, double steps,
                               double **chain, lg_error *err) {
  int count = 1 << __builtin_popcount((unsigned)set);
  double *next;
  LG_NEW(pool, *chain, count * count, err);
  LG_NEW(pool, next, count * count, err);
  for (int z = 0; z < count; z++) (*chain)[z * count + z] = gas->transition ? 0.5 : 1;
  if (!gas->transition) return LG_OK;
  for (int in = 0; in < gas->states; in++) {
    double weight = 0.5;
    for (int i = 0; i < gas->bits; i++)
      if (!(set >> i & 1)) weight *= in >> i & 1 ? gas->occupation[i] : 1 - gas->occupation[i];
    for (int out = 0; out < gas->states; out++)
      (*chain)[lg_bits_gather(in, set) * count + lg_bits_gather(out, set)] +=
          weight * gas->order[0][in * gas->states + out];
  }
  for (int64_t done = 1; (double)done < 2 * steps; done *= 2) {
    lg_matrix_multiply(count, count, count, *chain, *chain, next);
    memcpy(*chain, next, (size_t)(count * count) * sizeof *next);
  }
  return LG_OK;
}

/* Sets each scatterer's probability, and its resistance 1/D in the place of the contrast. D is
 * Boltzmann's for a lattice whose sites all have the mean Jacobian that this state leads to. */
static lg_status find_resistances(lg_pool *pool, const lg_experiment *experiment,
                                  const lg_mode *mode, int set, const double *chain,
                                  lg_disorder *disorder, lg_error *err) {
  const lg_boltzmann *boltzmann = &experiment->point->boltzmann;
  lg_gas gas = *experiment->gas;
  gas.symmetry_count = 1;
  int count = disorder->count, area = gas.bits * gas.bits;
  double *jacobian;
  LG_NEW(pool, jacobian, count * area, err);
  for (int z = 0; z < count; z++) {
    double held[LG_MAX_BITS];
    disorder->scatterer[z].probability = 1;
    for (int i = 0; i < gas.bits; i++) {
      double f = gas.occupation[i];
      held[i] = set >> i & 1 ? lg_bits_scatter(z, set) >> i & 1 : f;
      if (set >> i & 1) disorder->scatterer[z].probability *= held[i] > 0 ? f : 1 - f;
    }
    lg_mean_jacobian(&gas, LG_ORDER_0, held, jacobian + z * area);
  }
  for (int z = 0; z < count; z++) {
    double shift[LG_MATRIX];
    lg_matrix_multiply(1, count, area, chain + z * count, jacobian, shift);
    for (int k = 0; k < area; k++) shift[k] = (shift[k] - boltzmann->jacobian[k]) * (1 - ALL_BUT);
    double coefficient = fabs(lg_mode_coefficient(boltzmann, mode, shift));
    disorder->scatterer[z].contrast = 1 / fmax(coefficient, ALL_BUT * mode->coefficient);
  }
  return LG_OK;
}

/* On a line the contrast is (R - <R>)/<R>. In d dimensions the current can go round a scatterer,
 * and Maxwell's formula for an inclusion puts R0 + (1 - 1/d)(R - R0) in the denominator. */
static void find_contrasts(const lg_mode *mode, lg_disorder *disorder) {
  int d = disorder->spreads[0] + disorder->spreads[1] + disorder->spreads[2];
  double mean = 0;
  for (int z = 0; z < disorder->count; z++)
    mean += disorder->scatterer[z].probability * disorder->scatterer[z].contrast;
  if (d > 1) mean = 1 / mode->coefficient;
  for (int z = 0; z < disorder->count; z++) {
    double excess = disorder->scatterer[z].contrast - mean;
    disorder->scatterer[z].contrast = excess / (mean + (1 - 1. / d) * excess);
  }
}

/* With the slopes s of the coefficient against the densities, and their covariance g: s g s. */
static lg_status find_variance(const lg_experiment *experiment, const lg_mode *mode,
                               double *variance, lg_error *err) {
  const lg_gas *gas = experiment->gas;
  int n = gas->invariants.count;
  double slope[LG_MAX_BITS] = {0}, metric[LG_MATRIX];
  double size = lg_coefficient_size(experiment, mode, mode->coefficient);
  const int *axis = mode->axis, *invariant = mode->invariant;
  for (int k = 0; k < n; k++) {
    lg_bracket both;
    LG_TRY(lg_bracket_closely(gas, experiment->point->boltzmann.response[k], &both, err));
    slope[k] = (both.above.diffusion[axis[0]][axis[1]][invariant[0]][invariant[1]] -
                both.below.diffusion[axis[0]][axis[1]][invariant[0]][invariant[1]]) /
               (2 * both.factor * size);
  }
  lg_fermi_metric(gas, gas->occupation, metric);
  for (int k = 0; k < n; k++) *variance += slope[k] * lg_dot(n, metric + k * n, slope);
  return LG_OK;
}

lg_status lg_disorder_create(lg_pool *pool, const lg_experiment *experiment, const lg_mode *mode,
                             double steps, lg_disorder *disorder, lg_error *err) {
  const lg_gas *gas = experiment->gas;
  *disorder = (lg_disorder){.dimensions = gas->dimensions};
  if (mode->kind != LG_DIFFUSION) return LG_OK;
  /* In three dimensions this term falls as the volume, and each slope of a wide gas is dear. */
  if (gas->dimensions < 3 || gas->bits <= LG_TABLE_BITS)
    LG_TRY(find_variance(experiment, mode, &disorder->variance, err));
  int set = standing_bits(gas, &experiment->point->boltzmann, mode);
  if (!set || !mode->diagonal || !(mode->coefficient > 0)) return LG_OK;

  for (int i = 0; i < gas->bits; i++)
    for (int axis = 0; axis < gas->dimensions; axis++)
      disorder->spreads[axis] |=
          gas->invariants.weight[mode->invariant[0]][i] && gas->step[i][axis];
  double *chain;
  disorder->count = 1 << __builtin_popcount((unsigned)set);
  LG_NEW(pool, disorder->scatterer, disorder->count, err);
  LG_TRY(follow_states(pool, gas, set, steps, &chain, err));
  LG_TRY(find_resistances(pool, experiment, mode, set, chain, disorder, err));
  find_contrasts(mode, disorder);
  return LG_OK;
}

/* Each kind adds probability x contrast^2 / sites. One that is so strong that a single one blocks
 * the region is either there or not, and can add no more than its share of the resistance. */
double lg_bias_by_scatterers(const lg_disorder *disorder, const double side[LG_AXES]) {
  double sites = 1, bias = 0;
  for (int axis = 0; axis < disorder->dimensions; axis++)
    if (disorder->spreads[axis]) sites *= fmax(side[axis], 1);
  for (int z = 0; z < disorder->count; z++) {
    double contrast = fabs(disorder->scatterer[z].contrast);
    bias += disorder->scatterer[z].probability * contrast * contrast / (sites + contrast);
  }
  return bias;
}

/* What correlations add is taken to vary by its own size from site to site, but by no more than the
 * coefficient itself. */
double lg_disorder_bias(const lg_disorder *disorder, const double side[LG_AXES],
                        double correlated) {
  double sites = 1;
  for (int axis = 0; axis < disorder->dimensions; axis++) sites *= fmax(side[axis], 1);
  return fmax(disorder->variance / sites, lg_bias_by_scatterers(disorder, side)) +
         fmin(correlated * correlated, 1) / sites;
}
