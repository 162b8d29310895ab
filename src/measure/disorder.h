/* What a diffusivity misses because a measurement averages over a finite region.
 *
 * The local diffusivity varies from site to site, and a current is not linear in it: on a line,
 * resistances add. A ring of n sites therefore conducts better than the infinite line, by the
 * relative variance of one site's resistance over n.
 *
 * No run can test for this by itself, since a region that holds none of some rare, strong
 * scatterers looks the same at every scale. So it is found from the rule. */
#ifndef LG_MEASURE_DISORDER_H
#define LG_MEASURE_DISORDER_H

#include "measure/verdict.h"
#include "relaxation/scatterers.h"

typedef struct {
  int dimensions;
  lg_scatterers scatterers;
  double variance; /* of Boltzmann's coefficient over the chance densities of a site, relative */
} lg_disorder;

/* Scatterers that change within so many steps are averaged over. */
lg_status lg_disorder_create(lg_pool *pool, const lg_experiment *experiment, const lg_mode *mode,
                             double steps, lg_disorder *disorder, lg_error *err);

/* As lg_find_detour(), from a measured coefficient. */
void lg_disorder_find_detour(const lg_experiment *experiment, const lg_mode *mode,
                             lg_estimate measured, lg_disorder *disorder);

/* The relative bias from the scatterers, in a region with these sides. */
static inline double lg_bias_by_scatterers(const lg_disorder *disorder,
                                           const double side[LG_AXES]) {
  return lg_missed_in_region(&disorder->scatterers, side);
}

/* The whole relative bias. `correlated` is the share that correlations add to the coefficient. */
double lg_disorder_bias(const lg_disorder *disorder, const double side[LG_AXES], double correlated);

/* A particle whose path the scatterers fix comes back to its own track with a chance that falls
 * only as 1/t in a plane, so D keeps changing as ln t. That ends after the path_time. If a run that
 * follows the density for so many steps ends too soon for that, this starts a doubt with the cause,
 * and gives the steps that are needed, for which the caller adds its advice. Otherwise, or if no
 * run is long enough, it gives 0. A slow kinetic mode among scatterers is treated alike, and
 * particles that travel together get a sentence. */
double lg_judge_fixed_paths(const lg_disorder *disorder, double steps, lg_verdict *verdict);

#endif
