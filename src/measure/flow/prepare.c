/* What kind of flow a deck asks for, and its times. */
#include <math.h>
#include <string.h>

#include "measure/flow/analysis.h"
#include "measure/flow/force.h"
#include "walls/walls.h"

enum { MOST_CELLS = 4096, LEAST_CELL_EDGE = 2, MOST_BANDS = 128, FEWEST_ROWS = 6 };

/* In relaxation times. The transient that is left after the warm-up is e^-6 / 16 of the mean, or
 * less. A lattice that is cheap gets a period that is long enough for errors from blocks of time.
 */
static const double WARM_UP = 6, SHORTEST_PERIOD = 16, LONGEST_PERIOD = 64, CHEAP_UPDATES = 0x1p32;

/* Looks come at odd intervals, so that staggered modes cancel. */
static int64_t odd_interval(double steps) {
  return (int64_t)fmax(steps - 1, 0) | 1;
}

static void choose_times(const lg_experiment *experiment, lg_flow *flow) {
  const lg_measure_keys *keys = &experiment->deck->measure;
  double time = lg_flow_relaxation(flow, flow->mobility, experiment->deck->walls.inflow);
  time = lg_flow_round(fmin(fmax(time, 16 * lg_free_time(experiment)), 1e10));
  double period =
      fmin(fmax(CHEAP_UPDATES / flow->sites, SHORTEST_PERIOD * time), LONGEST_PERIOD * time);
  int64_t whole = 2 * LG_TIME_BLOCKS; /* blocks of even length */
  flow->period.begin =
      keys->warmup >= 0 ? keys->warmup : whole * (int64_t)ceil(WARM_UP * time / (double)whole);
  flow->period.steps = keys->steps ? keys->steps : whole * (int64_t)ceil(period / (double)whole);

  /* Sound crosses the box in about as many steps as it has rows, and must average out. */
  double block = (double)flow->period.steps / LG_TIME_BLOCKS;
  flow->interval = odd_interval(fmin(block, fmin(time / 16, (double)experiment->size.side[1] / 2)));
  /* A look at the cells costs as much as 40 steps. */
  flow->field_interval = odd_interval(fmin(block, fmax(block / 32, 512)));
}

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
  if (2 * largest <= INT8_MAX) return LG_OK;
  return LG_REFUSE_AT(err, method, "the weights of this gas's invariant are too large to count");
}

/* `flow` has the walls and the mode. */
static lg_status add_flow(lg_experiment *experiment, lg_flow walled, lg_error *err) {
  const lg_gas *gas = experiment->gas;
  lg_flow *flow;
  LG_NEW(&experiment->pool, flow, 1, err);
  *flow = walled;
  lg_flow_describe(flow);
  unsigned moving = 0;
  for (int i = 0; i < gas->bits; i++)
    if (gas->fluid || gas->invariants.weight[flow->mode->invariant[0]][i]) moving |= 1U << i;
  LG_TRY(check_flow(experiment, flow, err));
  LG_TRY(lg_walls_require_path(experiment->deck, gas, &flow->walls, moving, err));
  LG_TRY(lg_flow_estimate(flow, err));
  choose_times(experiment, flow);
  for (int state = 0; state < gas->states; state++)
    for (int i = 0; i < gas->bits; i++)
      flow->probe.value[state] += (int8_t)((state >> i & 1) * 2 * flow->current[i]);

  flow->trial = experiment->trial_count;
  lg_trial *trial =
      lg_add_trial(experiment, gas, "walls", gas->fluid ? 0 : flow->mode->invariant[0]);
  lg_flow_install(flow, trial);
  return flow->kind == LG_FLOW_STREAM
             ? LG_OK
             : lg_flow_add_force(experiment, flow, &trial->spec.force, err);
}

static lg_status choose_box(lg_experiment *experiment, lg_error *err) {
  const lg_deck *deck = experiment->deck;
  if (!lg_has_solid(deck))
    return LG_REFUSE_AT(err, lg_deck_origin(deck, "measure.method"),
                        "a flow needs walls: under [walls], set channel = yes, disks or image");
  if (experiment->size.side[0] == 0 && deck->walls.image)
    experiment->size = lg_image_box(deck, experiment->gas->geometry);
  if (experiment->size.side[0] == 0 && deck->walls.disks)
    return LG_REFUSE_AT(err, lg_deck_origin(deck, "walls.disks"),
                        "disks need a box to lie in: under [lattice], set size");
  lg_choose_size(experiment, 16);
  LG_TRY(lg_check_lines(experiment, 0, err));
  return lg_check_lines(experiment, 1, err);
}

static lg_status place_walls(lg_experiment *experiment, lg_flow *flow, lg_error *err) {
  const lg_deck *deck = experiment->deck;
  lg_box box = experiment->size;
  LG_TRY(lg_walls_prepare(&experiment->pool, deck, experiment->point, box, &flow->walls, err));
  flow->solid = flow->walls.geometry;
  LG_TRY(lg_solid_cells(&experiment->pool, flow->solid, LEAST_CELL_EDGE, MOST_CELLS, &flow->cells,
                        err));
  if (flow->cells.whole.solid == 0)
    return LG_REFUSE_AT(err,
                        lg_deck_origin(deck, deck->walls.image ? "walls.image" : "walls.disks"),
                        "these walls make no site solid, so nothing would brake the flow");
  flow->sites = lg_sites(experiment);
  flow->fluid_sites = flow->sites - flow->cells.whole.solid;
  flow->obstacle_sites = flow->cells.whole.solid - (deck->walls.channel ? (double)box.side[0] : 0);
  flow->kind = !experiment->gas->fluid    ? LG_FLOW_DIFFUSION
               : deck->walls.inflow > 0   ? LG_FLOW_STREAM
               : flow->obstacle_sites > 0 ? LG_FLOW_OBSTACLES
                                          : LG_FLOW_CHANNEL;
  if (flow->kind != LG_FLOW_CHANNEL) return LG_OK;
  /* Next to a wall the correlations, and with them the viscosity, are not those of the bulk. */
  flow->margin = 1 + box.side[1] / 16;
  flow->bands = box.side[1] - 1 < MOST_BANDS ? box.side[1] - 1 : MOST_BANDS;
  return LG_OK;
}

static bool is_driven(const lg_experiment *experiment, const lg_mode *mode) {
  if (experiment->gas->fluid)
    return mode->kind == LG_SHEAR && strcmp(mode->name, "shear-diagonal") != 0;
  return mode->diagonal && mode->axis[0] == 0 && lg_wants_mode(experiment, mode);
}

lg_status lg_flow_prepare(lg_experiment *experiment, lg_error *err) {
  const lg_boltzmann *boltzmann = &experiment->point->boltzmann;
  lg_flow flow = {.gas = experiment->gas, .boltzmann = boltzmann};
  LG_TRY(choose_box(experiment, err));
  LG_TRY(place_walls(experiment, &flow, err));
  for (flow.mode = boltzmann->mode; flow.mode < boltzmann->mode + boltzmann->mode_count;
       flow.mode++)
    if (is_driven(experiment, flow.mode)) LG_TRY(add_flow(experiment, flow, err));
  if (experiment->trial_count == 0)
    return LG_REFUSE_AT(err, lg_deck_origin(experiment->deck, "measure.method"),
                        "a flow runs along x, and this gas or mode has no %s that way",
                        experiment->gas->fluid ? "shear viscosity" : "diffusion");
  const lg_flow *first = experiment->trial->detail;
  LG_PRINT(&experiment->pool, experiment->note, err,
           "the flow runs along side 1; %.3g%% of the sites are solid; warmup = %lld, steps = %lld",
           100 * first->cells.whole.solid / first->sites, (long long)first->period.begin,
           (long long)first->period.steps);
  experiment->analyse = lg_flow_analyse;
  return LG_OK;
}
