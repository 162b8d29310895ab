/* Flows among obstacles: the mobility, permeability and drag of a fluid, the drag in a stream, and
 * the effective diffusivity of a diffusive gas. */
#include "measure/disorder.h"
#include "measure/flow/force.h"
#include "measure/flow/linearity.h"
#include "measure/flow/permeability.h"
#include "measure/flow/rescale.h"
#include "measure/flow/stream.h"

/* How well the correction for blocked hops is known, as a share of it, with and without the
 * solution. A force that pauses makes it less sure (schedule.c). The second force tests it too, but
 * could miss it if inertia happened to cancel it. */
static const double SOLVED_BLOCKING = 0.05, ESTIMATED_BLOCKING = 0.5;

/* A larger share of bias from frozen disorder is not to be trusted as an estimate. */
static const double MOST_BY_SCATTERERS = 0.03;

/* The largest share of bias from a box of few mean free paths that is `ok`. */
static const double MOST_BY_BOX = 0.05;

enum { MOBILITY, BLOCKED, DRAG, OBSTACLE_DRAG, LIFT, NUMBERS };

/* The force is weaker where the flow is fast, and that is where it counts most towards the flux. So
 * the force that counts is below the mean by the share BLOCKED, and so is the drag that a uniform
 * force would need for the same flux. Schemes 1 and 2 leave the drag as it is, and correct the
 * mobility only after its error has been found. */
static void compute(const lg_flow_analysis *self, const double *sums, double *numbers) {
  const lg_flow *flow = self->flow;
  lg_flow_means mean = lg_flow_average_from(flow, sums, self->first_stage);
  double blocked = flow->blocking * mean.flux * flow->sites / flow->fluid_sites;
  numbers[BLOCKED] = fmin(fmax(blocked / (1 - blocked) * lg_flow_extra_blocking(flow), 0), 0.5);
  double uniform = flow->self_checking ? 1 - numbers[BLOCKED] : 1;
  numbers[MOBILITY] = mean.flux / mean.force / uniform;
  numbers[DRAG] = uniform * mean.drag;
  if (!lg_flow_has_stages(flow)) return;
  double drag = lg_flow_stage_sum(sums, self->first_stage, LG_OBSTACLE_DRAG) / 2;
  double lift = lg_flow_stage_sum(sums, self->first_stage, LG_OBSTACLE_LIFT) *
                lg_row_spacing(flow->gas->geometry);
  numbers[OBSTACLE_DRAG] = uniform * drag / mean.steps;
  numbers[LIFT] = uniform * lift / mean.steps;
}

static lg_status report_result(const lg_flow_analysis *self, const char *quantity,
                               lg_estimate estimate, lg_error *err) {
  lg_measured measured = {self->subject, quantity, estimate, .biased = true, .targeted = true};
  return lg_report(self->experiment, self->evaluation, measured, &self->verdict, err);
}

/* The drag and the lift on the obstacles alone, whose bias is this share of the whole force. */
static lg_status report_obstacles(const lg_flow_analysis *whole, const lg_flow_numbers *found,
                                  double share, lg_error *err) {
  if (!lg_flow_has_stages(whole->flow)) return LG_OK;
  lg_flow_analysis self = *whole;
  self.subject.mode = "obstacles";
  double size = hypot(found->value[OBSTACLE_DRAG], found->value[LIFT]);
  self.verdict.bias = share * size;
  lg_measured drag = {self.subject, "drag", lg_flow_number(found, OBSTACLE_DRAG), .biased = true};
  LG_TRY(lg_report(self.experiment, self.evaluation, drag, &self.verdict, err));
  return lg_flow_report(&self, "lift", lg_flow_number(found, LIFT), size, &self.verdict, err);
}

static lg_status report_boltzmann(const lg_flow_analysis *self, lg_estimate flux,
                                  lg_estimate permeability, lg_error *err) {
  const lg_flow *flow = self->flow;
  lg_estimate mobility = flow->solution.mobility;
  double per_flux = flow->fluid_sites / mobility.value;
  lg_estimate drag = {per_flux * flux.value,
                      per_flux * hypot(flux.error, flux.value * mobility.error / mobility.value)};
  LG_TRY(lg_flow_report_boltzmann(self, "mobility", mobility, err));
  if (lg_is_isotropic_fluid(flow)) /* any other gas has no permeability */
    LG_TRY(lg_flow_report_boltzmann(self, "permeability", permeability, err));
  return lg_flow_report_boltzmann(self, "drag", drag, err);
}

/* In a box of few mean free paths, particles that have collided meet again by going round it. That
 * changes what correlations add, which is the distance from the lattice Boltzmann solution, and it
 * may make all of that. A channel closes the box along y. */
static void judge_periodic_box(lg_flow_analysis *self, lg_estimate measured) {
  const lg_flow *flow = self->flow;
  double path = lg_free_time(self->experiment) * lg_longest_step(flow->gas), side = INFINITY;
  int shortest = 0;
  for (int axis = 0; axis < flow->gas->dimensions; axis++) {
    double own = (double)flow->solid->box.side[axis];
    if (!lg_moves_along(flow->gas, axis) || (axis == 1 && flow->solid->channel) || own >= side)
      continue;
    side = own;
    shortest = axis;
  }
  if (side >= LG_FEWEST_FREE_PATHS * path || self->awaits_solution) return;
  lg_estimate correlated = lg_estimate_difference(measured, flow->solution.mobility);
  bool solved = lg_flow_is_solved(flow);
  if (solved) self->verdict.bias += lg_at_least(correlated, 2);
  if (solved && lg_at_least(correlated, 3) <= MOST_BY_BOX * fabs(measured.value)) return;
  lg_doubt(&self->verdict,
           "The box is only %.1f mean free paths across along side %d: repeat the medium until "
           "each side has %.0f sites or more.",
           side / path, shortest + 1, ceil(LG_FEWEST_FREE_PATHS * path));
}

static lg_status report_mobility(lg_flow_analysis *self, const lg_flow_numbers *found,
                                 lg_error *err) {
  bool solved = lg_flow_is_solved(self->flow) || self->awaits_solution;
  double unsure = SOLVED_BLOCKING * pow(1 + lg_flow_pause_share(self->flow), 2);
  unsure = fmin(1, solved ? unsure : fmax(unsure, ESTIMATED_BLOCKING));
  lg_flow_judge_force(self, found, unsure * found->value[BLOCKED]);
  lg_estimate mobility = lg_flow_number(found, MOBILITY);
  judge_periodic_box(self, mobility);
  lg_permeability permeability;
  LG_TRY(lg_flow_permeability(self, mobility, &permeability, err));
  /* The `bias` row of the mode covers both. */
  double others = permeability.verdict.status == LG_ROW_OK ? permeability.verdict.bias : 0;
  lg_measured measured = {self->subject,        "mobility",       mobility,
                          .biased = true,       .targeted = true, .has_own_bias = true,
                          .others_bias = others};
  LG_TRY(lg_report(self->experiment, self->evaluation, measured, &self->verdict, err));
  measured =
      (lg_measured){self->subject, "permeability", permeability.estimate, .has_own_bias = true};
  LG_TRY(lg_report(self->experiment, self->evaluation, measured, &permeability.verdict, err));

  /* The drag is that at the speed of the run, so what the mobility has had removed is part of its
   * bias. */
  double removed = fmax(0, fabs(found->removed[MOBILITY].value));
  double share = (self->verdict.bias + removed) / fabs(mobility.value);
  lg_measured drag = {self->subject, "drag", lg_flow_number(found, DRAG), .scale = 0};
  lg_verdict of_drag = self->verdict;
  of_drag.bias = share * fabs(drag.estimate.value);
  LG_TRY(lg_flow_report_with_bias(self, drag, fmax(self->verdict.bias, others), &of_drag, err));
  LG_TRY(lg_flow_report_speed(self, found->flux, mobility.value, permeability.viscosity, err));
  LG_TRY(report_obstacles(self, found, share, err));
  return report_boltzmann(self, found->flux, permeability.boltzmann, err);
}

static double bias_in_larger_box(const lg_flow_analysis *self, const lg_disorder *disorder,
                                 double times) {
  double side[LG_AXES];
  for (int axis = 0; axis < LG_AXES; axis++)
    side[axis] = times * (double)self->experiment->size.side[axis];
  return lg_bias_by_scatterers(disorder, side);
}

/* A box that is too small to hold the gas's rare scatterers conducts too well, and no force can
 * show that. Advice aims at a third of the bias that is allowed. Scatterers that last for 16 free
 * times count as frozen. */
static lg_status judge_scatterers(lg_flow_analysis *self, const lg_flow_numbers *found,
                                  lg_error *err) {
  lg_disorder disorder;
  LG_TRY(lg_disorder_create(self->pool, self->experiment, self->flow->mode,
                            16 * lg_free_time(self->experiment), &disorder, err));
  /* What the walls take off the diffusivity is no detour round a scatterer. */
  double by_walls =
      lg_flow_is_solved(self->flow) ? self->flow->solution.mobility.value : self->flow->mobility;
  double factor = self->flow->mode->coefficient / by_walls;
  lg_estimate free_gas = {factor * found->value[MOBILITY], factor * found->error[MOBILITY]};
  lg_disorder_find_detour(self->experiment, self->flow->mode, free_gas, &disorder);
  /* Hops send particles off their fixed paths, as a scatterer that changes would. */
  double between_hops = 1 / (2 * fmax(*self->flow->strength[0], *self->flow->strength[1]));
  double needed = lg_judge_fixed_paths(&disorder, between_hops, &self->verdict);
  if (needed > 0)
    lg_remark(&self->verdict, "To get past that, lower speed to %.2g.",
              fabs(lg_flow_speed(self->flow, found->flux.value)) * between_hops / (2 * needed));
  double share = bias_in_larger_box(self, &disorder, 1);
  self->verdict.bias += share * fabs(found->value[MOBILITY]);
  if (!(share > MOST_BY_SCATTERERS)) return LG_OK;
  double times = 2;
  while (times < 0x1p30 && bias_in_larger_box(self, &disorder, times) > MOST_BY_SCATTERERS / 3)
    times *= 2;
  lg_doubt(&self->verdict,
           "The box holds too little of the gas's frozen disorder: repeat the medium until each "
           "side is %.0f times as long.",
           times);
  return LG_OK;
}

static lg_status report_diffusivity(lg_flow_analysis *self, const lg_flow_numbers *found,
                                    lg_error *err) {
  lg_flow_judge_force(self, found, 0);
  judge_periodic_box(self, lg_flow_number(found, MOBILITY));
  LG_TRY(judge_scatterers(self, found, err));
  if (!self->flow->gas->semi_detailed_balance)
    lg_doubt(&self->verdict, "Without semi-detailed balance mobility and diffusivity differ, and a "
                             "force gives the mobility: use method = wave-decay, without walls.");
  LG_TRY(report_result(self, "diffusivity", lg_flow_number(found, MOBILITY), err));
  LG_TRY(lg_flow_report_speed(self, found->flux, 0, 1, err));
  return lg_flow_report_boltzmann(self, "diffusivity", self->flow->solution.mobility, err);
}

static lg_status report_stream(lg_flow_analysis *self, const lg_flow_numbers *found,
                               lg_error *err) {
  lg_verdict *verdict = &self->verdict, unused = {0};
  double viscosity;
  LG_TRY(lg_flow_choose_viscosity(self, lg_flow_length(self->flow, 0), &viscosity, &unused, err));
  lg_flow_judge_inflow(self->flow, verdict);
  lg_flow_judge_supply(self->flow, self->experiment->deck->walls.inflow, found->flux.value,
                       verdict);
  verdict->bias = self->transient * fabs(found->value[DRAG]);
  lg_format(verdict->less_bias, sizeof verdict->less_bias, "raise warmup to %lld",
            (long long)self->warmup);
  LG_TRY(report_result(self, "drag", lg_flow_number(found, DRAG), err));
  LG_TRY(lg_flow_report_speed(self, found->flux, 0, viscosity, err));
  return report_obstacles(self, found, self->transient, err);
}

lg_status lg_obstacles_analyse(lg_flow_analysis *self, lg_error *err) {
  lg_flow_numbers found;
  LG_TRY(lg_flow_measure(self, (lg_flow_statistic){compute, NUMBERS, 1}, &found, err));
  if (!self->flow->self_checking) {
    found.value[MOBILITY] /= 1 - found.value[BLOCKED];
    found.error[MOBILITY] /= 1 - found.value[BLOCKED];
  }
  if (self->flow->kind == LG_FLOW_STREAM) return report_stream(self, &found, err);
  return self->flow->gas->fluid ? report_mobility(self, &found, err)
                                : report_diffusivity(self, &found, err);
}
