/* method = green-kubo, as the table of methods lists it. */
#include "measure/green_kubo/green_kubo.h"

const lg_method lg_green_kubo_method = {
    .name = "green-kubo",
    .reads = "measure.mode measure.steps measure.warmup measure.window measure.estimator",
    .takes = LG_TAKES_CUBIC | LG_TAKES_WIDE | LG_TAKES_LONG_STEPS | LG_TAKES_UPRIGHT |
             LG_TAKES_NO_BALANCE,
    .measures_drift = true,
    .prepare = lg_green_kubo_prepare,
};
