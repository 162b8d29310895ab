/* method = fluctuations, as the table of methods lists it. */
#include "base/integers.h"
#include "measure/fluctuations/fluctuations.h"

/* On a line, the projection on waves makes a site update about four times costlier. */
static double budget(const lg_experiment *experiment) {
  return experiment->gas->dimensions == 1 ? 0.25 : 1;
}

/* One wave is analysed at a time. Each of its lags has three matrices and the weights of at most
 * 720 frequencies, and takes about 10 microseconds for each bin of the jackknife. */
static lg_phase_cost analysis_cost(const lg_experiment *experiment) {
  const lg_fluctuations *method = experiment->detail;
  const lg_recording *recording = method->whole ? method->whole : method->conserved;
  int64_t most = 0, lags = 0;
  for (int w = 0; w < recording->wave_count; w++) {
    most = lg_greatest(most, recording->wave[w].lags.count);
    lags += recording->wave[w].lags.count;
  }
  double per_lag =
      3 * sizeof(lg_wave_matrix) + (recording->gas->fluid ? 720 : 80) * sizeof(double complex);
  return (lg_phase_cost){.bytes = per_lag * (double)most,
                         .seconds = 1e-5 * LG_REPLICA_BINS * (double)lags};
}

const lg_method lg_fluctuations_method = {
    .name = "fluctuations",
    .reads = "measure.mode measure.steps measure.warmup measure.window measure.waves measure.axis "
             "measure.times",
    .supports = LG_SUPPORTS_CUBIC | LG_SUPPORTS_WIDE | LG_SUPPORTS_LONG_STEPS |
                LG_SUPPORTS_UPRIGHT | LG_SUPPORTS_NO_BALANCE | LG_SUPPORTS_NOTHING_CONSERVED,
    .measures_drift = true,
    .supports_wave_list = true,
    .wave_timing = LG_FOLLOWS_LAGS,
    .choose_box = lg_fluctuations_choose_box,
    .set_up_cost = lg_fluctuations_set_up_cost,
    .prepare = lg_fluctuations_prepare,
    .budget = budget,
    .analysis_cost = analysis_cost,
};
