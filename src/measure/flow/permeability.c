/* The mobility times the viscosity is the permeability of the medium, as Stokes's equation gives
 * it, only if the pores are many mean free paths wide. In narrower ones the gas slips along the
 * walls. The lattice Boltzmann equation shows by how much, since it is solved with the gas's mean
 * free path and with one that does not slip, and their ratio corrects for it. What is then still
 * between the result and Stokes's is in the bias: walls also cut short the correlations that add to
 * the viscosity. */
#include "measure/flow/permeability.h"

#include "measure/flow/estimate.h"
#include "measure/flow/rescale.h"
#include "measure/flow/viscosity.h"

/* A permeability that is further from Stokes's than this share belongs to the gas and its lattice
 * as much as to the medium. */
static const double MOST_SLIP = 0.2;

/* Correlations do not move a viscosity from Boltzmann's by this factor. A deck's number that is
 * further off is that of another gas, or in other units. */
static const double MOST_FACTOR = 2;

lg_status lg_flow_choose_viscosity(const lg_flow_analysis *analysis, double length,
                                   double *viscosity, lg_verdict *note, lg_error *err) {
  const lg_evaluation *evaluation = analysis->evaluation;
  double given = analysis->experiment->deck->measure.viscosity;
  lg_pore_viscosity pores = {given > 0 ? given : analysis->flow->mode->coefficient, 0};
  if (given == 0 && evaluation->final && evaluation->results)
    LG_TRY(lg_flow_viscosity(analysis->experiment, analysis->flow, length, evaluation->worker,
                             &pores, err));
  *viscosity = pores.value;
  if (pores.side > 0)
    lg_remark(note,
              "This is the mobility times a viscosity of %.5g, that of bbgky = 2 with size = %.0f.",
              pores.value, pores.side);
  else
    lg_remark(note, "This is the mobility times a viscosity of %.5g, %s.", pores.value,
              given > 0 ? "the deck's" : "Boltzmann's");
  return LG_OK;
}

static bool is_stokes_known(const lg_flow *flow) {
  return lg_flow_is_solved(flow) && flow->solution.stokes.error < flow->solution.stokes.value / 10;
}

/* A sum over the sites of a pore, in place of an integral, adds a 24th of the porosity to Stokes's
 * permeability. This allows twice that. */
static double stokes_uncertainty(const lg_flow *flow) {
  return flow->solution.stokes.error + flow->fluid_sites / flow->sites / 12;
}

static void correct_for_slip(const lg_flow *flow, lg_permeability *found) {
  double factor = flow->solution.stokes.value / found->boltzmann.value;
  found->boltzmann = flow->solution.stokes;
  found->estimate = (lg_estimate){factor * found->estimate.value, factor * found->estimate.error};
  lg_remark(&found->verdict, "A factor of %.3f takes out the slip at the walls.", factor);
  found->verdict.bias =
      fmax(factor * found->verdict.bias,
           fabs(found->estimate.value - flow->solution.stokes.value) + stokes_uncertainty(flow));
}

/* The share of the flow that may be due to slip. Without a solution it is 1.5 x + 8 x^2, where x is
 * the mean free path over the width of the pores; that covers arrays of disks and slits in the
 * three FHP gases. Half of what correlations add to the viscosity is then in doubt too. */
static void bound_slip(const lg_flow_analysis *analysis, double length, lg_permeability *found) {
  const lg_flow *flow = analysis->flow;
  double x = lg_free_time(analysis->experiment) / length, share = 1.5 * x + 8 * x * x;
  if (is_stokes_known(flow))
    share =
        (fabs(found->boltzmann.value - flow->solution.stokes.value) + stokes_uncertainty(flow)) /
        found->boltzmann.value;
  else if (analysis->experiment->deck->measure.viscosity == 0)
    share += fabs(1 - flow->mode->coefficient / found->viscosity) / 2;
  share = fmin(share, 0.99);
  found->verdict.bias += share * found->estimate.value;
  lg_remark(&found->verdict, "Slip at the walls may raise it above Stokes's by up to %.0f%%.",
            ceil(100 * share / (1 - share)));
}

/* The relative bias beyond the mobility's own and beyond noise. Wider pores would lower it. */
static double share_by_pores(const lg_permeability *found) {
  return (found->verdict.bias - 2 * found->estimate.error) / found->estimate.value - found->by_run;
}

static void judge_slip(const lg_flow_analysis *analysis, double length, lg_permeability *found) {
  const lg_flow *flow = analysis->flow;
  bool gives_viscosity = analysis->experiment->deck->measure.viscosity > 0;
  if (is_stokes_known(flow) && lg_flow_is_tested(flow) && !gives_viscosity)
    correct_for_slip(flow, found);
  else
    bound_slip(analysis, length, found);
  /* A small share falls as the width of the pores, and a large one as its square. */
  double share = share_by_pores(found);
  double target = analysis->experiment->deck->measure.target_error;
  if (is_stokes_known(flow))
    length = lg_flow_length(flow, flow->solution.stokes.value / flow->mode->coefficient);
  double paths = length / lg_free_time(analysis->experiment);
  if (gives_viscosity && is_stokes_known(flow))
    found->verdict.bias =
        fmax(found->verdict.bias, fabs(found->estimate.value - flow->solution.stokes.value));
  /* A flow that is not steady or not linear is far from Stokes's in pores of any width. */
  if (analysis->verdict.status != LG_ROW_OK && lg_flow_is_tested(flow)) return;
  if (share > MOST_SLIP)
    lg_doubt(&found->verdict,
             "The pores are only %.1f mean free paths wide: draw the medium %.0f times as large.",
             paths, ceil(8 * fmin(share, 1)));
  else if (target > 0 && share > target)
    lg_doubt(&found->verdict,
             "In pores of %.1f mean free paths the target_error is out of reach: draw the medium "
             "%.0f times as large, or raise target_error to %.2g.",
             paths, ceil(2 * share / target), 2 * (share + found->by_run));
}

/* The rows of the hexagonal lattice move each wall of a picture by up to half a row. The flux
 * through a throat goes as the cube of its width, so the first order in that shift, which the
 * solution gives, may be only two thirds of the whole. Without a solution, the shift is taken as
 * half a row in the narrowest throat. */
static double share_by_rows(const lg_flow *flow) {
  if (flow->gas->geometry != LG_HEXAGONAL) return 0;
  if (isfinite(flow->solution.moved_walls)) return 1.5 * fabs(flow->solution.moved_walls);
  return 3 * lg_row_spacing(LG_HEXAGONAL) / 2 / flow->pores.throat;
}

/* The gas flows among the sites, which must draw the image well. */
static void judge_image(const lg_flow *flow, lg_permeability *found) {
  if (flow->solid->shapes->image.facts.width == 0) return;
  double share = share_by_rows(flow);
  found->verdict.bias += share * fabs(found->estimate.value);
  if (flow->pores.throat <= 1)
    lg_doubt(&found->verdict,
             "Every path leads through a throat of one or two sites, or between grains that touch "
             "at a corner, which may be closed in the sample: draw the image 4 times as large.");
  else if (share > MOST_SLIP ||
           (found->verdict.status == LG_ROW_OK && share > 0 && share_by_pores(found) > MOST_SLIP))
    lg_doubt(&found->verdict,
             "The rows of the lattice move the picture's walls, which changes the flux by up to "
             "%.0f%%: draw the image %.0f times as large.",
             100 * share, ceil(fmax(2, 4 / (MOST_SLIP * flow->pores.throat))));
}

lg_status lg_flow_permeability(const lg_flow_analysis *analysis, lg_estimate mobility,
                               lg_permeability *found, lg_error *err) {
  const lg_flow *flow = analysis->flow;
  double length = lg_flow_length(flow, mobility.value), own = flow->mode->coefficient;
  found->verdict = analysis->verdict;
  LG_TRY(lg_flow_choose_viscosity(analysis, length, &found->viscosity, &found->verdict, err));
  found->estimate =
      (lg_estimate){found->viscosity * mobility.value, found->viscosity * mobility.error};
  found->boltzmann =
      (lg_estimate){own * flow->solution.mobility.value, own * flow->solution.mobility.error};
  found->verdict.bias *= found->viscosity;
  found->by_run = analysis->verdict.bias / mobility.value;
  if (!lg_is_isotropic_fluid(flow))
    lg_doubt(&found->verdict, "The viscosity of this gas varies with direction, so the medium has "
                              "no permeability for it: use the mobility, or an isotropic gas.");
  else if (analysis->experiment->deck->measure.viscosity > 0 &&
           fabs(log(found->viscosity / own)) > log(MOST_FACTOR))
    lg_doubt(&found->verdict,
             "That is far from this gas's, which is about %.2g in lattice units: leave viscosity "
             "out.",
             own);
  else if (length > 0)
    judge_slip(analysis, length, found);
  judge_image(flow, found);
  return LG_OK;
}
