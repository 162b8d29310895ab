/* method = steady, as the table of methods lists it. */
#include "measure/steady/spectrum.h"

/* Reading the configurations costs more than the steps of a simple rule do. */
static double budget(const lg_experiment *experiment) {
  (void)experiment;
  return 0.25;
}

static lg_phase_cost set_up_cost(const lg_experiment *experiment) {
  const lg_gas *gas = experiment->gas;
  double start = 8. * gas->bits * (double)experiment->size.side[1];
  double two_rows = gas->bits * (double)experiment->size.side[0] / 4;
  return (lg_phase_cost){.bytes =
                             start + two_rows +
                             lg_field_transform_bytes(experiment->size, gas->species.count + 1)};
}

const lg_method lg_steady_method = {
    .name = "steady",
    .reads = "measure.steps measure.warmup measure.distances",
    .supports = LG_SUPPORTS_CUBIC | LG_SUPPORTS_WIDE | LG_SUPPORTS_LONG_STEPS |
                LG_SUPPORTS_UPRIGHT | LG_SUPPORTS_NO_BALANCE | LG_SUPPORTS_NOTHING_CONSERVED |
                LG_SUPPORTS_CONSTANT_BITS,
    .keeps_small_parameters = true,
    .choose_box = lg_steady_choose_box,
    .set_up_cost = set_up_cost,
    .prepare = lg_steady_prepare,
    .budget = budget,
};
