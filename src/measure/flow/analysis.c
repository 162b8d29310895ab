/* The means of a flow's sums, and the rows that all kinds of flow have. */
#include "measure/flow/analysis.h"

#include "base/matrix.h"
#include "measure/flow/estimate.h"
#include "measure/flow/field.h"
#include "measure/flow/linearity.h"
#include "measure/flow/pilot.h"
#include "measure/flow/rescale.h"

/* The speed that the deck asks for counts as met within this share. */
static const double SPEED_TOLERANCE = 0.15;

/* Between steps, the flux of all sites is just what has moved. A probe counts after the force, so
 * its push is taken off. Of a diffusive gas's two rounds the probe sees only the first, which
 * record.c has taken off. Schemes 1 and 2 take off half of both, which is wrong by the square of
 * the force. A channel's readings leave out the solid row, whose particles have half a step's push
 * more than those that left it. */
static double pushes_to_add(const lg_flow *flow) {
  if (flow->probed) return flow->gas->fluid ? -1 : flow->self_checking ? 0 : -0.5;
  return flow->kind == LG_FLOW_CHANNEL ? 0.5 : 0;
}

lg_flow_means lg_flow_average(const lg_flow *flow, const double *sums, int first, int end) {
  double total[LG_FLOW_SUMS] = {0};
  for (int block = first; block < end; block++)
    for (int k = 0; k < LG_FLOW_SUMS; k++) total[k] += sums[1 + block * LG_FLOW_SUMS + k];
  lg_flow_means mean = {.drag = total[LG_FLOW_DRAG] / (2 * total[LG_FLOW_STEPS]),
                        .steps = total[LG_FLOW_STEPS]};
  for (int k = 0; k < LG_FLOW_SUMS; k++) mean.per_reading[k] = total[k] / total[LG_FLOW_READINGS];
  double push = total[LG_FLOW_PUSH] / (2 * total[LG_FLOW_STEPS]);
  mean.force = push / (flow->fluid_sites * lg_dot(flow->gas->bits, flow->current, flow->drive));
  mean.flux = (mean.per_reading[LG_FLOW_FLUX] / 2 + pushes_to_add(flow) * push) / flow->sites;
  return mean;
}

lg_flow_means lg_flow_average_from(const lg_flow *flow, const double *sums, int stage) {
  return lg_flow_average(flow, sums, lg_flow_stage_begin(stage), LG_FLOW_BLOCKS);
}

double lg_flow_stage_sum(const double *sums, int stage, int which) {
  double sum = 0;
  for (; stage < LG_FLOW_STAGES; stage++)
    sum += sums[LG_FLOW_PROFILE + stage * LG_STAGE_SUMS + which];
  return sum;
}

double lg_flow_speed(const lg_flow *flow, double flux) {
  return flux * flow->sites / (flow->fluid_sites * flow->density);
}

lg_status lg_flow_report(const lg_flow_analysis *self, const char *quantity, lg_estimate estimate,
                         double scale, const lg_verdict *verdict, lg_error *err) {
  lg_measured measured = {self->subject, quantity, estimate, .scale = scale};
  return lg_report(self->experiment, self->evaluation, measured, verdict, err);
}

lg_status lg_flow_report_with_bias(const lg_flow_analysis *self, lg_measured measured,
                                   double shared, const lg_verdict *verdict, lg_error *err) {
  lg_verdict judged = *verdict;
  if (lg_flow_is_tested(self->flow) && verdict->bias > shared && verdict->status == LG_ROW_OK) {
    measured.estimate.error += (verdict->bias - shared) / 2;
    lg_remark(&judged, "Its own bias is above the `bias` row, so its error has been widened.");
  }
  measured.has_own_bias = true;
  return lg_report(self->experiment, self->evaluation, measured, &judged, err);
}

lg_status lg_flow_report_speed(const lg_flow_analysis *self, lg_estimate flux, double mobility,
                               double viscosity, lg_error *err) {
  const lg_flow *flow = self->flow;
  lg_estimate speed = {lg_flow_speed(flow, flux.value), lg_flow_speed(flow, flux.error)};
  double asked = self->experiment->deck->measure.speed;
  lg_verdict verdict = self->verdict;
  if (asked > 0 && speed.value > 0 && verdict.status == LG_ROW_OK &&
      fabs(speed.value - asked) > SPEED_TOLERANCE * asked + 3 * speed.error)
    lg_remark(&verdict, "The force has missed the deck's speed: to reach it, set speed = %.2g.",
              asked * asked / speed.value);
  LG_TRY(lg_flow_report(self, "speed", speed, 0, &verdict, err));
  if (!flow->gas->fluid) return LG_OK;
  double slowness = 1 / flow->sound_speed;
  lg_estimate mach = {slowness * speed.value, slowness * speed.error};
  LG_TRY(lg_flow_report(self, "mach_number", mach, 0, &self->verdict, err));

  double length = lg_flow_length(flow, mobility),
         factor = fabs(flow->advection) * length / viscosity;
  verdict = self->verdict;
  lg_remark(&verdict, "This Reynolds number has the length %.4g and the viscosity %.4g.", length,
            viscosity);
  if (flow->kind == LG_FLOW_STREAM && flow->solid->shapes->image.facts.width > 0)
    lg_remark(&verdict, "That length is the height of the obstacles, seen along the stream.");
  if (!lg_is_isotropic_fluid(flow))
    lg_doubt(&verdict, "The viscosity of this gas varies with direction, so no one Reynolds number "
                       "describes its flow: use an isotropic gas.");
  return lg_flow_report(self, "reynolds_number",
                        (lg_estimate){factor * speed.value, factor * speed.error}, 0, &verdict,
                        err);
}

lg_status lg_flow_report_boltzmann(const lg_flow_analysis *self, const char *quantity,
                                   lg_estimate estimate, lg_error *err) {
  lg_subject subject = self->subject;
  subject.method = "boltzmann";
  lg_verdict verdict = {0};
  if (self->awaits_solution) return LG_OK;
  if (!self->flow->solution.converged)
    lg_flow_explain_unsolved(self->experiment, self->flow, self->evaluation->replicas, &verdict);
  else if (!(estimate.error <= fabs(estimate.value) / 10))
    lg_doubt(&verdict, "This rests on a speed or a solution that is not known to 10%%.");
  return lg_add_estimate(self->evaluation, subject, quantity, estimate, &verdict, err);
}

static void compute_speed(const lg_flow_analysis *self, const double *sums, double *speed) {
  *speed =
      lg_flow_speed(self->flow, lg_flow_average_from(self->flow, sums, self->first_stage).flux);
}

/* `flow` is the analysis's own copy. */
static lg_status solve_if_due(lg_flow_analysis *self, lg_flow *flow, lg_error *err) {
  const lg_evaluation *evaluation = self->evaluation;
  if (!lg_flow_solves_late(self->experiment, flow, evaluation->replicas)) return LG_OK;
  self->awaits_solution = !evaluation->final || !evaluation->results;
  if (self->awaits_solution) return LG_OK;
  lg_flow_numbers speed;
  LG_TRY(lg_flow_measure(self, (lg_flow_statistic){compute_speed, 1, 0}, &speed, err));
  return lg_flow_solve_late(self->experiment, evaluation, *speed.value, flow, err);
}

/* Schemes 1 and 2 find the steady part without the lattice Boltzmann equation. */
static lg_status analyse_flow(lg_flow_analysis *self, lg_flow *flow, lg_error *err) {
  self->subject = lg_measured_subject(self->experiment, flow->mode, LG_NO_ORDER);
  if (flow->kind == LG_FLOW_OBSTACLES || flow->kind == LG_FLOW_STREAM) self->subject.mode = "x";
  if (flow->self_checking) LG_TRY(solve_if_due(self, flow, err));
  LG_TRY(lg_flow_find_steady_part(self, err));
  if (!flow->self_checking) LG_TRY(solve_if_due(self, flow, err));
  double closed = lg_share_closed_at_faces(&flow->solid->shapes->image.facts);
  if (closed > 0 && flow->kind != LG_FLOW_STREAM)
    lg_remark(&self->verdict,
              "The faces of the sample do not meet, which closes %.0f%% of their pores and hinders "
              "the flow: unless that is meant, set join = mirror.",
              100 * closed);
  LG_TRY(flow->kind == LG_FLOW_CHANNEL ? lg_channel_analyse(self, err)
                                       : lg_obstacles_analyse(self, err));
  if (!self->evaluation->results) return LG_OK;
  return lg_flow_field_report(flow, self->experiment, self->evaluation, self->subject, self->pool,
                              err);
}

lg_status lg_flow_analyse(const lg_experiment *experiment, lg_evaluation *evaluation,
                          lg_error *err) {
  LG_SCRATCH(pool);
  lg_status status = LG_OK;
  for (const lg_flow *flow = experiment->detail; flow && status == LG_OK; flow = flow->next) {
    lg_flow copy = *flow;
    lg_flow_analysis self = {
        .experiment = experiment, .flow = &copy, .evaluation = evaluation, .pool = &pool};
    status = analyse_flow(&self, &copy, err);
  }
  return status;
}
