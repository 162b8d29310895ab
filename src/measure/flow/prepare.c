/* What kind of flow a deck asks for, and its force and times. */
#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "measure/flow/analysis.h"
#include "walls/walls.h"

enum { MOST_CELLS = 4096, LEAST_CELL_EDGE = 2, MOST_BANDS = 128, FEWEST_ROWS = 6 };
static const double NOISE = 1e-9;

/* The default speed. The first moves the occupations by this share of their room, for a Mach number
 * near 0.05; the bias grows as its square. Inertia lowers a mobility by some 0.1% at the second's
 * Reynolds number, and has no effect in a straight channel. */
static const double CHANNEL_SHARE = 0.08, OBSTACLE_SHARE = 0.06;
static const double CHANNEL_REYNOLDS = 5, OBSTACLE_REYNOLDS = 2;

/* Hops are collisions of a kind, so by default they stay this rare in a free time. */
static const double MOST_HOPS = 0.02;

/* The default force on a diffusive gas: the hop probability times the length of the box. Then the
 * density that piles up before an obstacle stays within a tenth or so. */
static const double DIFFUSIVE_DROP = 0.4;

/* In relaxation times. The transient that is left after the warm-up is e^-6 / 16 of the mean, or
 * less. A lattice that is cheap gets a period that is long enough for errors from blocks of time.
 */
static const double WARM_UP = 6, SHORTEST_PERIOD = 16, LONGEST_PERIOD = 64, CHEAP_UPDATES = 0x1p32;

/* Six binary digits. Choices that a checkpoint relies on must not hang on a last bit. */
static double coarse(double value) {
  int exponent;
  double fraction = frexp(value, &exponent);
  return ldexp(round(64 * fraction) / 64, exponent);
}

static void describe_fluid(lg_flow *flow) {
  const lg_gas *gas = flow->gas;
  int n = gas->bits;
  lg_momentum_response(gas, flow->boltzmann, 0, flow->drive);
  double speed_squared = 0;
  for (int i = 0; i < n; i++) flow->density += gas->occupation[i];
  for (int i = 0; i < n; i++) {
    double f = gas->occupation[i], cx = gas->velocity[i][0], cy = gas->velocity[i][1];
    flow->current[i] = cx;
    /* The Fermi-Dirac equilibrium has the second-order term (1 - 2f) delta^2 / (2 f (1 - f)). */
    flow->advection += flow->density * (cx * cx - cy * cy) * flow->drive[i] * flow->drive[i] *
                       (1 - 2 * f) / (2 * f * (1 - f));
    for (int j = 0; j < n; j++) {
      double hydrodynamic = (i == j) - flow->boltzmann->kinetic[i * n + j];
      flow->pressure[j] += cy * cy * hydrodynamic;
      speed_squared += cx * cx * hydrodynamic * gas->velocity[j][0] * flow->drive[j];
    }
  }
  flow->sound_speed = sqrt(speed_squared);
}

static void describe_diffusion(lg_flow *flow) {
  const lg_gas *gas = flow->gas;
  for (int i = 0; i < gas->bits; i++) {
    int weight = gas->invariants.weight[flow->mode->invariant[0]][i];
    flow->current[i] = weight * gas->velocity[i][0];
    flow->drive[i] = flow->mode->right[i];
    flow->density += fabs((double)weight) * gas->occupation[i];
  }
}

/* Whether walls and hops, which both reverse particles, leave the gas at rest as it is. */
static bool is_reversible(const lg_flow *flow) {
  const lg_gas *gas = flow->gas;
  bool reversible = true;
  for (int i = 0; i < gas->bits; i++) {
    int j = flow->walls.reverse[i];
    reversible = reversible && fabs(gas->occupation[i] - gas->occupation[j]) < NOISE &&
                 fabs(flow->drive[i] + flow->drive[j]) < NOISE;
    for (int k = 0; k < gas->invariants.count && !gas->fluid; k++)
      reversible = reversible && gas->invariants.weight[k][i] == gas->invariants.weight[k][j];
  }
  return reversible;
}

/* Hops into each bit from its reverse, in proportion to `drive`. A pair is free to hop with
 * probability f (1 - f) - drive j in a flux j. Gives the force at a hop probability of 1. */
static double find_hops(lg_flow *flow, lg_force *force) {
  double strongest = 0, gain = 0, loss = 0;
  for (int to = 0; to < flow->gas->bits; to++) {
    if (flow->drive[to] < NOISE) continue;
    double f = flow->gas->occupation[to], share = flow->drive[to] / (f * (1 - f));
    force->from[force->pairs] = flow->walls.reverse[to];
    force->to[force->pairs] = to;
    force->share[force->pairs++] = share;
    strongest = fmax(strongest, share);
    gain += flow->current[to] * share * f * (1 - f);
    loss += flow->current[to] * share * flow->drive[to];
  }
  for (int k = 0; k < force->pairs; k++) force->share[k] /= strongest;
  flow->blocking = flow->gas->fluid ? loss / gain : 0;

  /* A gradient acts on a particle all along its way. Half of that before a collision and half after
   * it leave a closed pore exactly at rest; momentum, which collisions keep, needs no such care. */
  force->twice = !flow->gas->fluid;
  return (force->twice ? 2 : 1) / strongest;
}

/* The speed at which some occupation would leave the range from 0 to 1. */
static double utmost_speed(const lg_flow *flow) {
  double speed = INFINITY;
  for (int i = 0; i < flow->gas->bits; i++) {
    double f = flow->gas->occupation[i];
    if (flow->drive[i] > NOISE)
      speed = fmin(speed, fmin(f, 1 - f) / (flow->density * flow->drive[i]));
  }
  return speed;
}

static double default_speed(const lg_flow *flow) {
  bool channel = flow->kind == LG_FLOW_CHANNEL;
  double per_reynolds =
      flow->mode->coefficient / (fabs(flow->advection) * lg_flow_length(flow, flow->mobility));
  return fmin((channel ? CHANNEL_SHARE : OBSTACLE_SHARE) * utmost_speed(flow),
              (channel ? CHANNEL_REYNOLDS : OBSTACLE_REYNOLDS) * per_reynolds);
}

static double choose_strength(const lg_experiment *experiment, const lg_flow *flow,
                              double force_per_hop) {
  double asked = experiment->deck->measure.speed, most = MOST_HOPS / lg_free_time(experiment);
  if (asked == 0 && !flow->gas->fluid)
    return fmin(most / 2,
                flow->obstacle_sites > 0 ? DIFFUSIVE_DROP / (double)experiment->size.side[0] : 1);
  double flux = flow->density * (asked > 0 ? asked : default_speed(flow));
  double force = flux * flow->fluid_sites / (flow->sites * flow->mobility);
  /* Between mirrors nothing brakes the flow, so it reaches its speed as the run ends. */
  if (flow->kind == LG_FLOW_CHANNEL && flow->walls.mirrors)
    force = flux / (double)lg_flow_block_begin(flow, LG_FLOW_BLOCKS);
  return fmin(asked > 0 ? 0.5 : most,
              force / (force_per_hop * fmax(1 - flow->blocking * flux, 0.25)));
}

static lg_status add_force(lg_experiment *experiment, lg_flow *flow, lg_force *force,
                           lg_error *err) {
  double *uniform;
  LG_NEW(&experiment->pool, uniform, experiment->size.side[1], err);
  flow->strength = coarse(choose_strength(experiment, flow, find_hops(flow, force)));
  for (int64_t y = 0; y < experiment->size.side[1]; y++) uniform[y] = flow->strength;
  force->axis = 1;
  force->strength = uniform;
  return LG_OK;
}

/* Looks come at odd intervals, so that staggered modes cancel. */
static int64_t odd_interval(double steps) {
  return (int64_t)fmax(steps - 1, 0) | 1;
}

static void choose_times(const lg_experiment *experiment, lg_flow *flow) {
  const lg_measure_keys *keys = &experiment->deck->measure;
  double time = lg_flow_relaxation(flow, flow->mobility, experiment->deck->walls.inflow);
  time = coarse(fmin(fmax(time, 16 * lg_free_time(experiment)), 1e10));
  double period =
      fmin(fmax(CHEAP_UPDATES / flow->sites, SHORTEST_PERIOD * time), LONGEST_PERIOD * time);
  int64_t whole = 2 * LG_TIME_BLOCKS; /* blocks of even length */
  flow->period.begin =
      keys->warmup >= 0 ? keys->warmup : whole * (int64_t)ceil(WARM_UP * time / (double)whole);
  flow->period.steps = keys->steps ? keys->steps : whole * (int64_t)ceil(period / (double)whole);

  /* Sound crosses the box in about as many steps as it has rows, and must average out. */
  double block = (double)flow->period.steps / LG_TIME_BLOCKS;
  flow->interval = odd_interval(fmin(block, fmin(time / 16, (double)experiment->size.side[1] / 2)));
  /* A look at the cells costs as much as some hundred steps. */
  flow->field_interval = odd_interval(fmin(block, fmax(block / 32, 256)));
}

static lg_status check_flow(const lg_experiment *experiment, const lg_flow *flow, lg_error *err) {
  const lg_deck *deck = experiment->deck;
  lg_origin method = lg_deck_origin(deck, "measure.method"),
            speed = lg_deck_origin(deck, "measure.speed");
  if (!is_reversible(flow))
    return LG_REFUSE_AT(err, method,
                        "a flow needs a gas at rest that walls leave as it is: opposite bits must "
                        "have equal occupations and be of one species");
  if (!(flow->mode->coefficient > NOISE))
    return LG_REFUSE_AT(err, method, "this gas has no %s along the rows, so no flow becomes steady",
                        flow->mode->quantity);
  if (flow->kind == LG_FLOW_STREAM && deck->measure.speed > 0)
    return LG_REFUSE_AT(err, speed, "with an inflow there is no force, so leave speed out");
  /* The middle of a channel moves at 1.5 times the mean speed. */
  double fastest = utmost_speed(flow) / 1.5;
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
  if (gas->fluid)
    describe_fluid(flow);
  else
    describe_diffusion(flow);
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
  return flow->kind == LG_FLOW_STREAM ? LG_OK
                                      : add_force(experiment, flow, &trial->spec.force, err);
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
  experiment->analyse = lg_flow_analyse;
  return LG_OK;
}
