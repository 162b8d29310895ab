/* method = forced, as the table of methods lists it. A fluid is driven by a force in the shape of
 * a wave, and a diffusive gas by a uniform one. */
#include "measure/forced/current.h"
#include "measure/waves/wave.h"

static lg_status prepare(lg_experiment *experiment, lg_error *err) {
  return experiment->gas->fluid ? lg_wave_prepare(experiment, err)
                                : lg_forced_current_prepare(experiment, err);
}

/* A uniform force in a plane makes a site update about four times dearer. */
static double budget(const lg_experiment *experiment) {
  return !experiment->gas->fluid && experiment->gas->dimensions == 2 ? 0.25 : 1;
}

const lg_method lg_forced_method = {
    .name = "forced",
    .reads = "measure.mode measure.steps measure.warmup measure.amplitude measure.waves "
             "measure.axis",
    .takes = LG_TAKES_NO_BALANCE,
    .measures_drift = true,
    .prepare = prepare,
    .budget = budget,
};
