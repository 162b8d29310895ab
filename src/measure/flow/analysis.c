/* The means of a flow's sums, and the rows that all kinds of flow have. */
#include "measure/flow/analysis.h"

#include "base/matrix.h"
#include "measure/flow/estimate.h"
#include "measure/flow/field.h"
#include "measure/flow/pilot.h"

/* The speed that the deck asks for counts as met within this share. */
static const double SPEED_TOLERANCE = 0.15;

/* Between steps, the flux of all sites is just what has moved. A probe counts after the force, or
 * after the first half of a diffusive gas's. A channel's looks leave out the solid row, whose
 * particles have half a step's push more than those that left it. */
static double pushes_to_add(const lg_flow *flow) {
  if (flow->probed) return flow->gas->fluid ? -1 : -0.5;
  return flow->kind == LG_FLOW_CHANNEL ? 0.5 : 0;
}

lg_flow_means lg_flow_average(const lg_flow *flow, const double *sums, int first, int end) {
  double total[LG_FLOW_SUMS] = {0};
  for (int block = first; block < end; block++)
    for (int k = 0; k < LG_FLOW_SUMS; k++) total[k] += sums[1 + block * LG_FLOW_SUMS + k];
  lg_flow_means mean = {.drag = total[LG_FLOW_DRAG] / (2 * total[LG_FLOW_STEPS]),
                        .steps = total[LG_FLOW_STEPS]};
  for (int k = 0; k < LG_FLOW_SUMS; k++) mean.per_look[k] = total[k] / total[LG_FLOW_LOOKS];
  double push = total[LG_FLOW_PUSH] / (2 * total[LG_FLOW_STEPS]);
  mean.force = push / (flow->fluid_sites * lg_dot(flow->gas->bits, flow->current, flow->drive));
  mean.flux = (mean.per_look[LG_FLOW_FLUX] / 2 + pushes_to_add(flow) * push) / flow->sites;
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
    lg_doubt(
        &verdict,
        "An image has no one diameter, so that length is only a guess from its area and outline: "
        "multiply the value by your own length over it, or list round obstacles under disks or "
        "spheres.");
  return lg_flow_report(self, "reynolds_number",
                        (lg_estimate){factor * speed.value, factor * speed.error}, 0, &verdict,
                        err);
}

lg_status lg_flow_report_boltzmann(const lg_flow_analysis *self, const char *quantity,
                                   lg_estimate estimate, lg_error *err) {
  lg_subject subject = self->subject;
  subject.method = "boltzmann";
  lg_verdict verdict = {0};
  if (!self->flow->solution.converged)
    lg_flow_explain_unsolved(self->flow, &verdict);
  else if (!(estimate.error <= fabs(estimate.value) / 10))
    lg_doubt(&verdict, "This rests on a speed or a solution that is not known to 10%%.");
  return lg_add_estimate(self->evaluation, subject, quantity, estimate, &verdict, err);
}

static lg_status analyse_flow(lg_flow_analysis *self, lg_error *err) {
  const lg_flow *flow = self->flow;
  self->subject = lg_measured_subject(self->experiment, flow->mode, LG_NO_ORDER);
  if (flow->kind == LG_FLOW_OBSTACLES || flow->kind == LG_FLOW_STREAM) self->subject.mode = "x";
  LG_TRY(lg_flow_find_steady_part(self, err));
  LG_TRY(flow->kind == LG_FLOW_CHANNEL ? lg_channel_analyse(self, err)
                                       : lg_obstacles_analyse(self, err));
  if (!self->evaluation->results) return LG_OK;
  return lg_flow_field_report(flow, self->experiment, self->evaluation, self->subject, self->pool,
                              err);
}

lg_status lg_flow_analyse(const lg_experiment *experiment, lg_evaluation *evaluation,
                          lg_error *err) {
  lg_pool pool = {0};
  lg_status status = LG_OK;
  for (const lg_flow *flow = experiment->detail; flow && status == LG_OK; flow = flow->next) {
    lg_flow_analysis self = {
        .experiment = experiment, .flow = flow, .evaluation = evaluation, .pool = &pool};
    status = analyse_flow(&self, err);
  }
  lg_pool_free(&pool);
  return status;
}
