/* The kinetic time, and the time after which slow modes feel the box. */
#include "measure/green_kubo/scales.h"

#include <math.h>

#include "base/integers.h"
#include "measure/method.h"
#include "model/hydrodynamics.h"

double lg_kinetic_time(const lg_experiment *experiment) {
  double relaxation = lg_relaxation_time(&experiment->point->boltzmann);
  return fmax(lg_free_time(experiment), isfinite(relaxation) ? relaxation : 0);
}

/* A correlation feels the box when two slow modes meet again after one has gone round it.
 *
 * If they diffuse apart with the sum D of their diffusivities, that way has the relative weight
 * 2 exp(-L^2 / 4 D t), which is 4% at t = L^2 / 16 D. If they drift apart with a speed v, they are
 * half way at t = L / 2v. And nothing goes round before the fastest particles are half way.
 * In three dimensions sound spreads over a sphere, and returns too weak to matter. */
double lg_box_time(const lg_experiment *experiment, lg_box box) {
  const lg_gas *gas = experiment->gas;
  lg_hydrodynamics slow = lg_linearize(gas, &experiment->point->boltzmann, NULL);
  double time = INFINITY;
  for (int axis = 0; axis < gas->dimensions; axis++) {
    if (!lg_moves_along(gas, axis)) continue;
    /* Traces give the sum of the diffusivities, and the mean and the mean square of the speeds. */
    double diffusion = 0, speed = 0, square = 0;
    for (int k = 0; k < slow.count; k++) {
      diffusion += fabs(slow.diffusion[axis][axis][k][k]);
      speed += slow.advection[axis][k][k];
      for (int l = 0; l < slow.count; l++)
        square += slow.advection[axis][k][l] * slow.advection[axis][l][k];
    }
    if (slow.count == 1) diffusion *= 2; /* the one mode pairs with itself */
    double drift = sqrt(2 * fabs(square - speed * speed / slow.count));
    if (gas->fluid && gas->dimensions == 3) drift = 0;
    /* A rhombus is narrower than its side, and its sides do not lie along the Cartesian axes. */
    double side = gas->geometry == LG_HEXAGONAL
                      ? sqrt(0.75) * fmin((double)box.side[0], (double)box.side[1])
                      : (double)box.side[axis];
    double round_trip = fmin(side * side / (16 * diffusion), side / (2 * drift));
    time = fmin(time, fmax(round_trip, (double)box.side[axis] / (2 * lg_longest_step(gas))));
  }
  return time;
}

int64_t lg_side_for_time(const lg_experiment *experiment, int64_t side, double steps) {
  int64_t power = lg_power_of_two_from(side);
  while (power < INT64_C(1) << 40 &&
         lg_box_time(experiment, lg_box_of_side(experiment->gas->dimensions, power)) < steps)
    power *= 2;
  return power;
}
