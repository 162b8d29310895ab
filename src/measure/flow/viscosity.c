/* The theory's viscosity for the size of a flow's box. */
#include <math.h>

#include "measure/flow/analysis.h"
#include "theory/ring/pair.h"

/* A sum over this many wave vectors takes a second or so. */
static const double MOST_SITES = 0x1p17;

static lg_status sum_in_box(const lg_flow_analysis *self, const lg_vertices *vertices, lg_box box,
                            double *viscosity, lg_error *err) {
  const lg_point *point = self->experiment->point;
  lg_worker lone = lg_lone_worker();
  double *propagator;
  LG_NEW(self->pool, propagator, LG_MAX_PAIRS * LG_MAX_PAIRS, err);
  lg_wave_vectors all = {.box = box, .end = box.side[0] * box.side[1]};
  LG_TRY(lg_pair_propagate(point, all, self->review->worker ? self->review->worker : &lone,
                           propagator, err));
  lg_pair_symmetrize(point->gas, box, propagator);
  lg_correction sum = lg_pair_close(point, vertices, propagator, true);
  *viscosity = lg_mode_coefficient(&point->boltzmann, self->flow->mode, sum.shift);
  return LG_OK;
}

/* Sides stay even or odd as they are, since that decides which staggered modes never decay. */
static lg_box shrunk(lg_box box, double factor) {
  for (int axis = 0; axis < 2; axis++)
    box.side[axis] =
        2 * (int64_t)fmax(1, round((double)box.side[axis] / (2 * factor))) + box.side[axis] % 2;
  return box;
}

lg_status lg_flow_viscosity(const lg_flow_analysis *self, double *viscosity, bool *renormalized,
                            lg_error *err) {
  const lg_gas *gas = self->experiment->point->gas;
  *viscosity = self->flow->mode->coefficient;
  *renormalized = false;
  if (!gas->semi_detailed_balance) return LG_OK;
  lg_vertices vertices;
  LG_TRY(lg_vertices_create(self->pool, gas, &vertices, err));
  lg_box box = self->flow->solid->box;
  double factor = sqrt(self->flow->sites / MOST_SITES), found, smaller;
  LG_TRY(sum_in_box(self, &vertices, factor > 1 ? shrunk(box, factor) : box, &found, err));
  if (factor > 1) { /* it grows as the logarithm of the side */
    LG_TRY(sum_in_box(self, &vertices, shrunk(box, 2 * factor), &smaller, err));
    found += (found - smaller) * log2(factor);
  }
  *renormalized = found > 0 && isfinite(found);
  if (*renormalized) *viscosity = found;
  return LG_OK;
}
