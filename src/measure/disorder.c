/* The bias from a gas's scatterers, and from the variance of its local diffusivity. */
#include "measure/disorder.h"

#include <math.h>

#include "base/matrix.h"
#include "measure/method.h"
#include "measure/nearby.h"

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
  /* In three dimensions this term falls as the volume, and each slope of a wide gas is costly. */
  if (gas->dimensions < 3 || !lg_gas_is_wide(gas))
    LG_TRY(find_variance(experiment, mode, &disorder->variance, err));
  return lg_find_scatterers(pool, gas, &experiment->point->boltzmann, mode, steps,
                            &disorder->scatterers, err);
}

void lg_disorder_find_detour(const lg_experiment *experiment, const lg_mode *mode,
                             lg_estimate measured, lg_disorder *disorder) {
  lg_find_detour(experiment->gas, mode, fmax(measured.value, 0) + measured.error,
                 &disorder->scatterers);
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

/* Names convoys that add a tenth or more, since the advice for them speaks only of scatterers. */
static void judge_convoys(const lg_scatterers *scatterers, lg_verdict *verdict) {
  int last = LG_DOUBLINGS - 1;
  while (last >= 4 && lg_missed_convoys(scatterers, exp2(last)) < 0.1) last--;
  if (last == LG_DOUBLINGS - 1)
    lg_doubt(verdict, "Some particles travel together for ever, so the current never decays. Give "
                      "their collision a chance of 1/64 or more to get a diffusivity.");
  else if (last >= 4)
    lg_remark(verdict, "Particles that travel together add to this for about %.0f steps.",
              exp2(last + 1));
}

double lg_judge_fixed_paths(const lg_disorder *disorder, double steps, lg_verdict *verdict) {
  judge_convoys(&disorder->scatterers, verdict);
  double time = disorder->scatterers.path_time, needed = LG_PATH_TIMES * time;
  double slow = disorder->scatterers.slow_time;
  if (steps < 4 * slow && 4 * slow > needed && lg_has_contrast(&disorder->scatterers)) {
    lg_doubt(verdict,
             "A slow kinetic mode lasts for %.2g steps, and among fixed scatterers the "
             "diffusivity keeps changing until then.",
             slow);
    return 4 * slow;
  }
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
