/* The theory's viscosity at the size of a flow. It grows as the logarithm of the scale on which the
 * gas is sheared, and among obstacles that is set by the pores, however large the box is. */
#include <math.h>

#include "measure/flow/analysis.h"
#include "theory/ring/pair.h"

/* A sum over a box of this side takes a second or so. */
static const double LONGEST_SIDE = 360;

/* In a smaller periodic box, particles that have collided meet again by going round it. */
static const double LEAST_FREE_PATHS = 10;

static lg_status sum_in_box(const lg_flow_analysis *self, const lg_vertices *vertices, double side,
                            double *viscosity, lg_error *err) {
  const lg_point *point = self->experiment->point;
  lg_box box = lg_box_of_side(2, (int64_t)side);
  lg_worker lone = lg_lone_worker();
  double *propagator;
  LG_NEW(self->pool, propagator, LG_MAX_PAIRS * LG_MAX_PAIRS, err);
  lg_wave_vectors all = {.box = box, .end = box.side[0] * box.side[1]};
  LG_TRY(lg_pair_propagate(point, all, self->evaluation->worker ? self->evaluation->worker : &lone,
                           propagator, err));
  lg_pair_symmetrize(point->gas, box, propagator);
  lg_correction sum = lg_pair_close(point, vertices, propagator, true);
  *viscosity = lg_mode_coefficient(&point->boltzmann, self->flow->mode, sum.shift);
  return LG_OK;
}

/* Arrays of disks and a porous medium in FHP-III show the viscosity of a box half as wide as their
 * pores, to within 2% where those are over 10 free paths wide. */
lg_status lg_flow_viscosity(const lg_flow_analysis *self, double length, double *viscosity,
                            double *side, lg_error *err) {
  const lg_gas *gas = self->experiment->point->gas;
  *viscosity = self->flow->mode->coefficient;
  *side = 0;
  if (!gas->semi_detailed_balance) return LG_OK;
  lg_vertices vertices;
  LG_TRY(lg_vertices_create(self->pool, gas, &vertices, err));
  double least = LEAST_FREE_PATHS * lg_free_time(self->experiment);
  double wanted = 2 * round(fmax(length / 2, least) / 2); /* even, to have the staggered modes */
  if (!isfinite(wanted) || (wanted > LONGEST_SIDE && least > LONGEST_SIDE / 2)) return LG_OK;
  double found, smaller;
  LG_TRY(sum_in_box(self, &vertices, fmin(wanted, LONGEST_SIDE), &found, err));
  if (wanted > LONGEST_SIDE) {
    LG_TRY(sum_in_box(self, &vertices, LONGEST_SIDE / 2, &smaller, err));
    found += (found - smaller) * log2(wanted / LONGEST_SIDE);
  }
  if (!(found > 0 && isfinite(found))) return LG_OK;
  *viscosity = found;
  *side = wanted;
  return LG_OK;
}
