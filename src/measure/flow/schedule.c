/* Choosing the warm-up, the period and the intervals of a flow from its relaxation time. */
#include "measure/flow/schedule.h"

#include "base/integers.h"
#include "measure/flow/estimate.h"
#include "measure/flow/force.h"

/* In relaxation times. The transient that is left after the warm-up is e^-6 / 16 of the mean, or
 * less. A lattice that is cheap gets a period that is long enough for errors from blocks of time.
 */
static const double WARM_UP = 6, SHORTEST_PERIOD = 16, LONGEST_PERIOD = 64, CHEAP_UPDATES = 0x1p32;

/* At these intervals the force and the probe cost next to nothing. */
static const double LONGEST_FORCE_INTERVAL = 15, LONGEST_PROBE_INTERVAL = 31;

/* Intervals are odd, so that modes which change their sign at every step cancel. */
static int64_t odd_interval(double steps) {
  return (int64_t)fmax(steps - 1, 0) | 1;
}

/* The four trials of a tested flow share the updates and the shortest period, though each needs its
 * own warm-up. A wide site costs some thirty times as much as a narrow one. */
static double default_period(const lg_flow *flow, double time) {
  double shared = lg_flow_is_tested(flow) ? 2 : 1;
  double cost = shared * (lg_gas_is_wide(flow->gas) ? 32 : 1);
  return fmin(fmax(CHEAP_UPDATES / (cost * flow->sites), SHORTEST_PERIOD / shared * time),
              LONGEST_PERIOD * time);
}

/* By Green and Kubo's formula, this is the correlation time of the flux. */
static double flux_memory(const lg_flow *flow, double mobility) {
  return lg_flow_round(mobility * flow->sites / flow->fluid_sites);
}

/* Readings that are m steps apart add about (m / memory)^2 / 12 to the variance of the mean flux.
 */
static void choose_readings(lg_flow *flow, double time) {
  double block = (double)flow->period.steps / LG_TIME_BLOCKS;
  flow->probed = flow->kind == LG_FLOW_OBSTACLES || flow->kind == LG_FLOW_DIFFUSION;
  flow->interval = flow->force_interval = 1;
  if (!flow->probed) {
    /* Sound crosses the box in about as many steps as it has rows, and must average out. */
    double rows = (double)flow->solid->box.side[1];
    flow->interval = odd_interval(fmin(block, fmin(time / 16, rows / 2)));
  } else if (flow->gas->fluid && flow->self_checking) {
    /* The estimate leaves out slip, on which the memory among tiny grains rests. A particle meets
     * one of them in about 2 d fluid_sites / faces steps, and twice its momentum is then lost. */
    double between_walls = 2 * flow->gas->dimensions * flow->fluid_sites / flow->cells.whole.faces;
    double memory = fmax(flux_memory(flow, flow->mobility), fmin((between_walls - 1) / 2, 4));
    flow->interval =
        odd_interval(fmin(fmin(memory / 2 + 2, sqrt(block / 4)), LONGEST_PROBE_INTERVAL));
  }
  /* A reading of the cells costs as much as 40 steps. */
  flow->field_interval = odd_interval(fmin(block, fmax(block / 32, 512)));
}

void lg_flow_choose_times(const lg_experiment *experiment, lg_flow *flow) {
  const lg_measure_keys *keys = &experiment->deck->measure;
  double time = fmax(lg_flow_relaxation(flow, flow->mobility, experiment->deck->walls.inflow),
                     16 * lg_free_time(experiment));
  if (flow->self_checking) time = fmax(time, lg_flow_kinetic_time(experiment));
  time = lg_flow_round(fmin(time, 1e10));
  int64_t whole = 2 * LG_TIME_BLOCKS; /* blocks of even length */
  flow->period.begin =
      keys->warmup >= 0 ? keys->warmup : whole * (int64_t)ceil(WARM_UP * time / (double)whole);
  flow->period.steps =
      keys->steps ? keys->steps : whole * (int64_t)ceil(default_period(flow, time) / (double)whole);
  choose_readings(flow, time);
}

static double best_memory(const lg_flow *flow) {
  return flux_memory(flow,
                     lg_flow_is_solved(flow) ? flow->solution.mobility.value : flow->mobility);
}

double lg_flow_pause_share(const lg_flow *flow) {
  return (double)(flow->force_interval - 1) / best_memory(flow);
}

/* Beyond linear response, the flux blocks a share of about strength * memory of the hops. The
 * correction for that is of the same size, and takes the flux to be steady. With x = K / memory, it
 * is off by about x / 20 of itself, and by more as x passes 1. These two limits on K keep that near
 * a thousandth of the mobility. */
int64_t lg_flow_force_interval(const lg_flow *flow, double strength) {
  if (!flow->gas->fluid || !lg_flow_is_tested(flow)) return 1;
  double longest = fmin(0.02 / strength, sqrt(0.004 * best_memory(flow) / strength));
  double quarter_block = (double)flow->period.steps / LG_TIME_BLOCKS / 4;
  int64_t interval = odd_interval(
      fmin(fmin(longest, quarter_block / (double)flow->interval), LONGEST_FORCE_INTERVAL));
  while (lg_common_divisor((int)interval, (int)flow->interval) > 1) interval -= 2;
  return interval;
}

/* A block begins up to a cycle late, so that whole cycles lie between it and the end. */
int64_t lg_flow_block_begin(const lg_flow *flow, int block) {
  int64_t begin = block < LG_TIME_BLOCKS ? lg_block_begin((lg_period){0, flow->period.begin}, block)
                                         : lg_block_begin(flow->period, block - LG_TIME_BLOCKS);
  if (block == 0 || flow->force_interval == 1) return begin;
  int64_t cycle = flow->force_interval * flow->interval;
  return begin + (flow->period.begin + flow->period.steps - begin) % cycle;
}
