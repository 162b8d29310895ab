/* method = flow, as the table of methods lists it. */
#include "measure/flow/field.h"
#include "measure/flow/pilot.h"

/* The cells of the coarse solution, and a few rows or layers of the mask, which is read three times
 * at some 3e9 sites a second. */
static lg_phase_cost set_up_cost(const lg_experiment *experiment) {
  lg_box box = experiment->size;
  double layer = (double)box.side[0] * (double)(box.side[2] > 1 ? box.side[1] : 1);
  double cell = 3 * sizeof(lg_cell) + (double)(experiment->gas->bits + 2) * sizeof(double);
  double forces = 2 * (double)box.side[1] * sizeof(double);
  return (lg_phase_cost){.bytes = LG_COARSE_CELLS * cell + layer + forces,
                         .seconds = 3e-3 + lg_sites(experiment) / 1e9};
}

/* The picture of the sample is held as cells, as a table and as a series. */
static lg_phase_cost analysis_cost(const lg_experiment *experiment) {
  const lg_flow *flow = experiment->detail;
  double cells = flow->obstacle_sites > 0 ? fmin(flow->sites, LG_SAMPLE_CELLS) : 0;
  lg_phase_cost cost = lg_flow_late_solution_cost(experiment);
  cost.bytes = fmax(cost.bytes, 4 * cells * sizeof(lg_cell));
  cost.seconds += 0.01;
  return cost;
}

const lg_method lg_flow_method = {
    .name = "flow",
    .reads = "walls.* measure.mode measure.steps measure.warmup measure.speed measure.viscosity",
    .supports = LG_SUPPORTS_WALLS | LG_SUPPORTS_NO_BALANCE | LG_SUPPORTS_UPRIGHT |
                LG_SUPPORTS_CUBIC | LG_SUPPORTS_WIDE | LG_SUPPORTS_LONG_STEPS,
    .choose_box = lg_flow_choose_box,
    .set_up_cost = set_up_cost,
    .prepare = lg_flow_prepare,
    .analysis_cost = analysis_cost,
};
