/* Finding the steady part of a flow. Three things must hold from its first step on.
 *
 * - The flux does not drift.
 * - It is the same through every cross-section. Two of them differ by what the slab between them
 *   gains, so a chamber that is still filling shows, however slowly it fills.
 * - What the Boltzmann equation has left of the start is negligible. */
#include "measure/flow/estimate.h"
#include "measure/flow/linearity.h"

/* Shares of the mean flux that are due to the start: below the first it is steady, and above the
 * second its estimate, which rests on one relaxation time, is not to be trusted. */
static const double NEGLIGIBLE = 5e-4, TOO_LARGE = 0.01;

/* A drift of so many standard errors moves the start on; at the last stage, one of so many is a
 * doubt. The errors may rest on only 16 bins, for which chance gives the latter once in 1000. */
static const double SUSPECT = 3, CERTAIN = 4;

/* Blocks of time give errors that are a fifth too small if they last three relaxation times. */
static const double MEMORY = 3;

enum {
  DRIFT = 0, /* for each stage */
  MOBILITY = LG_FLOW_STAGES,
  SPEED, /* for each block */
  DRAG = SPEED + LG_FLOW_BLOCKS,
  SECTION = DRAG + LG_FLOW_BLOCKS, /* for each stage and slab */
  NUMBERS = SECTION + LG_FLOW_STAGES * LG_FLOW_SLABS
};

/* How far the flux through the end of each slab is from the mean over them, as a share of it. */
static void compare_sections(const lg_flow *flow, const double *sums, int stage, double *section) {
  lg_flow_means mean = lg_flow_average_from(flow, sums, stage);
  double passed = mean.flux * mean.steps * (double)lg_box_rows(flow->solid->box);
  double gained = 0, middle = 0;
  for (int slab = 0; slab < LG_FLOW_SLABS; slab++) {
    gained += lg_flow_stage_sum(sums, stage, LG_SLAB_GAIN + slab);
    section[slab] = -gained / passed;
    middle += section[slab] / LG_FLOW_SLABS;
  }
  for (int slab = 0; slab < LG_FLOW_SLABS; slab++) section[slab] -= middle;
}

/* A drift is the first third of what follows the beginning of a stage, less the rest. */
static void compute_history(const lg_flow_analysis *self, const double *sums, double *numbers) {
  const lg_flow *flow = self->flow;
  for (int stage = 0; stage < LG_FLOW_STAGES; stage++) {
    int first = lg_flow_stage_begin(stage), third = first + (LG_FLOW_BLOCKS - first + 1) / 3;
    lg_flow_means early = lg_flow_average(flow, sums, first, third),
                  late = lg_flow_average(flow, sums, third, LG_FLOW_BLOCKS);
    numbers[DRIFT + stage] =
        flow->kind == LG_FLOW_STREAM ? early.drag / late.drag - 1 : early.flux / late.flux - 1;
    if (lg_flow_has_stages(flow))
      compare_sections(flow, sums, stage, numbers + SECTION + stage * LG_FLOW_SLABS);
  }
  lg_flow_means late = lg_flow_average_from(flow, sums, LG_FLOW_STAGES - 1);
  numbers[MOBILITY] = late.flux / late.force;
  for (int block = 0; block < LG_FLOW_BLOCKS; block++) {
    lg_flow_means own = lg_flow_average(flow, sums, block, block + 1);
    numbers[SPEED + block] = lg_flow_speed(flow, own.flux);
    numbers[DRAG + block] = own.drag;
  }
}

static lg_status report_history(const lg_flow_analysis *self, const lg_flow_numbers *history,
                                lg_error *err) {
  enum { COLUMNS = 6 };
  double table[LG_FLOW_BLOCKS][COLUMNS];
  int64_t rows = 0;
  for (int block = 0; block < LG_FLOW_BLOCKS; block++) {
    if (!isfinite(history->value[SPEED + block])) continue;
    double *line = table[rows++];
    line[0] = (double)(lg_flow_block_begin(self->flow, block) +
                       lg_flow_block_begin(self->flow, block + 1)) /
              2;
    line[1] = history->value[SPEED + block];
    line[2] = history->error[SPEED + block];
    line[3] = self->flow->gas->fluid ? history->value[DRAG + block] : NAN;
    line[4] = self->flow->gas->fluid ? history->error[DRAG + block] : NAN;
    line[5] = block >= lg_flow_stage_begin(self->first_stage);
  }
  if (rows == 0) return LG_OK;
  lg_series series = {"approach", "time,speed,error,drag,drag_error,steady", rows, *table};
  return lg_results_add_series(self->evaluation->results, self->subject, series, err);
}

/* The flux starts off by the whole of itself, which decays in `time`. Density that piles up adds a
 * part that decays in `filling_time`. */
typedef struct {
  double time, filling_time, filling_share;
} flow_start;

static flow_start describe_start(const lg_flow_analysis *self, lg_estimate measured) {
  const lg_flow *flow = self->flow;
  const lg_boltzmann_flow *solution = &flow->solution;
  bool solved = lg_flow_is_tested(flow) && lg_flow_is_solved(flow);
  double mobility = solved ? solution->mobility.value : flow->mobility;
  if (flow->kind != LG_FLOW_STREAM && measured.value > SUSPECT * measured.error)
    mobility = measured.value;
  flow_start start = {.time = flow->self_checking ? lg_flow_kinetic_time(self->experiment)
                                                  : lg_free_time(self->experiment)};
  if (!solved) {
    double inflow = self->experiment->deck->walls.inflow;
    start.time = fmax(start.time, lg_flow_relaxation(flow, mobility, inflow));
    return start;
  }
  if (flow->gas->fluid)
    start.time = fmax(start.time, lg_flow_braking_time(flow, mobility, solution->unevenness));
  /* Correlations slow the filling as they lower the mobility. */
  start.filling_time = solution->filling_time * fmax(1, solution->mobility.value / mobility);
  if (start.filling_time > 0) start.filling_share = solution->filling_flux / solution->filling_time;
  return start;
}

/* The mean of exp(-t / time) from this stage to the end. */
static double mean_decay(const lg_flow *flow, int stage, double time) {
  double begin = (double)lg_flow_block_begin(flow, lg_flow_stage_begin(stage)) / time;
  double end = (double)lg_flow_block_begin(flow, LG_FLOW_BLOCKS) / time;
  return (exp(-begin) - exp(-end)) / (end - begin);
}

/* The filling time is a mean over modes, and the slowest lasts longer, so its part counts twice. */
static double expected_transient(const lg_flow *flow, flow_start start, int stage) {
  double filling = start.filling_share > 0 ? mean_decay(flow, stage, start.filling_time) : 0;
  return mean_decay(flow, stage, start.time) + 2 * start.filling_share * filling;
}

/* The most by which a cross-section's flux surely differs from the mean. */
static double unequal_sections(const lg_flow_numbers *history, int stage) {
  double largest = 0;
  for (int k = SECTION + stage * LG_FLOW_SLABS, slab = 0; slab < LG_FLOW_SLABS; slab++)
    largest = fmax(largest, lg_at_least(lg_flow_number(history, k + slab), CERTAIN));
  return largest;
}

static bool drifts(const lg_flow_numbers *history, int stage, double errors) {
  return lg_at_least(lg_flow_number(history, DRIFT + stage), errors) > 0;
}

static void judge_start(lg_flow_analysis *self, const lg_flow_numbers *history, flow_start start) {
  const lg_flow *flow = self->flow;
  int stage = self->first_stage;
  double sections = unequal_sections(history, stage);
  bool drifting = drifts(history, stage, CERTAIN);
  self->transient = fmax(expected_transient(flow, start, stage), sections);
  if (drifting) self->transient += fabs(history->value[DRIFT + stage]);

  /* A flow that is still gathering speed shows too short a time, so the estimate counts too. */
  double inflow = self->experiment->deck->walls.inflow;
  double slowest = fmax(start.time, lg_flow_relaxation(flow, flow->mobility, inflow));
  if (start.filling_share > NEGLIGIBLE) slowest = fmax(slowest, start.filling_time);
  int64_t begin = lg_flow_block_begin(flow, lg_flow_stage_begin(stage));
  self->warmup = (int64_t)lg_two_digits(fmin(fmax(8 * slowest, 4 * (double)begin), 1e15));
  if (!drifting && self->transient <= TOO_LARGE) {
    lg_remark(&self->verdict, "The flow is steady from step %lld on.", (long long)begin);
    return;
  }
  if (sections > TOO_LARGE)
    lg_remark(&self->verdict,
              "Pores are still filling: the flux through a cross-section is %.0f%% "
              "off the mean.",
              100 * sections);
  lg_doubt(&self->verdict, "The flow has not become steady in %lld steps: raise warmup to %lld.",
           (long long)begin, (long long)self->warmup);
}

lg_status lg_flow_find_steady_part(lg_flow_analysis *self, lg_error *err) {
  const lg_flow *flow = self->flow;
  lg_flow_numbers history;
  LG_TRY(lg_flow_measure(self, (lg_flow_statistic){compute_history, NUMBERS, 0}, &history, err));
  flow_start start = describe_start(self, lg_flow_number(&history, MOBILITY));
  int stage = 0;
  while (stage < LG_FLOW_STAGES - 1 &&
         (expected_transient(flow, start, stage) > NEGLIGIBLE ||
          unequal_sections(&history, stage) > NEGLIGIBLE || drifts(&history, stage, SUSPECT)))
    stage++;
  self->first_stage = stage;
  judge_start(self, &history, start);

  /* A diffusive flux forgets itself in a few free times, however slowly the density settles. */
  double memory = flow->gas->fluid ? start.time : 8 * lg_free_time(self->experiment);
  lg_judge_errors(self->evaluation, flow->period.steps, MEMORY * memory, &self->verdict);
  return self->evaluation->results ? report_history(self, &history, err) : LG_OK;
}
