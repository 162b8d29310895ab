#include "measure/flow/force.h"

#include <math.h>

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

double lg_flow_round(double value) {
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

void lg_flow_describe(lg_flow *flow) {
  if (flow->gas->fluid)
    describe_fluid(flow);
  else
    describe_diffusion(flow);
}

bool lg_flow_is_reversible(const lg_flow *flow) {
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

double lg_flow_utmost_speed(const lg_flow *flow) {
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
  return fmin((channel ? CHANNEL_SHARE : OBSTACLE_SHARE) * lg_flow_utmost_speed(flow),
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

lg_status lg_flow_add_force(lg_experiment *experiment, lg_flow *flow, lg_force *force,
                            lg_error *err) {
  double *uniform;
  LG_NEW(&experiment->pool, uniform, experiment->size.side[1], err);
  flow->strength = lg_flow_round(choose_strength(experiment, flow, find_hops(flow, force)));
  for (int64_t y = 0; y < experiment->size.side[1]; y++) uniform[y] = flow->strength;
  force->axis = 1;
  force->strength = uniform;
  return LG_OK;
}
