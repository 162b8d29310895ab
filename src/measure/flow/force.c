/* The force is a hop: a particle that moves against it is reversed, with a small probability, if
 * the opposite bit is empty. */
#include "measure/flow/force.h"

#include "measure/flow/estimate.h"
#include "measure/flow/schedule.h"
static const double NOISE = 1e-9;

/* The default speed of a fluid. It moves the occupations by no more than this share of their
 * distance from 0 or 1, which is a Mach number near 0.05. Inertia lowers a mobility by some 0.1% at
 * the obstacles' Reynolds number, and has no effect in a straight channel. */
static const double CHANNEL_SHARE = 0.08, OBSTACLE_SHARE = 0.06;
static const double CHANNEL_REYNOLDS = 5, OBSTACLE_REYNOLDS = 2;

/* Hops are collisions of a kind, so by default they stay this rare in a free time. */
static const double MOST_HOPS = 0.02;

/* The default on a diffusive gas is at most this hop probability over the length of the box, unless
 * the solution tells how much density piles up. It is then a tenth or so among disks. */
static const double DIFFUSIVE_DROP = 0.4;

/* The second force is twice the first, since a stronger one is the cheaper to measure. Beyond this
 * disturbance or hop probability it would saturate, and it is half the first instead. */
static const double SATURATED = 0.5;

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
    flow->carried[i] = 1;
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
    flow->carried[i] = weight;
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

/* The mean of (delta f / (f (1 - f)))^2 over the bits that carry, in a uniform flux of 1. */
static double disturbance_by_flux(const lg_flow *flow) {
  double sum = 0, carriers = 0;
  for (int i = 0; i < flow->gas->bits; i++) {
    double f = flow->gas->occupation[i], change = flow->drive[i] / (f * (1 - f));
    sum += change * change;
    carriers += flow->carried[i] != 0;
  }
  return sum / carriers;
}

/* Without a solution, the flux that counts is taken as 1 + 2 unevenness times its mean square. A
 * pressure p moves the occupations as much as a flux of p / sound_speed, whose square is 2 p^2. */
double lg_flow_disturbance(const lg_flow *flow) {
  if (lg_flow_is_solved(flow)) return flow->solution.disturbance;
  double flux = flow->gas->fluid ? flow->mobility * flow->sites / flow->fluid_sites : 0;
  /* The estimate does not see that the middle of a slit, or of a tube, is so much faster. */
  if (flow->obstacle_sites > 0) flux *= flow->gas->dimensions == 2 ? 1.5 : 2;
  return sqrt(disturbance_by_flux(flow) *
              (flux * flux * (1 + 2 * flow->unevenness) + 2 * flow->piling));
}

/* The second order in the force is then below 1%. It is 0.7 times the square of the disturbance in
 * a fluid among random disks, and 0.2 times that for walkers that fill a pocket. */
double lg_flow_default_disturbance(const lg_flow *flow) {
  return flow->gas->fluid ? 0.11 : 0.17;
}

/* Schemes 1 and 2 count only the flux along x. The rough estimate does not see the parabola within
 * each pore, or the flux across the force, which together add about a half. */
double lg_flow_extra_blocking(const lg_flow *flow) {
  if (!lg_flow_is_tested(flow))
    return flow->solution.converged ? flow->solution.unevenness : flow->unevenness;
  if (lg_flow_is_solved(flow)) return flow->solution.extra_blocking;
  return flow->obstacle_sites > 0 ? 1.5 * (1 + flow->unevenness) - 1 : flow->unevenness;
}

static double default_speed(const lg_flow *flow, double mobility) {
  bool channel = flow->kind == LG_FLOW_CHANNEL;
  double per_reynolds =
      flow->mode->coefficient / (fabs(flow->advection) * lg_flow_length(flow, mobility));
  return fmin((channel ? CHANNEL_SHARE : OBSTACLE_SHARE) * lg_flow_utmost_speed(flow),
              (channel ? CHANNEL_REYNOLDS : OBSTACLE_REYNOLDS) * per_reynolds);
}

/* A larger viscosity slows the part of the flow that is Stokes's, but not the slip. */
static double with_correlations(const lg_flow *flow, double mobility) {
  double own = flow->mode->coefficient;
  double viscous = fmin(mobility, flow->solution.stokes.value / own);
  return mobility - viscous * (1 - own / flow->solution.viscosity);
}

/* The hop probability for the deck's speed, or for a fluid's default speed. */
static double strength_for_speed(const lg_experiment *experiment, const lg_flow *flow) {
  bool tested = lg_flow_is_tested(flow);
  double asked = experiment->deck->measure.speed;
  double mobility = lg_flow_is_solved(flow) ? flow->solution.mobility.value : flow->mobility;
  double flux = flow->density * (asked > 0 ? asked : default_speed(flow, mobility));
  if (flow->solution.viscosity > 0) mobility = with_correlations(flow, mobility);
  double force = flux * flow->fluid_sites / (flow->sites * mobility);
  /* Between mirrors nothing brakes the flow, so it reaches its speed as the run ends. */
  if (flow->kind == LG_FLOW_CHANNEL && flow->walls.mirrors)
    force = flux / (double)lg_flow_block_begin(flow, LG_FLOW_BLOCKS);
  double blocked = flow->blocking * flux * (tested ? 1 + lg_flow_extra_blocking(flow) : 1);
  return force / (flow->force_per_hop * fmax(1 - blocked, 0.25));
}

static double default_strength(const lg_experiment *experiment, const lg_flow *flow) {
  double most = MOST_HOPS / lg_free_time(experiment), strength = most / 2;
  if (flow->gas->fluid)
    strength = fmin(most, strength_for_speed(experiment, flow));
  else if (flow->obstacle_sites > 0 && !lg_flow_is_solved(flow))
    strength = fmin(strength, DIFFUSIVE_DROP / (double)experiment->size.side[0]);
  if (!lg_flow_is_tested(flow) || flow->obstacle_sites == 0) return strength;
  return fmin(strength, lg_flow_default_disturbance(flow) /
                            (lg_flow_disturbance(flow) * flow->force_per_hop));
}

void lg_flow_choose_forces(lg_experiment *experiment, lg_flow *flow) {
  double first = lg_flow_round(experiment->deck->measure.speed > 0
                                   ? fmin(SATURATED, strength_for_speed(experiment, flow))
                                   : default_strength(experiment, flow));
  double disturbance = first * flow->force_per_hop * lg_flow_disturbance(flow);
  double second = 2 * fmax(first, disturbance) > SATURATED ? first / 2 : 2 * first;
  flow->force_interval = lg_flow_force_interval(flow, first);
  for (int64_t y = 0; y < experiment->size.side[1]; y++) {
    flow->strength[0][y] = (double)flow->force_interval * first;
    flow->strength[1][y] = (double)flow->force_interval * second;
  }
  for (int t = 0; t < flow->trials; t++)
    experiment->trial[flow->trial + t].spec.force.interval = (int)flow->force_interval;
}

lg_status lg_flow_add_forces(lg_experiment *experiment, lg_flow *flow, lg_error *err) {
  lg_force forwards = {.axis = 1};
  flow->force_per_hop = find_hops(flow, &forwards);
  for (int k = 0; k < 2; k++)
    LG_NEW(&experiment->pool, flow->strength[k], experiment->size.side[1], err);
  for (int t = 0; t < flow->trials; t++) {
    lg_force *force = &experiment->trial[flow->trial + t].spec.force;
    *force = forwards;
    force->strength = flow->strength[t >= LG_SECOND_FORWARDS];
    for (int k = 0; k < force->pairs && (t == LG_BACKWARDS || t == LG_SECOND_BACKWARDS); k++) {
      force->from[k] = forwards.to[k];
      force->to[k] = forwards.from[k];
    }
  }
  lg_flow_choose_forces(experiment, flow);
  return LG_OK;
}
