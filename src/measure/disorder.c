/* The bias from a gas's scatterers, and from the variance of its local diffusivity. */
#include "measure/disorder.h"

#include <math.h>

#include "base/matrix.h"
#include "measure/method.h"
#include "measure/nearby.h"

/* Scatterers whose contrasts have a smaller variance make no detours. */
static const double NO_CONTRAST = 1e-3;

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
  if (gas->dimensions < 3 || !lg_gas_is_wide(gas))
    LG_TRY(find_variance(experiment, mode, &disorder->variance, err));
  return lg_find_scatterers(pool, gas, &experiment->point->boltzmann, mode, steps,
                            &disorder->scatterers, err);
}

/* Close to the threshold of percolation in a plane, the length beyond which a medium is uniform
 * grows as 1/D, for the exponents of both are near 4/3. In a volume it grows more slowly. */
void lg_disorder_find_detour(const lg_experiment *experiment, const lg_mode *mode,
                             lg_estimate measured, lg_disorder *disorder) {
  const lg_scatterers *scatterers = &disorder->scatterers;
  double variance = 0;
  for (int z = 0; z < scatterers->count; z++)
    variance += scatterers->state[z].probability * pow(scatterers->state[z].contrast, 2);
  if (scatterers->dimensions < 2 || variance < NO_CONTRAST) return;
  double most = fmax(measured.value, 0) + measured.error;
  if (!(most > 0 && most < mode->coefficient)) return;
  disorder->detour =
      (mode->coefficient / most - 1) * lg_mode_free_time(mode) * lg_longest_step(experiment->gas);
}

double lg_bias_by_scatterers(const lg_disorder *disorder, const double side[LG_AXES]) {
  const lg_scatterers *scatterers = &disorder->scatterers;
  double sites = 1, shortest = INFINITY, bias = 0;
  for (int axis = 0; axis < disorder->dimensions; axis++) {
    if (!scatterers->spreads[axis]) continue;
    sites *= fmax(side[axis], 1);
    shortest = fmin(shortest, fmax(side[axis], 1));
  }
  for (int z = 0; z < scatterers->count; z++)
    bias += lg_missed_resistance(scatterers->state[z], sites);
  /* A region that is not much wider than the detours conducts as one at the threshold does, too
   * well by a share in 1/side. A wider one has the usual 1/side^2. The factors cover the exact
   * diffusivities of square mazes with 30 to 43% of their sites closed (tests/calibrate). */
  double share = disorder->detour / shortest;
  return fmax(bias, fmin(1, fmin(2.5 * share, 36 * share * share)));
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

double lg_judge_fixed_paths(const lg_disorder *disorder, double steps, lg_verdict *verdict) {
  double time = disorder->scatterers.path_time, needed = 2 * time;
  if (steps >= needed) return 0;
  if (isfinite(time)) {
    lg_doubt(verdict,
             "Fixed scatterers decide the path of a particle for about %.0f steps, and the "
             "diffusivity keeps changing until then.",
             time);
    return needed;
  }
  lg_doubt(verdict, "Fixed scatterers decide the whole path of each particle. Such paths close, or "
                    "spread anomalously, so this value holds only for its size and times. Give the "
                    "collisions a random part of 1/64 or more to get a diffusivity.");
  return 0;
}
