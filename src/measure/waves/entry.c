/* method = wave-decay, as the table of methods lists it. */
#include "measure/waves/wave.h"

const lg_method lg_wave_decay_method = {
    .name = "wave-decay",
    .reads = "measure.mode measure.steps measure.warmup measure.amplitude measure.waves "
             "measure.axis",
    .takes = LG_TAKES_NO_BALANCE,
    .measures_drift = true,
    .wave_timing = LG_FOLLOWS_DECAY,
    .prepare = lg_wave_prepare,
};
