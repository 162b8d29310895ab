/* Three things are read from a steady solution.
 *
 * How far the occupations depart from rest. This sets the force at which the flow is still linear.
 *
 * How much the flow weakens its own force. Where the occupations of two opposite bits differ by
 * 2 o, a hop between them is free with the probability f (1 - f) - o. By reciprocity, a hop counts
 * towards the total flux in proportion to o / (f (1 - f)), so the force that counts is weakened
 * more than the mean force is.
 *
 * How long the density takes to pile up. If it ends as rho, and its modes approach that as
 * exp(-t / tau), then I = sum over time of (rho - density) holds each mode times its tau. So
 * <I^2> / <I rho> is a mean of those times in which the slowest weighs most. By reciprocity again,
 * the flux that moves this density adds up to <rho^2> in a diffusive gas, and to
 * sound_speed^2 <rho^2> in a fluid. */
#include "measure/flow/solution.h"

#include <math.h>

#include "base/integers.h"
#include "base/matrix.h"
#include "parallel/agree.h"

/* Over the fluid sites. The weight w is the square of the flux. */
enum {
  SITES,
  FLUX,
  FLUX_SQUARED,
  WEIGHT,
  DISTURBANCE,
  WEIGHTED_DISTURBANCE,
  HOPS,
  BLOCKED_HOPS,
  RHO_RHO,
  I_RHO,
  I_I,
  SUMS
};
_Static_assert((int)SUMS <= (int)LG_POPULATION_SUMS, "the sums of a layer have no room");

typedef struct {
  const lg_flow *flow;
  double factor, steps;
} rescaled_flow;

/* The hydrodynamic part of the populations d. */
static void project(const lg_flow *flow, const double *d, double *slow) {
  const lg_invariants *invariants = &flow->gas->invariants;
  int n = flow->gas->bits;
  for (int i = 0; i < n; i++) slow[i] = 0;
  for (int k = 0; k < invariants->count; k++) {
    double density = 0;
    for (int i = 0; i < n; i++) density += invariants->weight[k][i] * d[i];
    for (int i = 0; i < n; i++) slow[i] += flow->boltzmann->response[k][i] * density;
  }
}

/* d is taken halfway through the force. Of its hydrodynamic part only the momentum, which is odd
 * under reversal, has been divided by the factor. */
static void add_site(const rescaled_flow *self, const double *d, double open, double *sums) {
  const lg_flow *flow = self->flow;
  double slow[LG_MAX_BITS], flux[LG_AXES] = {0}, disturbance = 0, carriers = 0;
  project(flow, d, slow);
  for (int i = 0; i < flow->gas->bits; i++) {
    if (flow->carried[i] == 0) continue;
    double f = flow->gas->occupation[i], variance = f * (1 - f);
    double reversed = slow[flow->walls.reverse[i]], odd = (slow[i] - reversed) / 2;
    double change = ((slow[i] + reversed) / 2 + self->factor * odd) / variance;
    disturbance += change * change;
    carriers++;
    for (int axis = 0; axis < LG_AXES; axis++)
      flux[axis] += flow->carried[i] * flow->gas->velocity[i][axis] * d[i];
    double hops = open * fmax(flow->drive[i], 0) / variance;
    sums[HOPS] += hops * odd;
    sums[BLOCKED_HOPS] += hops * odd * odd / variance;
  }
  double weight = open * lg_dot(LG_AXES, flux, flux);
  sums[SITES] += open;
  sums[FLUX] += open * flux[0];
  sums[FLUX_SQUARED] += open * flux[0] * flux[0];
  sums[WEIGHT] += weight;
  sums[DISTURBANCE] += open * disturbance / carriers;
  sums[WEIGHTED_DISTURBANCE] += weight * disturbance / carriers;
}

static void add_row(const void *context, const lg_population_row *row, double *sums) {
  const rescaled_flow *self = context;
  const lg_flow *flow = self->flow;
  for (int64_t x = 0; x < row->width; x++) {
    double open = 1 - row->reversed[x], d[LG_MAX_BITS], density = 0;
    if (open == 0) continue;
    for (int i = 0; i < flow->gas->bits; i++) {
      d[i] = row->bit[i][x] + flow->drive[i] / 2;
      density += flow->carried[i] * d[i];
    }
    add_site(self, d, open, sums);
    double missing = self->steps * density - row->past_density[x];
    sums[RHO_RHO] += open * density * density;
    sums[I_RHO] += open * missing * density;
    sums[I_I] += open * missing * missing;
  }
}

lg_status lg_flow_describe_solution(const lg_populations *populations, double factor,
                                    lg_boltzmann_flow *found, lg_error *err) {
  const lg_flow *flow = populations->flow;
  rescaled_flow self = {flow, factor, (double)populations->steps};
  double sum[SUMS];
  LG_TRY(lg_populations_sum(populations, add_row, &self, SUMS, sum, err));
  double flux = sum[FLUX] / sum[SITES];
  found->unevenness = sum[FLUX_SQUARED] / (sum[SITES] * flux * flux) - 1;
  found->disturbance =
      sqrt(fmax(sum[DISTURBANCE] / sum[SITES], sum[WEIGHTED_DISTURBANCE] / sum[WEIGHT]));
  found->extra_blocking =
      flow->gas->fluid ? sum[BLOCKED_HOPS] / (sum[HOPS] * flow->blocking * flux) - 1 : 0;

  /* In the rescaled gas a density diffuses faster by the factor, but a pressure seeps slower. */
  double time = sum[I_RHO] > 0 ? sum[I_I] / sum[I_RHO] : 0;
  found->filling_time = flow->gas->fluid ? time / factor : time * factor;
  double stiffness = flow->gas->fluid ? flow->sound_speed * flow->sound_speed : 1;
  found->filling_flux = stiffness * sum[RHO_RHO] /
                        ((double)lg_box_sites(populations->medium.box) * found->mobility.value);
  return LG_OK;
}

typedef struct {
  const lg_flow *flow;
  int64_t words;
  uint64_t *mask; /* the row below the one at hand, and the row above it */
  lg_status *status;
  lg_error *err;
} wall_reader;

enum { TOTAL_FLUX, MOVED_SHEAR, WALL_SUMS };

/* The share of a site's two neighbours in the row below or above that are solid. */
static double solid_share(const wall_reader *self, int64_t x, int64_t y, int above) {
  lg_box box = self->flow->solid->box;
  double share = 0;
  for (int k = 0; k < 2; k++) {
    const int step[LG_AXES] = {above ? -k : k, above ? 1 : -1, 0};
    int64_t at = lg_wrap(x + lg_box_step_x(box, step, y), box.side[0]);
    share += (double)(self->mask[above * self->words + at / 64] >> at % 64 & 1) / 2;
  }
  return share;
}

/* A wall lies half a row from the site, so the shear rate at it is the site's flux over that. */
static void add_walls(const void *context, const lg_population_row *row, double *sums) {
  const wall_reader *self = context;
  const lg_flow *flow = self->flow;
  int64_t y = row->number, rows = flow->solid->box.side[1];
  for (int above = 0; above < 2 && *self->status == LG_OK; above++)
    *self->status = lg_solid_read(flow->solid, lg_wrap(y - 1 + 2 * above, rows), 0, row->width,
                                  self->mask + above * self->words, self->err);
  double widening[2] = {-lg_pixel_edge_offset(flow->solid, y),
                        lg_pixel_edge_offset(flow->solid, y + 1)};
  for (int64_t x = 0; x < row->width; x++) {
    if (row->reversed[x] == 1) continue;
    double flux = 0.5; /* halfway through the force */
    for (int i = 0; i < flow->gas->bits; i++) flux += flow->current[i] * row->bit[i][x];
    double shear = 2 * flux / lg_row_spacing(LG_HEXAGONAL);
    sums[TOTAL_FLUX] += flux;
    for (int above = 0; above < 2; above++)
      sums[MOVED_SHEAR] += shear * shear * widening[above] * solid_share(self, x, y, above);
  }
}

/* Hadamard's formula: at a force of 1, moving the walls out by dn adds to the integral of the flux
 * that of viscosity (shear rate)^2 dn along them. A site has the area of one row spacing. */
lg_status lg_flow_weigh_moved_walls(const lg_populations *populations, double viscosity,
                                    double *share, lg_error *err) {
  LG_SCRATCH(pool);
  lg_status status = LG_OK;
  wall_reader self = {populations->flow, lg_divide_up(populations->medium.box.side[0], 64),
                      .status = &status, .err = err};
  self.mask = lg_pool_take(&pool, 2 * self.words, sizeof *self.mask, err);
  LG_TRY(lg_agree(populations->comm, self.mask ? LG_OK : LG_FAILED, err));
  double sum[WALL_SUMS];
  LG_TRY(lg_populations_sum(populations, add_walls, &self, WALL_SUMS, sum, err));
  *share = viscosity * sum[MOVED_SHEAR] / (lg_row_spacing(LG_HEXAGONAL) * sum[TOTAL_FLUX]);
  return lg_agree(populations->comm, status, err);
}
