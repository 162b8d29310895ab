/* method = forced, as the table of methods lists it. A fluid is driven by a force in the shape of
 * a wave, and a diffusive gas by a uniform one. */
#include "measure/forced/current.h"
#include "measure/method.h"
#include "measure/waves/wave.h"

/* So many mean free paths make the default box of a diffusive gas. */
static const double FREE_PATHS = 16;

static lg_status choose_box(lg_experiment *experiment, lg_error *err) {
  if (experiment->gas->fluid) return lg_wave_choose_box(experiment, err);
  lg_choose_size(experiment, FREE_PATHS);
  return LG_OK;
}

/* A uniform force keeps its strength for each y. */
static lg_phase_cost set_up_cost(const lg_experiment *experiment) {
  if (experiment->gas->fluid) return lg_wave_set_up_cost(experiment);
  double trials = LG_FORCES * experiment->gas->dimensions * experiment->gas->invariants.count;
  return (lg_phase_cost){.bytes = trials * (double)experiment->size.side[1] * sizeof(double)};
}

static lg_status prepare(lg_experiment *experiment, lg_error *err) {
  return experiment->gas->fluid ? lg_wave_prepare(experiment, err)
                                : lg_forced_current_prepare(experiment, err);
}

/* A uniform force in a plane or a volume makes a site update about four times costlier. */
static double budget(const lg_experiment *experiment) {
  return !experiment->gas->fluid && experiment->gas->dimensions > 1 ? 0.25 : 1;
}

const lg_method lg_forced_method = {
    .name = "forced",
    .reads = "measure.mode measure.steps measure.warmup measure.amplitude measure.waves "
             "measure.axis",
    .supports = LG_SUPPORTS_NO_BALANCE | LG_SUPPORTS_CUBIC | LG_SUPPORTS_WIDE |
                LG_SUPPORTS_LONG_STEPS | LG_SUPPORTS_UPRIGHT,
    .measures_drift = true,
    .choose_box = choose_box,
    .set_up_cost = set_up_cost,
    .prepare = prepare,
    .budget = budget,
};
