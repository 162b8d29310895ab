/* The sum of the diagrams with two marks, in a box of the size of the pores. */
#include "measure/flow/viscosity.h"

#include <math.h>

#include "theory/ring/ring.h"

/* A sum over a plane box of this side takes a second or so. A wide gas, or one in three dimensions,
 * gets a smaller box, which takes no more than these seconds. */
static const double LONGEST_SIDE = 360, MOST_SECONDS = 1;

/* In a smaller periodic box, particles that have collided meet again by going round it. */
static const double LEAST_FREE_PATHS = 10;

/* A multiple of 4, so that half of it is even; or 0. */
static double longest_side(const lg_gas *gas) {
  if (gas->dimensions == 2 && !lg_gas_is_wide(gas)) return LONGEST_SIDE;
  int64_t side = (int64_t)LONGEST_SIDE;
  while (side > 0 &&
         lg_two_marks_seconds(gas, lg_box_of_side(gas->dimensions, side)) > MOST_SECONDS)
    side -= 4;
  return (double)side;
}

static lg_status sum_in_box(const lg_point *point, const lg_mode *mode, double side,
                            lg_worker *worker, double *viscosity, lg_error *err) {
  lg_box box = lg_box_of_side(point->gas->dimensions, (int64_t)side);
  lg_correction sum;
  LG_TRY(lg_two_marks_in_box(point, box, worker, &sum, err));
  *viscosity = lg_mode_coefficient(&point->boltzmann, mode, sum.shift);
  return LG_OK;
}

/* Arrays of disks and a porous medium in FHP-III show the viscosity of a box half as wide as their
 * pores, to within 2% where those are over 10 free paths wide. Beyond the longest side it goes on
 * as log(side) in a plane, and as 1 / side in three dimensions. */
lg_status lg_flow_viscosity(const lg_experiment *experiment, const lg_flow *flow, double length,
                            lg_worker *worker, lg_pore_viscosity *viscosity, lg_error *err) {
  const lg_point *point = experiment->point;
  *viscosity = (lg_pore_viscosity){flow->mode->coefficient, 0};
  if (!point->gas->semi_detailed_balance) return LG_OK;
  double least = LEAST_FREE_PATHS * lg_free_time(experiment), longest = longest_side(point->gas);
  double wanted = 2 * round(fmax(length / 2, least) / 2); /* even, to have the staggered modes */
  if (!isfinite(wanted) || (wanted > longest && least > longest / 2)) return LG_OK;
  double found, smaller;
  LG_TRY(sum_in_box(point, flow->mode, fmin(wanted, longest), worker, &found, err));
  if (wanted > longest) {
    LG_TRY(sum_in_box(point, flow->mode, longest / 2, worker, &smaller, err));
    found += (found - smaller) *
             (point->gas->dimensions == 2 ? log2(wanted / longest) : 1 - longest / wanted);
  }
  if (found > 0 && isfinite(found)) *viscosity = (lg_pore_viscosity){found, wanted};
  return LG_OK;
}
