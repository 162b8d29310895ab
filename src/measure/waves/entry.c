/* method = wave-decay, as the table of methods lists it. */
#include "measure/waves/wave.h"

const lg_method lg_wave_decay_method = {
    .name = "wave-decay",
    .reads = "measure.mode measure.steps measure.warmup measure.amplitude measure.waves "
             "measure.axis",
    .supports = LG_SUPPORTS_CUBIC | LG_SUPPORTS_WIDE | LG_SUPPORTS_LONG_STEPS |
                LG_SUPPORTS_UPRIGHT | LG_SUPPORTS_NO_BALANCE,
    .measures_drift = true,
    .wave_timing = LG_FOLLOWS_DECAY,
    .choose_box = lg_wave_choose_box,
    .set_up_cost = lg_wave_set_up_cost,
    .prepare = lg_wave_prepare,
};
