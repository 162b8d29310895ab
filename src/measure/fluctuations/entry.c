/* method = fluctuations, as the table of methods lists it. */
#include "measure/fluctuations/fluctuations.h"

/* On a line, the projection on waves makes a site update about four times dearer. */
static double budget(const lg_experiment *experiment) {
  return experiment->gas->dimensions == 1 ? 0.25 : 1;
}

const lg_method lg_fluctuations_method = {
    .name = "fluctuations",
    .reads = "measure.mode measure.steps measure.warmup measure.window measure.waves measure.axis "
             "measure.times",
    .takes = LG_TAKES_CUBIC | LG_TAKES_WIDE | LG_TAKES_LONG_STEPS | LG_TAKES_UPRIGHT |
             LG_TAKES_NO_BALANCE | LG_TAKES_NOTHING_CONSERVED,
    .measures_drift = true,
    .takes_wave_list = true,
    .wave_timing = LG_FOLLOWS_LAGS,
    .choose_box = lg_fluctuations_choose_box,
    .set_up_cost = lg_fluctuations_set_up_cost,
    .prepare = lg_fluctuations_prepare,
    .budget = budget,
    .analysis_cost = lg_fluctuations_analysis_cost,
};
