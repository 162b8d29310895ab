/* method = green-kubo, as the table of methods lists it. */
#include <math.h>

#include "measure/green_kubo/running.h"

/* One mode is analysed at a time. Each lag has four copies of the running sums, and matrices for C
 * and M; the transforms of a long window take about nine more. Each bin of the jackknife inverts a
 * matrix at every lag, and finds M by a recursion or by transforms. */
static lg_phase_cost analysis_cost(const lg_experiment *experiment) {
  const lg_green_kubo *method = experiment->detail;
  double lags = (double)method->longest, largest = 0, operations = 0;
  bool transforms = method->longest > LG_LONGEST_RECURSION &&
                    lg_deck_scheme(experiment->deck)->fast_deconvolution;
  for (int m = 0; m < experiment->point->boltzmann.mode_count; m++) {
    if (!lg_wants_mode(experiment, &experiment->point->boltzmann.mode[m])) continue;
    double size = method->record[method->sector_of[m]].sector.size;
    largest = fmax(largest, size);
    operations += lags * size * size * (200 + size * (transforms ? 200 : lags / 2));
  }
  double numbers = 4 * LG_RUNNING_COLUMNS + (transforms ? 11 : 2) * largest * largest;
  return (lg_phase_cost){.bytes =
                             8 * (lags * numbers + 3 * (double)experiment->trial[0].sample_length),
                         .seconds = 1e-9 * LG_REPLICA_BINS * operations};
}

const lg_method lg_green_kubo_method = {
    .name = "green-kubo",
    .reads = "measure.mode measure.steps measure.warmup measure.window measure.estimator",
    .supports = LG_SUPPORTS_CUBIC | LG_SUPPORTS_WIDE | LG_SUPPORTS_LONG_STEPS |
                LG_SUPPORTS_UPRIGHT | LG_SUPPORTS_NO_BALANCE,
    .measures_drift = true,
    .prepare = lg_green_kubo_prepare,
    .analysis_cost = analysis_cost,
};
