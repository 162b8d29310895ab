#include "measure/flow/pilot.h"

#include <string.h>

#include "base/integers.h"
#include "measure/flow/boltzmann.h"
#include "measure/flow/estimate.h"
#include "measure/flow/force.h"
#include "measure/flow/record.h"
#include "measure/flow/rescale.h"
#include "measure/flow/viscosity.h"

enum { NUMBERS = sizeof(lg_boltzmann_flow) / sizeof(double) };

/* The slip in a channel is the same at any width, so a narrow one gives it. It is a small part of
 * the flux, and so needs many digits of that. */
enum { CHANNEL_ROWS = 32 };
static const double CHANNEL_TOLERANCE = 1e-10;

/* A solution has converged at the first tolerance. One with fewer sites times bits^2 than this goes
 * on to the second, which costs next to nothing. */
static const double TOLERANCE = 1e-3, SMALL = 0x1p19, FINE_TOLERANCE = 1e-4;

/* Whether the equation is solved must not depend on the ranks or their memory. */
static const double MOST_BYTES = 0x1p31;

/* A step takes bits^2 multiplications a site, at about so many a second. A solution may take half
 * the steps of a replica, which costs as much as ten replicas, or else a few seconds. */
static const double PRODUCTS_A_SECOND = 1e10, LEAST_PRODUCTS = 0x1p35;

/* It needs at least the first of these for each site of the longest side, and usually the second.
 */
static const double FEWEST_STEPS = 4, USUAL_STEPS = 12;

/* Without obstacles a single column serves. */
static lg_box solved_box(const lg_flow *flow) {
  lg_box box = flow->solid->box;
  if (flow->obstacle_sites > 0) return box;
  return lg_box_of(1, flow->gas->fluid ? lg_least(box.side[1], CHANNEL_ROWS) : box.side[1], 1);
}

static double products_a_step(const lg_flow *flow) {
  return (double)lg_box_sites(solved_box(flow)) * flow->gas->bits * flow->gas->bits;
}

static double most_steps(const lg_flow *flow) {
  return fmax((double)lg_flow_block_begin(flow, LG_FLOW_BLOCKS) / 2,
              fmin(LEAST_PRODUCTS / products_a_step(flow), 0x1p20));
}

static double bytes(const lg_flow *flow) {
  return lg_populations_bytes(flow->gas, solved_box(flow));
}

static double longest_side(const lg_flow *flow) {
  return (double)lg_longest_side(solved_box(flow));
}

static bool is_solvable(const lg_flow *flow) {
  bool has_steady_force =
      flow->kind != LG_FLOW_STREAM && !(flow->kind == LG_FLOW_CHANNEL && flow->walls.mirrors);
  return has_steady_force && bytes(flow) <= MOST_BYTES &&
         most_steps(flow) >= FEWEST_STEPS * longest_side(flow);
}

void lg_flow_explain_unsolved(const lg_flow *flow, lg_verdict *verdict) {
  if (bytes(flow) > MOST_BYTES)
    lg_doubt(verdict,
             "The lattice Boltzmann equation is solved for at most %.2g sites: lower size.",
             flow->sites * MOST_BYTES / bytes(flow));
  else
    lg_doubt(verdict,
             "The lattice Boltzmann equation may take half as many steps as a replica, and does "
             "not settle in them: raise steps to %.0f.",
             ceil(8 * fmax(most_steps(flow), USUAL_STEPS * longest_side(flow))));
}

/* From a channel of so many rows to the flow's own. The flux of a fluid site is that of the
 * parabola and a part from the slip, which stays as it is. */
static void widen_channel(const lg_flow *flow, int64_t rows, lg_boltzmann_flow *found) {
  double narrow = found->mobility.value * (double)rows / (double)(rows - 1);
  double parabola = lg_flow_parabola(flow, flow->solid->box.side[1]);
  double wide = narrow - lg_flow_parabola(flow, rows) + parabola;
  found->mobility.value = wide * flow->fluid_sites / flow->sites;
  found->unevenness = found->extra_blocking =
      flow->unevenness * parabola * parabola / (wide * wide);
  found->stokes.value = flow->mode->coefficient * parabola * flow->fluid_sites / flow->sites;
  found->disturbance *= wide / narrow;
  found->filling_time = found->filling_flux = 0;
}

static lg_status solve(const lg_flow *flow, lg_worker *worker, lg_boltzmann_flow *found,
                       lg_error *err) {
  lg_box box = solved_box(flow);
  bool channel = flow->kind == LG_FLOW_CHANNEL;
  double mobility = channel ? lg_flow_parabola(flow, box.side[1]) : flow->mobility;
  double tolerance = products_a_step(flow) < SMALL ? FINE_TOLERANCE : TOLERANCE;
  lg_boltzmann_problem problem = {.medium = {.box = box},
                                  .factor = lg_flow_best_factor(flow, box, mobility),
                                  .tolerance = channel ? CHANNEL_TOLERANCE : tolerance,
                                  .most_steps = most_steps(flow),
                                  .stokes = !channel};
  LG_TRY(lg_flow_solve(flow, problem, worker, found, err));
  found->converged = found->mobility.error <= TOLERANCE * found->mobility.value;
  if (channel) widen_channel(flow, box.side[1], found);
  return LG_OK;
}

/* Correlations make a fluid more viscous than Boltzmann's, and so slower. */
static lg_status find_viscosity(const lg_experiment *experiment, const lg_flow *flow,
                                lg_worker *worker, lg_boltzmann_flow *found, lg_error *err) {
  if (!flow->gas->fluid || !lg_flow_is_tested(flow) || experiment->deck->measure.speed == 0)
    return LG_OK;
  double mobility = found->mobility.value > 0 ? found->mobility.value : flow->mobility;
  lg_pore_viscosity pores;
  LG_TRY(lg_flow_viscosity(experiment, flow, lg_flow_length(flow, mobility), worker, &pores, err));
  found->viscosity = pores.value;
  return LG_OK;
}

static lg_status run(const lg_experiment *experiment, lg_worker *worker, double *numbers,
                     lg_error *err) {
  const lg_flow *flow = experiment->detail;
  for (int k = 0; flow; k++, flow = flow->next) {
    lg_boltzmann_flow found = LG_NO_BOLTZMANN_FLOW;
    if (is_solvable(flow)) LG_TRY(solve(flow, worker, &found, err));
    LG_TRY(find_viscosity(experiment, flow, worker, &found, err));
    memcpy(numbers + k * NUMBERS, &found, sizeof found);
  }
  return LG_OK;
}

static void adopt(lg_experiment *experiment, const double *numbers) {
  lg_flow *flow = (lg_flow *)experiment->detail;
  for (int k = 0; flow; k++, flow = flow->next) {
    memcpy(&flow->solution, numbers + k * NUMBERS, sizeof flow->solution);
    if (lg_flow_is_tested(flow)) lg_flow_choose_forces(experiment, flow);
  }
}

lg_pilot lg_flow_pilot(const lg_experiment *experiment) {
  lg_pilot pilot = {.run = run, .adopt = adopt};
  for (const lg_flow *flow = experiment->detail; flow; flow = flow->next) {
    pilot.count += NUMBERS;
    if (!is_solvable(flow)) continue;
    double solutions = flow->kind == LG_FLOW_OBSTACLES ? 2 : 1;
    double steps = solutions * fmin(most_steps(flow), USUAL_STEPS * longest_side(flow));
    pilot.cost.bytes = pilot.cost.stored_bytes = bytes(flow);
    pilot.cost.seconds += steps * products_a_step(flow) / PRODUCTS_A_SECOND;
    pilot.cost.ranks = lg_populations_ranks(flow->gas, solved_box(flow));
  }
  return pilot;
}
