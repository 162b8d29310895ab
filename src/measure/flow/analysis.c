/* Finding the steady part of a flow, and the rows that all kinds of flow have. */
#include "measure/flow/analysis.h"

#include <math.h>

#include "base/matrix.h"

/* The steady part may begin at every second block of the period's first half. */
enum { STARTS = LG_TIME_BLOCKS / 4 + 1 };

/* Shares of the mean flux that are due to the start: below the first it is steady, and above the
 * second its estimate, which rests on one relaxation time, is not to be trusted. */
static const double NEGLIGIBLE = 5e-4, TOO_LARGE = 0.01;

/* A drift of so many standard errors moves the start on; at the last start, one of so many is a
 * doubt. The errors may rest on only 16 bins, for which chance gives the latter once in 1000. */
static const double SUSPECT_DRIFT = 3, CERTAIN_DRIFT = 4;

/* Blocks of time give errors that are a fifth too small if they last three relaxation times. */
static const double MEMORY = 3;

lg_flow_means lg_flow_average(const lg_flow *flow, const double *sums, int first, int end) {
  double total[LG_FLOW_SUMS] = {0};
  for (int block = first; block < end; block++)
    for (int k = 0; k < LG_FLOW_SUMS; k++) total[k] += sums[1 + block * LG_FLOW_SUMS + k];
  lg_flow_means mean = {.drag = total[LG_FLOW_DRAG] / (2 * total[LG_FLOW_STEPS])};
  for (int k = 0; k < LG_FLOW_SUMS; k++) mean.per_look[k] = total[k] / total[LG_FLOW_LOOKS];
  double push = total[LG_FLOW_PUSH] / (2 * total[LG_FLOW_STEPS]);
  mean.force = push / (flow->fluid_sites * lg_dot(flow->gas->bits, flow->current, flow->drive));

  /* Between steps, the flux of all sites is just what has moved. A probe counts after the force, or
   * after the first half of a diffusive gas's. A channel's looks leave out the solid row, whose
   * particles have half a step's push more than those that left it. */
  static const double PUSHES_TO_ADD[] = {[LG_FLOW_CHANNEL] = 0.5,
                                         [LG_FLOW_OBSTACLES] = -1,
                                         [LG_FLOW_STREAM] = 0,
                                         [LG_FLOW_DIFFUSION] = -0.5};
  mean.flux = (mean.per_look[LG_FLOW_FLUX] / 2 + PUSHES_TO_ADD[flow->kind] * push) / flow->sites;
  return mean;
}

lg_status lg_flow_jackknife(lg_flow_analysis *self, int64_t count,
                            void (*compute)(void *context, const double *const *sums,
                                            double *numbers),
                            double **value, double **error, lg_error *err) {
  return lg_jackknife(self->pool, self->evaluation,
                      (lg_statistic){self->flow->trial, 1, count, compute, self}, value, error,
                      err);
}

static double speed_of(const lg_flow *flow, double flux) {
  return flux * flow->sites / (flow->fluid_sites * flow->density);
}

enum {
  DRIFT = 0,
  MOBILITY = STARTS,
  SPEED,
  DRAG = SPEED + LG_FLOW_BLOCKS,
  NUMBERS = DRAG + LG_FLOW_BLOCKS
};

/* A drift is the first third of what follows a start, less the rest. */
static void compute_history(void *context, const double *const *sums, double *numbers) {
  const lg_flow *flow = ((const lg_flow_analysis *)context)->flow;
  for (int start = 0; start < STARTS; start++) {
    int first = LG_TIME_BLOCKS + 2 * start, third = first + (LG_FLOW_BLOCKS - first + 1) / 3;
    lg_flow_means early = lg_flow_average(flow, *sums, first, third),
                  late = lg_flow_average(flow, *sums, third, LG_FLOW_BLOCKS);
    numbers[DRIFT + start] =
        flow->kind == LG_FLOW_STREAM ? early.drag / late.drag - 1 : early.flux / late.flux - 1;
  }
  lg_flow_means late = lg_flow_average(flow, *sums, LG_FLOW_LATE_BLOCK, LG_FLOW_BLOCKS);
  numbers[MOBILITY] = late.flux / late.force;
  for (int block = 0; block < LG_FLOW_BLOCKS; block++) {
    lg_flow_means own = lg_flow_average(flow, *sums, block, block + 1);
    numbers[SPEED + block] = speed_of(flow, own.flux);
    numbers[DRAG + block] = own.drag;
  }
}

static lg_status report_history(const lg_flow_analysis *self, const double *value,
                                const double *error, lg_error *err) {
  enum { COLUMNS = 6 };
  double table[LG_FLOW_BLOCKS][COLUMNS];
  int64_t rows = 0;
  for (int block = 0; block < LG_FLOW_BLOCKS; block++) {
    if (!isfinite(value[SPEED + block])) continue;
    double *line = table[rows++];
    line[0] = (double)(lg_flow_block_begin(self->flow, block) +
                       lg_flow_block_begin(self->flow, block + 1)) /
              2;
    line[1] = value[SPEED + block];
    line[2] = error[SPEED + block];
    line[3] = self->flow->gas->fluid ? value[DRAG + block] : NAN;
    line[4] = self->flow->gas->fluid ? error[DRAG + block] : NAN;
    line[5] = block >= self->first_block;
  }
  if (rows == 0) return LG_OK;
  lg_series series = {"approach", "time,speed,error,drag,drag_error,steady", rows, *table};
  return lg_results_add_series(self->evaluation->results, self->subject, series, err);
}

/* The mean of exp(-t / relaxation) from this block to the end. */
static double transient_from(const lg_flow *flow, int block, double relaxation) {
  double begin = (double)lg_flow_block_begin(flow, block) / relaxation;
  double end = (double)lg_flow_block_begin(flow, LG_FLOW_BLOCKS) / relaxation;
  return (exp(-begin) - exp(-end)) / (end - begin);
}

/* The flow counts as steady from the first start after which two things hold: the transient of the
 * relaxation time that the measured mobility implies is negligible, and the flux does not drift. */
static lg_status find_steady_part(lg_flow_analysis *self, lg_error *err) {
  const lg_flow *flow = self->flow;
  double *value, *error, inflow = self->experiment->deck->walls.inflow;
  LG_TRY(lg_flow_jackknife(self, NUMBERS, compute_history, &value, &error, err));
  double free_time = lg_free_time(self->experiment);
  bool known = flow->kind != LG_FLOW_STREAM && value[MOBILITY] > SUSPECT_DRIFT * error[MOBILITY];
  double relaxation =
      fmax(lg_flow_relaxation(flow, known ? value[MOBILITY] : flow->mobility, inflow), free_time);
  int start = 0;
  while (start < STARTS - 1 &&
         (transient_from(flow, LG_TIME_BLOCKS + 2 * start, relaxation) > NEGLIGIBLE ||
          fabs(value[DRIFT + start]) > SUSPECT_DRIFT * error[DRIFT + start]))
    start++;
  self->first_block = LG_TIME_BLOCKS + 2 * start;
  self->transient = transient_from(flow, self->first_block, relaxation);

  int64_t begin = lg_flow_block_begin(flow, self->first_block);
  bool drifts = fabs(value[DRIFT + start]) > CERTAIN_DRIFT * error[DRIFT + start];
  if (drifts) self->transient += fabs(value[DRIFT + start]);
  if (drifts || !(self->transient <= TOO_LARGE)) {
    /* A flow that is still gathering speed shows too short a relaxation time. */
    double slowest = fmax(relaxation, lg_flow_relaxation(flow, flow->mobility, inflow));
    lg_doubt(&self->verdict, "The flow has not become steady in %lld steps: raise warmup to %.0f.",
             (long long)begin, ceil(fmax(8 * slowest, 4 * (double)begin)));
  } else {
    lg_remark(&self->verdict, "The flow is steady from step %lld on.", (long long)begin);
  }
  /* A diffusive flux forgets itself in a free time, however slowly the density settles. */
  lg_judge_errors(self->evaluation, flow->period.steps,
                  MEMORY * (flow->gas->fluid ? relaxation : 8 * free_time), &self->verdict);
  return self->evaluation->results ? report_history(self, value, error, err) : LG_OK;
}

double lg_flow_disturbance(const lg_flow *flow, double flux_squared) {
  double sum = 0;
  for (int i = 0; i < flow->gas->bits; i++) {
    double f = flow->gas->occupation[i], change = flow->drive[i] / (f * (1 - f));
    sum += change * change;
  }
  return flux_squared * sum / flow->gas->bits;
}

lg_status lg_flow_report_speed(const lg_flow_analysis *self, lg_estimate flux, double mobility,
                               double viscosity, lg_error *err) {
  const lg_flow *flow = self->flow;
  static const char *const QUANTITIES[] = {"speed", "mach_number", "reynolds_number"};
  double factor[] = {1, 1 / flow->sound_speed,
                     fabs(flow->advection) * lg_flow_length(flow, mobility) / viscosity};
  lg_verdict plain = {.status = self->verdict.status};
  for (int k = 0; k < (flow->gas->fluid ? LG_COUNT(factor) : 1); k++) {
    lg_estimate scaled = {factor[k] * speed_of(flow, flux.value),
                          fabs(factor[k]) * speed_of(flow, flux.error)};
    LG_TRY(lg_add_estimate(self->evaluation, self->subject, QUANTITIES[k], scaled, &plain, err));
  }
  return LG_OK;
}

lg_status lg_flow_add_boltzmann(const lg_flow_analysis *self, lg_row row, lg_error *err) {
  lg_subject subject = self->subject;
  subject.method = "boltzmann";
  return lg_results_add_row(self->evaluation->results, subject, row, err);
}

static lg_status analyse_flow(lg_flow_analysis *self, lg_error *err) {
  const lg_flow *flow = self->flow;
  self->subject = lg_measured_subject(self->experiment, flow->mode, LG_NO_ORDER);
  if (flow->kind == LG_FLOW_OBSTACLES || flow->kind == LG_FLOW_STREAM) self->subject.mode = "x";
  LG_TRY(find_steady_part(self, err));
  LG_TRY(flow->kind == LG_FLOW_CHANNEL ? lg_channel_analyse(self, err)
                                       : lg_obstacles_analyse(self, err));
  if (!self->evaluation->results) return LG_OK;
  return lg_flow_field_report(flow, self->evaluation, self->subject, self->pool, err);
}

lg_status lg_flow_analyse(const lg_experiment *experiment, lg_evaluation *evaluation,
                          lg_error *err) {
  lg_pool pool = {0};
  lg_status status = LG_OK;
  for (int t = 0; t < experiment->trial_count && status == LG_OK; t++) {
    lg_flow_analysis self = {.experiment = experiment,
                             .flow = experiment->trial[t].detail,
                             .evaluation = evaluation,
                             .pool = &pool};
    status = analyse_flow(&self, err);
  }
  lg_pool_free(&pool);
  return status;
}
