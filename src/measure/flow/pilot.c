/* The time that the lattice Boltzmann equation gets, before a run and after it. */
#include "measure/flow/pilot.h"

#include <string.h>

#include "base/integers.h"
#include "measure/flow/boltzmann.h"
#include "measure/flow/estimate.h"
#include "measure/flow/force.h"
#include "measure/flow/rescale.h"
#include "measure/flow/schedule.h"
#include "measure/flow/viscosity.h"

enum { NUMBERS = sizeof(lg_boltzmann_flow) / sizeof(double) };

/* The slip in a channel is the same at any width, so a narrow one gives it. It is a small part of
 * the flux, and so needs many digits of that. */
enum { CHANNEL_ROWS = 32 };
static const double CHANNEL_TOLERANCE = 1e-10;

/* A solution goes on to the first tolerance. If its time runs out, the second is good enough. */
static const double TOLERANCE = 1e-4, LEAST_TOLERANCE = 1e-3;

/* Whether the equation is solved must not depend on the ranks or their memory. */
static const double MOST_BYTES = 0x1p31;

/* A step takes bits^2 multiplications a site, at about so many a second. A fluid among obstacles
 * needs two solutions, and each may take the least number, which is a second or two. */
static const double PRODUCTS_A_SECOND = 2e10, LEAST_PRODUCTS = 0x1p35;

/* Each solution may take so many for a site update of FHP-I, which is half the time of that. */
static const double PRODUCTS_AN_UPDATE = 1. / 8;

/* It needs at least the first of these for each site of the longest side, and usually the second.
 */
static const double FEWEST_STEPS = 4, USUAL_STEPS = 16;

/* Without obstacles a single column serves. */
static lg_box solved_box(const lg_flow *flow) {
  lg_box box = flow->solid->box;
  if (flow->obstacle_sites > 0) return box;
  return lg_box_of(1, flow->gas->fluid ? lg_least(box.side[1], CHANNEL_ROWS) : box.side[1], 1);
}

static double products_a_step(const lg_flow *flow) {
  return (double)lg_box_sites(solved_box(flow)) * flow->gas->bits * flow->gas->bits;
}

/* For each solution. In a tiny box a step costs far more than its products, so the steps have a
 * limit of their own. Schemes 1 and 2 allow a site update for every 256 of the gas. */
static double most_steps(const lg_experiment *experiment, const lg_flow *flow, int64_t replicas) {
  double steps = (double)replicas * (double)lg_flow_block_begin(flow, LG_FLOW_BLOCKS);
  double updates = steps * flow->trials * flow->sites;
  if (!flow->self_checking && flow->obstacle_sites > 0)
    return fmax(0x1p26, updates / 256) / flow->sites;
  double products = fmax(PRODUCTS_AN_UPDATE * experiment->update_cost * updates, LEAST_PRODUCTS);
  return fmin(products / products_a_step(flow), fmax(0x1p20, steps / 64));
}

static double bytes(const lg_flow *flow) {
  return lg_populations_bytes(flow->gas, solved_box(flow));
}

/* Schemes 1 and 2 have a lower limit, and their digits depend on whether there is a solution. */
static double most_sites(const lg_flow *flow) {
  if (!flow->self_checking && flow->obstacle_sites > 0) return 0x1p21;
  return flow->sites * MOST_BYTES / bytes(flow);
}

static double longest_side(const lg_flow *flow) {
  return (double)lg_longest_side(solved_box(flow));
}

static bool is_solvable(const lg_experiment *experiment, const lg_flow *flow, int64_t replicas) {
  return lg_flow_has_response(flow) && flow->sites <= most_sites(flow) &&
         most_steps(experiment, flow, replicas) >= FEWEST_STEPS * longest_side(flow);
}

static bool has_pilot(const lg_experiment *experiment, const lg_flow *flow) {
  return lg_flow_is_tested(flow) && is_solvable(experiment, flow, 1);
}

/* Only a target_error adds replicas to the deck's. */
static int64_t counted_replicas(const lg_experiment *experiment, int64_t replicas) {
  return experiment->deck->measure.target_error > 0 ? replicas : experiment->replicas;
}

bool lg_flow_solves_late(const lg_experiment *experiment, const lg_flow *flow, int64_t replicas) {
  replicas = counted_replicas(experiment, replicas);
  if (flow->solution.converged || !is_solvable(experiment, flow, replicas)) return false;
  return !has_pilot(experiment, flow) ||
         most_steps(experiment, flow, replicas) >= 2 * most_steps(experiment, flow, 1);
}

void lg_flow_explain_unsolved(const lg_experiment *experiment, const lg_flow *flow,
                              int64_t replicas, lg_verdict *verdict) {
  if (flow->sites > most_sites(flow)) {
    lg_doubt(verdict,
             "The lattice Boltzmann equation is solved for at most %.2g sites: lower size.",
             most_sites(flow));
    return;
  }
  double steps = fmax(4 * most_steps(experiment, flow, counted_replicas(experiment, replicas)),
                      2 * USUAL_STEPS * longest_side(flow));
  while (replicas < INT32_MAX / 2 && most_steps(experiment, flow, replicas) < steps)
    replicas = lg_power_of_two_from(replicas + 1);
  lg_doubt(verdict,
           "The lattice Boltzmann equation gets as much time as the run, and does not settle in "
           "it: raise replicas to %lld.",
           (long long)replicas);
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

/* The equation is rescaled by no more than `most_factor`; see rescale.h. */
static lg_status solve(const lg_flow *flow, double steps, double most_factor, lg_worker *worker,
                       lg_boltzmann_flow *found, lg_error *err) {
  lg_box box = solved_box(flow);
  bool channel = flow->kind == LG_FLOW_CHANNEL;
  double mobility = channel ? lg_flow_parabola(flow, box.side[1]) : flow->mobility;
  lg_boltzmann_problem problem = {.medium = {.box = box},
                                  .factor =
                                      fmin(lg_flow_best_factor(flow, box, mobility), most_factor),
                                  .tolerance = channel ? CHANNEL_TOLERANCE : TOLERANCE,
                                  .most_steps = steps,
                                  .stokes = !channel};
  LG_TRY(lg_flow_solve(flow, problem, worker, found, err));
  double enough = flow->self_checking ? LEAST_TOLERANCE : TOLERANCE;
  found->converged = found->mobility.error <= enough * found->mobility.value;
  if (channel) widen_channel(flow, box.side[1], found);
  return LG_OK;
}

/* The factor moves a solution within its tolerance, and so the last digits of a mobility. Those of
 * schemes 1 and 2 belong to a factor that keeps g times the rescaled speed below 0.1. */
lg_status lg_flow_solve_late(const lg_experiment *experiment, const lg_evaluation *evaluation,
                             double speed, lg_flow *flow, lg_error *err) {
  double steps = most_steps(experiment, flow, counted_replicas(experiment, evaluation->replicas));
  bool limited = !flow->self_checking && flow->kind == LG_FLOW_OBSTACLES && isfinite(speed);
  double most_factor = limited ? fmax(1, 0.1 / fabs(flow->advection * speed)) : INFINITY;
  return solve(flow, steps, most_factor, evaluation->worker, &flow->solution, err);
}

/* Correlations make a fluid more viscous than Boltzmann's, and so slower. */
static lg_status find_viscosity(const lg_experiment *experiment, const lg_flow *flow,
                                lg_worker *worker, lg_boltzmann_flow *found, lg_error *err) {
  if (!flow->gas->fluid || experiment->deck->measure.speed == 0) return LG_OK;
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
    if (has_pilot(experiment, flow))
      LG_TRY(solve(flow, most_steps(experiment, flow, 1), INFINITY, worker, &found, err));
    LG_TRY(find_viscosity(experiment, flow, worker, &found, err));
    memcpy(numbers + k * NUMBERS, &found, sizeof found);
  }
  return LG_OK;
}

static void adopt(lg_experiment *experiment, const double *numbers) {
  lg_flow *flow = (lg_flow *)experiment->detail;
  for (int k = 0; flow; k++, flow = flow->next) {
    memcpy(&flow->solution, numbers + k * NUMBERS, sizeof flow->solution);
    lg_flow_choose_forces(experiment, flow);
  }
}

static void add_cost(const lg_flow *flow, double steps, lg_phase_cost *cost) {
  double solutions = flow->kind == LG_FLOW_OBSTACLES ? 2 : 1;
  cost->bytes = cost->stored_bytes = bytes(flow);
  cost->seconds += solutions * fmin(steps, USUAL_STEPS * longest_side(flow)) *
                   products_a_step(flow) / PRODUCTS_A_SECOND;
  cost->ranks = lg_populations_ranks(flow->gas, solved_box(flow));
}

lg_pilot lg_flow_pilot(const lg_experiment *experiment) {
  const lg_flow *flow = experiment->detail;
  if (!lg_flow_is_tested(flow)) return (lg_pilot){0};
  lg_pilot pilot = {.run = run, .adopt = adopt};
  for (; flow; flow = flow->next) {
    pilot.count += NUMBERS;
    if (has_pilot(experiment, flow)) add_cost(flow, most_steps(experiment, flow, 1), &pilot.cost);
  }
  return pilot;
}

/* A pilot calculation seldom fails to converge, so after one only the memory is counted. */
lg_phase_cost lg_flow_late_solution_cost(const lg_experiment *experiment) {
  lg_phase_cost cost = {0};
  int64_t replicas = counted_replicas(experiment, INT32_MAX);
  for (const lg_flow *flow = experiment->detail; flow; flow = flow->next)
    if (is_solvable(experiment, flow, replicas))
      add_cost(flow, has_pilot(experiment, flow) ? 0 : most_steps(experiment, flow, replicas),
               &cost);
  return cost;
}
