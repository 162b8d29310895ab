/* A fluid between two flat walls. With y from the middle, the steady flux j(y) and pressure obey
 *
 *   viscosity j'' = -force(y),        pressure' = odd viscosity j''.
 *
 * The force is what the hops have put in. The flow blocks some of them, so it is weaker in the
 * middle, force(y) = F (1 - blocking j), and the parabola gains a small term in y^4. */
#include <string.h>

#include "measure/flow/estimate.h"
#include "measure/flow/linearity.h"

/* Sums over the rows of the fit; w is lg_flow_curve_weight() less its mean. */
typedef struct {
  double rows, mean_weight;
  double y2, y4, w_y2, w_y4;
} channel_moments;

/* j(y) = top - (second y^2 + fourth y^4) / viscosity. */
typedef struct {
  double top, second, fourth, viscosity;
} parabola;

/* The sites with one y. */
static double sites_in_row(const lg_flow *flow) {
  return flow->sites / (double)flow->solid->box.side[1];
}

static double position(const lg_flow *flow, double row) {
  return (row - (double)flow->solid->box.side[1] / 2) * lg_row_spacing(flow->gas->geometry);
}

static channel_moments find_moments(const lg_flow *flow) {
  channel_moments sum = {0};
  for (int64_t row = flow->margin; row <= flow->solid->box.side[1] - flow->margin; row++) {
    double y = position(flow, (double)row), weight = (double)lg_flow_curve_weight(flow, row);
    sum.rows++;
    sum.mean_weight += weight;
    sum.y2 += y * y;
    sum.y4 += y * y * y * y;
    sum.w_y2 += weight * y * y;
    sum.w_y4 += weight * y * y * y * y;
  }
  sum.mean_weight /= sum.rows;
  sum.w_y2 -= sum.mean_weight * sum.y2;
  sum.w_y4 -= sum.mean_weight * sum.y4;
  return sum;
}

/* By least squares. A plain parabola serves to find the force's profile. */
static parabola fit(const lg_flow *flow, const channel_moments *sum, const lg_flow_means *mean) {
  double per_site = 1 / (2 * sites_in_row(flow));
  double middle = per_site * mean->per_reading[LG_FLOW_MIDDLE];
  double curve = per_site * mean->per_reading[LG_FLOW_CURVE] - sum->mean_weight * middle;
  double bend = -curve / sum->w_y2, top = (middle + bend * sum->y2) / sum->rows;
  double mean_flux = mean->per_reading[LG_FLOW_FLUX] / (2 * flow->fluid_sites);
  double unblocked = mean->force / (1 - flow->blocking * mean_flux);
  parabola found = {.second = unblocked * (1 - flow->blocking * top) / 2,
                    .fourth = unblocked * flow->blocking * bend / 12};
  found.viscosity = -(found.second * sum->w_y2 + found.fourth * sum->w_y4) / curve;
  /* Readings come before the force, and the flux of a step is that halfway through it. */
  found.top =
      (middle + (found.second * sum->y2 + found.fourth * sum->y4) / found.viscosity) / sum->rows +
      mean->force / 2;
  return found;
}

static double flux_at(parabola shape, double y) {
  return shape.top - (shape.second + shape.fourth * y * y) * y * y / shape.viscosity;
}

/* A wall lies halfway between the solid row and the next. */
static double wall_position(const lg_flow *flow) {
  return -position(flow, 0.5);
}

/* The first three are responses. */
enum { VISCOSITY, ODD, SLIP, FITTED_VISCOSITY, TOP, SECOND, FOURTH, PROFILE };

static void compute(const lg_flow_analysis *self, const double *sums, double *numbers) {
  const lg_flow *flow = self->flow;
  channel_moments sum = find_moments(flow);
  lg_flow_means mean = lg_flow_average_from(flow, sums, self->first_stage);
  parabola shape = fit(flow, &sum, &mean);
  numbers[VISCOSITY] = numbers[FITTED_VISCOSITY] = shape.viscosity;
  numbers[TOP] = shape.top;
  numbers[SECOND] = shape.second;
  numbers[FOURTH] = shape.fourth;

  /* Navier's length: the flux at the wall over its slope there. */
  double wall = wall_position(flow);
  numbers[SLIP] = flux_at(shape, wall) * shape.viscosity /
                  ((2 * shape.second + 4 * shape.fourth * wall * wall) * wall);

  /* The sums of y pressure and of y j' over the rows; the tilt counts y in half rows. */
  double y_pressure = mean.per_reading[LG_FLOW_TILT] / LG_FLOW_UNIT *
                      lg_row_spacing(flow->gas->geometry) / (2 * sites_in_row(flow));
  numbers[ODD] =
      -y_pressure * shape.viscosity / (2 * shape.second * sum.y2 + 4 * shape.fourth * sum.y4);

  double readings = 0;
  for (int block = LG_FLOW_LATE_BLOCK; block < LG_FLOW_BLOCKS; block++)
    readings += sums[1 + block * LG_FLOW_SUMS + LG_FLOW_READINGS];
  for (int64_t k = 0; k < 2 * flow->bands; k++)
    numbers[PROFILE + k] = sums[LG_FLOW_PROFILE + k] / (readings * sites_in_row(flow));
  for (int64_t band = 0; band < flow->bands; band++) numbers[PROFILE + 2 * band] /= 2;
}

static lg_status report_profile(const lg_flow_analysis *self, const double *value,
                                const double *error, lg_error *err) {
  enum { Y, VELOCITY, ERROR, FIT, DENSITY, DENSITY_ERROR, COLUMNS };
  const lg_flow *flow = self->flow;
  parabola shape = {value[TOP], value[SECOND], value[FOURTH], value[FITTED_VISCOSITY]};
  double *table, *rows;
  LG_NEW(self->pool, table, flow->bands * COLUMNS, err);
  LG_NEW(self->pool, rows, flow->bands, err);
  for (int64_t row = 1; row < flow->solid->box.side[1]; row++) {
    int64_t band = lg_flow_band(flow, row);
    rows[band]++;
    table[band * COLUMNS + Y] += (double)row * lg_row_spacing(flow->gas->geometry);
    table[band * COLUMNS + FIT] +=
        flow->walls.mirrors ? NAN : flux_at(shape, position(flow, (double)row)) / flow->density;
  }
  for (int64_t band = 0; band < flow->bands; band++) {
    double *line = table + band * COLUMNS;
    /* `second` is about half the force. */
    line[VELOCITY] = (value[PROFILE + 2 * band] + rows[band] * shape.second) / flow->density;
    line[ERROR] = error[PROFILE + 2 * band] / flow->density;
    line[DENSITY] = value[PROFILE + 2 * band + 1];
    line[DENSITY_ERROR] = error[PROFILE + 2 * band + 1];
    for (int column = 0; column < COLUMNS; column++) line[column] /= rows[band];
  }
  if (!isfinite(table[VELOCITY])) return LG_OK;
  lg_series series = {"channel", "y,velocity,error,fit,density,density_error", flow->bands, table};
  return lg_results_add_series(self->evaluation->results, self->subject, series, err);
}

/* The lattice Boltzmann equation has Boltzmann's viscosities exactly, and the parabola
 * j = force (wall^2 + excess - y^2) / (2 viscosity). */
static lg_status report_boltzmann_slip(const lg_flow_analysis *self, lg_error *err) {
  const lg_flow *flow = self->flow;
  double flux = flow->solution.mobility.value * flow->sites / flow->fluid_sites;
  double excess =
      2 * flow->mode->coefficient * (flux - lg_flow_parabola(flow, flow->solid->box.side[1]));
  lg_estimate slip = {excess / (2 * wall_position(flow)), 0};
  return lg_flow_report_boltzmann(self, "slip_length", slip, err);
}

static lg_status report_odd(const lg_flow_analysis *self, const lg_flow_numbers *found,
                            lg_error *err) {
  const lg_boltzmann *boltzmann = self->flow->boltzmann;
  for (const lg_mode *mode = boltzmann->mode; mode < boltzmann->mode + boltzmann->mode_count;
       mode++) {
    if (mode->kind != LG_ODD || strcmp(mode->name, "odd-diagonal") == 0 ||
        !lg_wants_mode(self->experiment, mode))
      continue;
    /* The two are the parts of one complex number, whose whole size sets the transient of each. */
    lg_verdict verdict = self->verdict;
    lg_estimate odd = lg_flow_number(found, ODD);
    verdict.bias = lg_flow_force_bias(found, ODD) +
                   self->transient * hypot(found->value[VISCOSITY], odd.value);
    verdict.bias_from_noise =
        lg_flow_force_bias(found, ODD) - found->ratio * lg_at_least(found->removed[ODD], 2);
    LG_TRY(lg_report_coefficient(self->experiment, self->evaluation, mode, LG_NO_ORDER, odd,
                                 &verdict, err));
  }
  return LG_OK;
}

static lg_status report_free_slip(lg_flow_analysis *self, lg_error *err) {
  self->verdict = (lg_verdict){0};
  lg_doubt(&self->verdict, "Mirrors take no momentum, so the flow has no curve and never becomes "
                           "steady: use reflect = back, or add obstacles.");
  static const char *const QUANTITIES[] = {"viscosity", "bias", "slip_length"};
  for (int k = 0; k < LG_COUNT(QUANTITIES) && self->evaluation->results; k++) {
    lg_row row = {QUANTITIES[k], NAN, NAN, k == 2 ? LG_ROW_DIVERGENT : LG_ROW_UNCONVERGED,
                  self->verdict.advice};
    LG_TRY(lg_results_add_row(self->evaluation->results, self->subject, row, err));
  }
  return LG_OK;
}

static lg_status report_viscosities(lg_flow_analysis *self, const lg_flow_numbers *found,
                                    lg_error *err) {
  const lg_flow *flow = self->flow;
  /* A profile that has not caught up is too flat, and by a little more than its mean is too low. */
  self->transient *= 1.5;
  lg_flow_judge_force(self, found, 0);
  lg_verdict verdict = self->verdict;
  LG_TRY(lg_report_coefficient(self->experiment, self->evaluation, flow->mode, LG_NO_ORDER,
                               lg_flow_number(found, VISCOSITY), &verdict, err));
  /* At a fixed mean flux, a curvature that is off by a share s moves the zero by s width / 6. The
   * slip may vanish, so its error is held against the distance from the wall to the middle. */
  double half_width = wall_position(flow);
  verdict.bias = lg_flow_force_bias(found, SLIP) + self->transient * half_width / 3;
  lg_measured slip = {self->subject, "slip_length", lg_flow_number(found, SLIP),
                      .scale = half_width};
  LG_TRY(lg_flow_report_with_bias(self, slip, self->verdict.bias, &verdict, err));
  LG_TRY(report_odd(self, found, err));
  return report_boltzmann_slip(self, err);
}

lg_status lg_channel_analyse(lg_flow_analysis *self, lg_error *err) {
  const lg_flow *flow = self->flow;
  lg_flow_numbers found;
  lg_flow_statistic statistic = {compute, PROFILE + 2 * flow->bands, .responses = SLIP + 1};
  LG_TRY(lg_flow_measure(self, statistic, &found, err));
  LG_TRY(flow->walls.mirrors ? report_free_slip(self, err) : report_viscosities(self, &found, err));
  double viscosity = found.value[VISCOSITY] > 0 && !flow->walls.mirrors ? found.value[VISCOSITY]
                                                                        : flow->mode->coefficient;
  LG_TRY(lg_flow_report_speed(self, found.flux, 0, viscosity, err));
  return self->evaluation->results ? report_profile(self, found.value, found.error, err) : LG_OK;
}
