/* Flows among obstacles: the mobility, permeability and drag of a fluid, the drag in a stream, and
 * the effective diffusivity of a diffusive gas. */
#include <math.h>

#include "measure/flow/analysis.h"
#include "measure/flow/boltzmann.h"
#include "measure/flow/viscosity.h"

/* The lattice Boltzmann equation takes 16 bytes for each bit of each site, on one rank. Its update
 * of a site costs as much as 256 of the gas's, and it may take as long as the run, or seconds. */
static const double MOST_SITES = 0x1p21, UPDATE_COST = 256, LEAST_UPDATES = 0x1p26;
static const double TOLERANCE = 1e-4;

/* The boosted gas moves faster by the boost; it stays stable below this speed, times g. */
static const double MOST_BOOSTED_SPEED = 0.1;

static const double LARGEST_ERROR = 0.1, LARGEST_BIAS = 0.05; /* relative, in a result that is ok */

enum { FLUX, FORCE, MOBILITY, DRAG, NUMBERS };

typedef struct {
  lg_flow_analysis *analysis;
  double *value, *error;
  double flux; /* per fluid site */
  bool tried;  /* the lattice Boltzmann equation */
  lg_boltzmann_flow boltzmann;
} findings;

static void compute(void *context, const double *const *sums, double *numbers) {
  const lg_flow_analysis *self = context;
  lg_flow_means mean = lg_flow_average(self->flow, *sums, self->first_block, LG_FLOW_BLOCKS);
  numbers[FLUX] = mean.flux;
  numbers[FORCE] = mean.force;
  numbers[MOBILITY] = mean.flux / mean.force;
  numbers[DRAG] = mean.drag;
}

static bool is_last_word(const lg_evaluation *evaluation) {
  return evaluation->final && evaluation->results;
}

static lg_status solve_boltzmann(findings *found, lg_error *err) {
  const lg_flow_analysis *self = found->analysis;
  const lg_flow *flow = self->flow;
  lg_box box = flow->solid->box;
  if (flow->obstacle_sites == 0) box.side[0] = 1;
  found->boltzmann = (lg_boltzmann_flow){.mobility = NAN, .error = NAN, .inertia = NAN};
  found->tried = is_last_word(self->evaluation);
  if (!found->tried || (double)box.side[0] * (double)box.side[1] > MOST_SITES) return LG_OK;
  double boost = lg_flow_boost(flow, box, flow->mobility), flux = 0;
  if (flow->gas->fluid && isfinite(found->flux)) {
    double speed = fabs(flow->advection * found->flux) / flow->density;
    boost = fmin(boost, fmax(1, MOST_BOOSTED_SPEED / speed));
    flux = found->value[FLUX];
  }
  double updates = (double)self->evaluation->replicas * lg_experiment_updates(self->experiment);
  lg_solver_limits effort = {TOLERANCE, fmax(LEAST_UPDATES, updates / UPDATE_COST),
                             self->evaluation->worker};
  return lg_flow_solve_box(flow, box, boost, effort, flux, &found->boltzmann, err);
}

static lg_status add_boltzmann(const findings *found, const char *quantity, double value,
                               lg_error *err) {
  if (!found->tried) return LG_OK;
  const lg_boltzmann_flow *solved = &found->boltzmann;
  lg_row row = {quantity, value, fabs(value * solved->error / solved->mobility), LG_ROW_OK, NULL};
  if (!solved->converged) {
    row.status = LG_ROW_UNCONVERGED;
    row.advice =
        isnan(solved->error)
            ? "The lattice Boltzmann equation is solved for at most 2^21 sites: lower size."
            : "The lattice Boltzmann equation gets as much time as the run, and has not "
              "settled in it: raise replicas.";
  }
  return lg_flow_add_boltzmann(found->analysis, row, err);
}

/* Judges a result whose bias is `share` of it, besides the transient, and adds its row. */
static lg_status report(lg_flow_analysis *self, const char *quantity, lg_estimate result,
                        double share, lg_error *err) {
  lg_verdict *verdict = &self->verdict;
  const char *remedy = share > self->transient ? "lower speed" : "raise warmup";
  lg_format(verdict->less_bias, sizeof verdict->less_bias, "%s", remedy);
  if (share > LARGEST_BIAS) lg_doubt(verdict, "The flow is too fast to be linear: lower speed.");
  double relative = fabs(result.error / result.value);
  if (!(relative <= LARGEST_ERROR))
    lg_doubt(verdict, "The run is too short to resolve the %s: raise replicas or steps.", quantity);
  lg_judge_target(self->experiment, self->evaluation, isnan(relative) ? INFINITY : relative,
                  share + self->transient, verdict);
  verdict->bias = (share + self->transient) * fabs(result.value);
  return lg_add_estimate(self->evaluation, self->subject, quantity, result, verdict, err);
}

static lg_status report_bias(const lg_flow_analysis *self, double factor, lg_error *err) {
  return lg_add_estimate(self->evaluation, self->subject, "bias",
                         (lg_estimate){factor * self->verdict.bias, 0}, &self->verdict, err);
}

/* The mean (delta f / (f (1 - f)))^2. Without a solution, it is that of an uneven flux and of a
 * density that the force piles up over a quarter of the box, in a sawtooth. */
static double disturbance(const findings *found) {
  const lg_flow *flow = found->analysis->flow;
  double force = found->value[FORCE];
  if (found->boltzmann.converged) return force * force * found->boltzmann.disturbance;
  if (flow->obstacle_sites == 0) return 0;
  double drop = force * (double)flow->solid->box.side[0] / 4;
  double moving = flow->gas->fluid ? found->flux * found->flux * (2 + flow->unevenness) : 0;
  /* A particle has half of its squared speed along x; a sawtooth's variance is a twelfth. */
  return lg_flow_disturbance(flow, moving + 2 * drop * drop / 12);
}

static lg_status choose_viscosity(lg_flow_analysis *self, double length, double *viscosity,
                                  lg_verdict *note, lg_error *err) {
  double given = self->experiment->deck->measure.viscosity, side = 0,
         boltzmann = self->flow->mode->coefficient;
  *viscosity = given > 0 ? given : boltzmann;
  if (given == 0 && is_last_word(self->evaluation)) {
    lg_pore_viscosity pores;
    LG_TRY(lg_flow_viscosity(self->experiment, self->flow, length, self->evaluation->worker, &pores,
                             err));
    *viscosity = pores.value;
    side = pores.side;
  }
  /* Walls cut correlations short. In the three FHP gases, with pores of 4 to 40 free paths, this
   * covers the share of their part of the viscosity that is missing. */
  double unsure = fmin(1, 0.15 + 6 * lg_free_time(self->experiment) / length);
  if (side > 0)
    lg_remark(
        note,
        "This is the mobility times a viscosity of %.5g, that of bbgky = 2 with size = %.0f; in "
        "these pores it holds to about %.1f%%.",
        *viscosity, side, 100 * unsure * fabs(1 - boltzmann / *viscosity));
  else
    lg_remark(note, "This is the mobility times a viscosity of %.5g, %s.", *viscosity,
              given > 0 ? "the deck's" : "Boltzmann's");
  if (!lg_is_isotropic(self->flow->gas))
    lg_remark(note, "It depends on the gas too, whose viscosity varies with direction.");
  return LG_OK;
}

static lg_status report_mobility(findings *found, lg_error *err) {
  lg_flow_analysis *self = found->analysis;
  const lg_flow *flow = self->flow;
  const lg_boltzmann_flow *solved = &found->boltzmann;
  /* The force is weaker where the flow is fast. By reciprocity, a site's force counts towards the
   * mean flux in proportion to its own flux, so the force that counts is below the mean. */
  double blocked = flow->blocking * found->flux / (1 - flow->blocking * found->flux);
  double unevenness = solved->converged ? solved->unevenness : flow->unevenness;
  double correction = fmin(fmax(blocked * unevenness, 0), 0.5);
  lg_estimate mobility = {found->value[MOBILITY] / (1 - correction),
                          found->error[MOBILITY] / (1 - correction)};

  /* What is left of that is of second order, unless the coarse estimate had to serve: it does not
   * see the parabola within each pore, whose unevenness is about 1. Without a solution the loss to
   * inertia is taken as 0.5% of the Reynolds number squared, above that of any medium tried. */
  double length = lg_flow_length(flow, mobility.value);
  double reynolds =
      flow->advection * found->flux / flow->density * length / flow->mode->coefficient;
  double share = lg_flow_nonlinearity(disturbance(found)) +
                 (solved->converged ? correction * (correction + blocked) : fabs(blocked)) +
                 (isnan(solved->inertia) ? fmin(0.005 * reynolds * reynolds, 1)
                                         : 1.25 * fabs(solved->inertia));
  LG_TRY(report(self, "mobility", mobility, share, err));

  double viscosity;
  lg_verdict note = {.status = self->verdict.status};
  LG_TRY(choose_viscosity(self, length, &viscosity, &note, err));
  /* The factor covers arrays of disks in FHP-I, whose radii are 3 to 8 free paths. */
  double free_paths = length / lg_free_time(self->experiment);
  if (free_paths > 0 && free_paths < 150)
    lg_remark(&note,
              "The pores are %.0f mean free paths wide, so slip at the walls may raise it above "
              "Stokes's by up to %.0f%%.",
              free_paths, 100 * 1.5 / free_paths);
  LG_TRY(report_bias(self, fmax(1, viscosity), err)); /* one row serves the permeability too */
  lg_estimate permeability = {viscosity * mobility.value, viscosity * mobility.error};
  LG_TRY(
      lg_add_estimate(self->evaluation, self->subject, "permeability", permeability, &note, err));
  lg_estimate drag = {found->value[DRAG], found->error[DRAG]};
  LG_TRY(lg_add_estimate(self->evaluation, self->subject, "drag", drag, &self->verdict, err));
  LG_TRY(lg_flow_report_speed(self, (lg_estimate){found->value[FLUX], found->error[FLUX]},
                              mobility.value, viscosity, err));

  LG_TRY(add_boltzmann(found, "mobility", solved->mobility, err));
  LG_TRY(add_boltzmann(found, "permeability", flow->mode->coefficient * solved->mobility, err));
  return add_boltzmann(found, "drag", flow->fluid_sites * found->value[FLUX] / solved->mobility,
                       err);
}

static lg_status report_diffusivity(findings *found, lg_error *err) {
  lg_flow_analysis *self = found->analysis;
  const lg_flow *flow = self->flow;
  /* Each round of hops turns the current back at the rate `strength`, beside the collisions' rate
   * of 1 / free time. Most of that drops out with the hops that were counted, but the two rounds
   * also destroy correlations. In 2D4P, where those are strong, that is half of this term. */
  double share = lg_flow_nonlinearity(disturbance(found)) +
                 2 * flow->strength * lg_free_time(self->experiment);
  lg_remark(&self->verdict, "This is the flux, averaged over the whole box, over the gradient of "
                            "the density in the pores.");
  if (!flow->gas->semi_detailed_balance)
    lg_doubt(&self->verdict, "Without semi-detailed balance mobility and diffusivity differ.");
  lg_estimate diffusivity = {found->value[MOBILITY], found->error[MOBILITY]};
  LG_TRY(report(self, "diffusivity", diffusivity, share, err));
  LG_TRY(report_bias(self, 1, err));
  LG_TRY(
      lg_flow_report_speed(self, (lg_estimate){found->value[FLUX], found->error[FLUX]}, 0, 1, err));
  return add_boltzmann(found, "diffusivity", found->boltzmann.mobility, err);
}

static lg_status report_stream(findings *found, lg_error *err) {
  lg_flow_analysis *self = found->analysis;
  double viscosity;
  lg_verdict unused = {0};
  LG_TRY(choose_viscosity(self, lg_flow_length(self->flow, 0), &viscosity, &unused, err));
  LG_TRY(report(self, "drag", (lg_estimate){found->value[DRAG], found->error[DRAG]}, 0, err));
  LG_TRY(report_bias(self, 1, err));
  return lg_flow_report_speed(self, (lg_estimate){found->value[FLUX], found->error[FLUX]}, 0,
                              viscosity, err);
}

lg_status lg_obstacles_analyse(lg_flow_analysis *self, lg_error *err) {
  const lg_flow *flow = self->flow;
  findings found = {.analysis = self};
  LG_TRY(lg_flow_jackknife(self, NUMBERS, compute, &found.value, &found.error, err));
  found.flux = found.value[FLUX] * flow->sites / flow->fluid_sites;
  if (flow->kind == LG_FLOW_STREAM) return report_stream(&found, err);
  LG_TRY(solve_boltzmann(&found, err));
  return flow->gas->fluid ? report_mobility(&found, err) : report_diffusivity(&found, err);
}
