/* The free time, the relaxation time and the transient of a gas. */
#include "relaxation/scales.h"

#include <math.h>
#include <string.h>

#include "base/integers.h"
#include "base/matrix.h"
#include "text/text.h"

/* The odd viscosity is a cross term of the shears, and the heat mode is made of the diffusive
 * currents, so these two have no time of their own unless the deck names them. */
static bool sets_time_scale(const lg_gas *gas, const lg_boltzmann *boltzmann, const char *wanted,
                            const lg_mode *mode) {
  if (!gas->fluid) return true;
  if (!wanted) return mode->kind != LG_HEAT;
  for (int m = 0; m < boltzmann->mode_count; m++)
    if (lg_same_word(wanted, boltzmann->mode[m].name) && boltzmann->mode[m].kind == LG_ODD)
      return mode->kind == LG_SHEAR;
  return lg_same_word(wanted, mode->name);
}

double lg_mean_free_time(const lg_gas *gas, const lg_boltzmann *boltzmann, const char *mode) {
  double time = 1;
  for (int m = 0; m < boltzmann->mode_count; m++)
    if (boltzmann->mode[m].diagonal && sets_time_scale(gas, boltzmann, mode, &boltzmann->mode[m]))
      time = fmax(time, lg_mode_free_time(&boltzmann->mode[m]));
  return time;
}

/* 16 free times, in whole passes. Without semi-detailed balance the steady state itself has to be
 * found first. */
int64_t lg_transient_steps(const lg_gas *gas, const lg_boltzmann *boltzmann, const char *mode) {
  int64_t unit = gas->stationary ? LG_WHOLE_PASS : 4 * LG_WHOLE_PASS;
  return unit * (int64_t)ceil(lg_mean_free_time(gas, boltzmann, mode) / 4);
}

int lg_longest_step(const lg_gas *gas) {
  return (int)lg_greatest(1, lg_gas_reach(gas));
}

bool lg_moves_along(const lg_gas *gas, int axis) {
  bool moves = gas->dimensions < 3;
  for (int i = 0; i < gas->bits; i++) moves = moves || gas->step[i][axis] != 0;
  return moves;
}

enum { MOST_DOUBLINGS = 36 };

/* Squares the kinetic part of 1 + J until it is so small that its prefactor hardly matters. */
double lg_relaxation_time(const lg_boltzmann *boltzmann) {
  int n = boltzmann->bits;
  double power[LG_MATRIX], square[LG_MATRIX];
  for (int k = 0; k < n * n; k++) power[k] = boltzmann->kinetic[k] + boltzmann->jacobian[k];
  for (int doublings = 0; doublings < MOST_DOUBLINGS; doublings++) {
    double norm = lg_norm(n * n, power);
    if (norm < 1e-30) return norm > 0 ? -ldexp(1, doublings) / log(norm) : 0;
    lg_matrix_multiply(n, n, n, power, power, square);
    memcpy(power, square, (size_t)(n * n) * sizeof *power);
  }
  return INFINITY;
}
