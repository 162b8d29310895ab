/* What kind of flow a deck asks for, and its times. */
#include "measure/flow/analysis.h"
#include "measure/flow/force.h"
#include "measure/flow/jumps.h"
#include "measure/flow/pilot.h"
#include "measure/flow/stream.h"
#include "measure/forced/current.h"
#include "walls/walls.h"

enum { MOST_BANDS = 128, FEWEST_ROWS = 6, LARGEST_WEIGHT = (1 << 15) - 1 };
static const lg_slice_size PICTURE = {.least_edge = 2, .most_cells = 4096};

static lg_status check_flow(const lg_experiment *experiment, const lg_flow *flow, lg_error *err) {
  const lg_deck *deck = experiment->deck;
  lg_origin method = lg_deck_origin(deck, "measure.method"),
            speed = lg_deck_origin(deck, "measure.speed");
  if (!lg_flow_is_reversible(flow))
    return LG_REFUSE_AT(err, method,
                        "a flow needs a gas at rest that walls leave as it is: opposite bits must "
                        "have equal occupations and be of one species");
  if (!(flow->mode->coefficient > 1e-9))
    return LG_REFUSE_AT(err, method, "this gas has no %s along the rows, so no flow becomes steady",
                        flow->mode->quantity);
  if (flow->kind == LG_FLOW_STREAM && deck->measure.speed > 0)
    return LG_REFUSE_AT(err, speed, "with an inflow there is no force, so leave speed out");
  /* The middle of a channel moves at 1.5 times the mean speed. */
  double fastest = lg_flow_utmost_speed(flow) / 1.5;
  if (flow->gas->fluid && deck->measure.speed > fastest)
    return LG_REFUSE_AT(
        err, speed, "speed = %g would take an occupation outside 0 to 1; it can be at most %.2g",
        deck->measure.speed, fastest);
  if (flow->kind == LG_FLOW_CHANNEL && experiment->size.side[1] < FEWEST_ROWS)
    return LG_REFUSE_AT(err, lg_deck_origin(deck, "lattice.size"),
                        "a channel needs at least %d rows to have a profile", FEWEST_ROWS);
  double largest = 0;
  for (int i = 0; i < flow->gas->bits; i++) largest += fabs(flow->current[i]);
  if (2 * largest <= LARGEST_WEIGHT) return LG_OK;
  return LG_REFUSE_AT(err, method, "the weights of this gas's invariant are too large to count");
}

static lg_status add_trials(lg_experiment *experiment, lg_flow *flow, lg_error *err) {
  static const char *const NAMES[LG_FLOW_TRIALS] = {"walls", "backwards", "second", "second back"};
  if (experiment->trial_count + flow->trials > LG_MAX_TRIALS)
    return LG_REFUSE_AT(err, lg_deck_origin(experiment->deck, "measure.method"),
                        "this gas has too many flows to run at once; choose one with mode");
  flow->trial = experiment->trial_count;
  flow->drawn = &experiment->trial[flow->trial];
  int species = flow->gas->fluid ? 0 : flow->mode->invariant[0];
  for (int t = 0; t < flow->trials; t++)
    lg_flow_install(flow, lg_add_trial(experiment, flow->gas, NAMES[t], species));
  return flow->kind == LG_FLOW_STREAM ? LG_OK : lg_flow_add_forces(experiment, flow, err);
}

/* The flow has its walls and its mode. */
static lg_status complete_flow(lg_experiment *experiment, lg_flow *flow, lg_error *err) {
  lg_flow_describe(flow);
  unsigned moving = 0;
  for (int i = 0; i < flow->gas->bits; i++) {
    if (flow->carried[i]) moving |= 1U << i;
    flow->probe.weight[i] = (int32_t)(2 * flow->current[i]);
  }
  LG_TRY(check_flow(experiment, flow, err));
  LG_TRY(lg_pores_survey(experiment->deck, flow->gas, &flow->walls, moving, experiment->worker,
                         &flow->pores, err));
  LG_TRY(lg_flow_estimate(flow, experiment->worker, err));
  flow->trials = flow->self_checking && lg_flow_has_response(flow) ? LG_FLOW_TRIALS : 1;
  lg_flow_choose_times(experiment, flow);
  return add_trials(experiment, flow, err);
}

lg_status lg_flow_choose_box(lg_experiment *experiment, lg_error *err) {
  const lg_deck *deck = experiment->deck;
  if (!lg_has_solid(deck))
    return LG_REFUSE_AT(
        err, lg_deck_origin(deck, "measure.method"),
        "a flow needs walls: under [walls], set channel = yes, disks, spheres or image");
  if (experiment->size.side[0] == 0 && deck->walls.image)
    experiment->size = lg_image_box(deck, experiment->gas->geometry);
  if (experiment->size.side[0] == 0 && (deck->walls.disks || deck->walls.spheres))
    return LG_REFUSE_AT(err, lg_walls_origin(deck),
                        "disks and spheres need a box to lie in: under [lattice], set size");
  lg_choose_size(experiment, 16);
  LG_TRY(lg_check_lines(experiment, 0, err));
  return lg_check_lines(experiment, 1, err);
}

static lg_status place_walls(lg_experiment *experiment, lg_flow *flow, lg_error *err) {
  const lg_deck *deck = experiment->deck;
  lg_pool *pool = &experiment->pool;
  lg_box box = experiment->size;
  LG_TRY(lg_walls_prepare(pool, deck, experiment->point, box, &flow->walls, err));
  flow->solid = flow->walls.geometry;
  LG_TRY(lg_solid_cells(pool, flow->solid, experiment->worker, &flow->cells, err));
  if (flow->cells.whole.solid == 0)
    return LG_REFUSE_AT(err, lg_walls_origin(deck),
                        "these walls make no site solid, so nothing would brake the flow");
  LG_TRY(lg_refuse_jumps(experiment, flow->solid, err));
  flow->sites = lg_sites(experiment);
  flow->fluid_sites = flow->sites - flow->cells.whole.solid;
  double channel_sites = deck->walls.channel ? flow->sites / (double)box.side[1] : 0;
  flow->obstacle_sites = flow->cells.whole.solid - channel_sites;
  flow->kind = !experiment->gas->fluid    ? LG_FLOW_DIFFUSION
               : deck->walls.inflow > 0   ? LG_FLOW_STREAM
               : flow->obstacle_sites > 0 ? LG_FLOW_OBSTACLES
                                          : LG_FLOW_CHANNEL;
  /* The drag follows from the balance of momentum, so only a channel's share needs counting. */
  flow->walls.uncounted = flow->self_checking;
  flow->walls.counts_channel = lg_flow_has_stages(flow) && deck->walls.channel && flow->gas->fluid;
  if (flow->kind == LG_FLOW_CHANNEL) {
    /* Next to a wall the correlations, and with them the viscosity, are not those of the bulk. */
    flow->margin = 1 + box.side[1] / 16;
    flow->bands = box.side[1] - 1 < MOST_BANDS ? box.side[1] - 1 : MOST_BANDS;
  }
  if (flow->obstacle_sites == 0) return LG_OK;
  return lg_solid_slice(pool, flow->solid, PICTURE, experiment->worker, &flow->picture, err);
}

/* A fluid has one flow, whose viscosity is that of the stress xy. */
static bool is_driven(const lg_experiment *experiment, const lg_mode *mode) {
  const lg_gas *gas = experiment->gas;
  double stress = 0;
  for (int i = 0; i < gas->bits; i++)
    stress += mode->right[i] * gas->velocity[i][0] * gas->velocity[i][1];
  if (gas->fluid)
    return mode->kind == LG_SHEAR && fabs(stress) > 1e-9 && experiment->trial_count == 0;
  return mode->diagonal && mode->axis[0] == 0 && lg_wants_mode(experiment, mode);
}

static lg_status write_note(lg_experiment *experiment, const lg_flow *flow, lg_error *err) {
  char pores[700] = "";
  lg_pores_describe(experiment->deck, &flow->walls, flow->pores,
                    lg_free_time(experiment) * lg_longest_step(flow->gas), pores, sizeof pores);
  lg_verdict inflow = {0};
  lg_flow_judge_inflow(flow, &inflow);
  LG_PRINT(&experiment->pool, experiment->note, err,
           "the flow runs along side 1%s; %s; warmup = %lld, steps = %lld%s%s",
           lg_flow_is_tested(flow) ? ", both ways and at two forces" : "", pores,
           (long long)flow->period.begin, (long long)flow->period.steps,
           *inflow.advice ? "; warning: " : "", inflow.advice);
  return LG_OK;
}

lg_status lg_flow_prepare(lg_experiment *experiment, lg_error *err) {
  const lg_boltzmann *boltzmann = &experiment->point->boltzmann;
  lg_flow walled = {.gas = experiment->gas,
                    .boltzmann = boltzmann,
                    .self_checking = lg_deck_scheme(experiment->deck)->flows_test_forces,
                    .solution = LG_NO_BOLTZMANN_FLOW};
  LG_TRY(lg_refuse_partial_momentum(experiment, err));
  LG_TRY(place_walls(experiment, &walled, err));
  lg_flow *first = NULL, **next = &first;
  for (int m = 0; m < boltzmann->mode_count; m++) {
    if (!is_driven(experiment, &boltzmann->mode[m])) continue;
    LG_NEW(&experiment->pool, *next, 1, err);
    **next = walled;
    (*next)->mode = &boltzmann->mode[m];
    LG_TRY(complete_flow(experiment, *next, err));
    next = &(*next)->next;
  }
  if (!first)
    return LG_REFUSE_AT(err, lg_deck_origin(experiment->deck, "measure.method"),
                        "a flow runs along x, and this gas or mode has no %s that way",
                        experiment->gas->fluid ? "shear viscosity" : "diffusion");
  experiment->detail = first;
  experiment->analyse = lg_flow_analyse;
  experiment->pilot = lg_flow_pilot(experiment);
  return write_note(experiment, first, err);
}
