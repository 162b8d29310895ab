/* method = profile, as the table of methods lists it. */
#include "measure/profile/predict.h"

static lg_status choose_box(lg_experiment *experiment, lg_error *err) {
  const lg_gas *gas = experiment->gas;
  if (experiment->size.side[0] > 0) return LG_OK;
  return lg_start_default_box(experiment->deck, gas, gas->dimensions == 1 ? 256 : 128,
                              &experiment->size, err);
}

static lg_phase_cost set_up_cost(const lg_experiment *experiment) {
  return (lg_phase_cost){.bytes =
                             lg_start_bytes(experiment->deck, experiment->gas, experiment->size)};
}

/* The series have six columns for each point. They are held three times over, as they are packed
 * and put in the cache. In a sweep, rank 0 may have two copies of another rank's besides. */
static lg_phase_cost analysis_cost(const lg_experiment *experiment) {
  const lg_profile *profile = experiment->detail;
  lg_phase_cost cost = profile->solves ? lg_solving_cost(experiment) : (lg_phase_cost){0};
  int copies = lg_experiment_count(experiment->deck) > 1 ? 5 : 3;
  cost.bytes_each += copies * 6 * (double)sizeof(double) * (double)lg_profile_history(profile);
  return cost;
}

const lg_method lg_profile_method = {
    .name = "profile",
    .reads = "measure.mode measure.steps measure.amplitude measure.waves measure.axis "
             "measure.initial measure.width measure.times measure.equations",
    .supports = LG_SUPPORTS_CUBIC | LG_SUPPORTS_WIDE | LG_SUPPORTS_LONG_STEPS |
                LG_SUPPORTS_UPRIGHT | LG_SUPPORTS_NO_BALANCE | LG_SUPPORTS_NOTHING_CONSERVED |
                LG_SUPPORTS_CONSTANT_BITS,
    .keeps_small_parameters = true,
    .mode_is_an_axis = true,
    .choose_box = choose_box,
    .set_up_cost = set_up_cost,
    .prepare = lg_profile_prepare,
    .analysis_cost = analysis_cost,
};
