/* The linear hydrodynamic equation, and its sound and heat modes. */
#include "model/hydrodynamics.h"

#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "model/geometry.h"
#include "model/invariants.h"
#include "model/modes.h"

/* Speeds are of order one, so a smaller one than this is rounding noise. */
static const double NOISE = 1e-9;

/* The flux of sum_i weight[i] n_i along `flow`, down a gradient of `shape` along `gradient`. */
static void set_currents(const lg_gas *gas, const double *weight, const double *flow,
                         const double *shape, const double *gradient, lg_mode *mode) {
  for (int i = 0; i < gas->bits; i++) {
    mode->left[i] = weight[i] * lg_dot(gas->dimensions, gas->velocity[i], flow);
    mode->right[i] = shape[i] * lg_dot(gas->dimensions, gas->velocity[i], gradient);
  }
}

static const double AXIS[LG_AXES][LG_AXES] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};

static bool is_rotation(const lg_symmetry *g) {
  return lg_symmetry_determinant(g) == 1;
}

/* The basis of whole numbers may mix momentum into a further invariant, as the order of the bits
 * has it. If a rotation is a symmetry, no scalar is correlated with j, so taking out the part that
 * is correlated leaves a scalar, such as the energy. */
static void take_out_momentum(const lg_gas *gas, lg_hydrodynamics *h) {
  int axes = gas->dimensions, j = h->momentum;
  bool turns = false;
  for (int g = 1; g < gas->symmetry_count; g++)
    turns = turns || axes == 1 || is_rotation(&gas->symmetry[g]);
  for (int k = j + axes; k < h->count && turns; k++) {
    double variance[LG_AXES * LG_AXES] = {0}, share[LG_AXES] = {0};
    for (int i = 0; i < gas->bits; i++)
      for (int a = 0; a < axes; a++) {
        double spread = gas->occupation[i] * (1 - gas->occupation[i]) * gas->velocity[i][a];
        share[a] += spread * h->weight[k][i];
        for (int b = 0; b < axes; b++) variance[a * axes + b] += spread * gas->velocity[i][b];
      }
    if (!lg_matrix_solve(axes, variance, 1, share)) continue;
    for (int a = 0; a < axes; a++) {
      if (fabs(share[a]) < NOISE) continue;
      h->momentum_share[k][a] = share[a];
      for (int i = 0; i < gas->bits; i++) {
        h->weight[k][i] -= share[a] * h->weight[j + a][i];
        h->response[j + a][i] += share[a] * h->response[k][i];
      }
    }
  }
}

lg_hydrodynamics lg_euler_equation(const lg_gas *gas, const lg_boltzmann *boltzmann) {
  lg_hydrodynamics h = {.count = boltzmann->invariants,
                        .momentum = lg_momentum_index(gas, &gas->invariants)};
  memcpy(h.response, boltzmann->response, sizeof h.response);
  for (int k = 0; k < h.count; k++)
    for (int i = 0; i < gas->bits; i++) h.weight[k][i] = gas->invariants.weight[k][i];
  for (int a = 0; a < gas->dimensions && gas->fluid; a++) {
    for (int i = 0; i < gas->bits; i++) h.weight[h.momentum + a][i] = gas->velocity[i][a];
    lg_momentum_response(gas, boltzmann, a, h.response[h.momentum + a]);
  }
  if (gas->fluid) take_out_momentum(gas, &h);
  for (int a = 0; a < gas->dimensions; a++)
    for (int k = 0; k < h.count; k++)
      for (int l = 0; l < h.count; l++)
        for (int i = 0; i < gas->bits; i++)
          h.advection[a][k][l] += h.weight[k][i] * gas->velocity[i][a] * h.response[l][i];
  return h;
}

lg_hydrodynamics lg_linearize(const lg_gas *gas, const lg_boltzmann *boltzmann,
                              const double *shift) {
  lg_hydrodynamics h = lg_euler_equation(gas, boltzmann);
  for (int a = 0; a < gas->dimensions; a++)
    for (int b = 0; b < gas->dimensions; b++)
      for (int k = 0; k < h.count; k++)
        for (int l = 0; l < h.count; l++) {
          lg_mode mode = {0};
          set_currents(gas, h.weight[k], AXIS[a], h.response[l], AXIS[b], &mode);
          if (lg_mode_project(boltzmann, &mode))
            h.diffusion[a][b][k][l] = lg_mode_coefficient(boltzmann, &mode, shift);
        }
  return h;
}

static double trace(int n, const double *matrix) {
  double sum = 0;
  for (int k = 0; k < n; k++) sum += matrix[k * n + k];
  return sum;
}

/* The projector on the largest eigenvalue of a matrix of speeds, as a high power of it. LAPACK
 * would not round alike on every processor. No bit is as fast as `bound`, so adding that makes all
 * speeds positive; the power 2^32 then parts speeds that differ by 1e-7. False if it is not of rank
 * one.
 */
static bool project_on_fastest(int n, const double *speeds, double bound, double *projector) {
  memcpy(projector, speeds, (size_t)(n * n) * sizeof *speeds);
  for (int k = 0; k < n; k++) projector[k * n + k] += bound;
  double size = 0;
  for (int squaring = 0; squaring < 32; squaring++) {
    double square[LG_MATRIX];
    lg_matrix_multiply(n, n, n, projector, projector, square);
    size = trace(n, square);
    for (int k = 0; k < n * n; k++) projector[k] = square[k] / size;
  }
  return fabs(size - 1) < NOISE;
}

lg_sound lg_sound_along(const lg_gas *gas, const lg_boltzmann *boltzmann, const double *direction,
                        const double *shift) {
  lg_hydrodynamics h = lg_euler_equation(gas, boltzmann);
  lg_sound sound = {NAN, NAN, .mode = {"sound", "sound_damping", LG_SOUND, .lambda = NAN}};
  int n = h.count, largest = 0;
  double speeds[LG_MATRIX] = {0}, projector[LG_MATRIX] = {0};
  for (int k = 0; k < n; k++)
    for (int l = 0; l < n; l++)
      for (int a = 0; a < gas->dimensions; a++)
        speeds[k * n + l] += direction[a] * h.advection[a][k][l];
  if (!project_on_fastest(n, speeds, 2 * lg_gas_reach(gas), projector)) return sound;

  /* Any row of the projector is the left eigenvector, and any column the right one. */
  for (int k = 0; k < n; k++)
    if (projector[k * n + k] > projector[largest * n + largest]) largest = k;
  double *weight = sound.weight, *shape = sound.shape;
  for (int k = 0; k < n; k++)
    for (int i = 0; i < gas->bits; i++) {
      weight[i] += projector[largest * n + k] * h.weight[k][i] / projector[largest * n + largest];
      shape[i] += projector[k * n + largest] * h.response[k][i];
    }
  set_currents(gas, weight, direction, shape, direction, &sound.mode);
  sound.speed = lg_dot(gas->bits, sound.mode.left, shape);
  (void)lg_mode_project(boltzmann, &sound.mode); /* a current that vanishes gives zero */
  sound.mode.coefficient = lg_mode_coefficient(boltzmann, &sound.mode, NULL);
  sound.damping = lg_mode_coefficient(boltzmann, &sound.mode, shift);
  return sound;
}

/* Momentum j carries h_k j of each density k, and the pressure is sum_k p_k u_k, so c_s^2 = p.h.
 * The combination u_k - (h_k/h_0) u_0, with the mass u_0, is not carried; for energy it is the
 * entropy. A unit of u_k less the compression h p_k/c_s^2 has no pressure. */
bool lg_standing_mode(const lg_gas *gas, const lg_boltzmann *boltzmann, int invariant, int axis,
                      double *weight, double *shape) {
  lg_hydrodynamics h = lg_euler_equation(gas, boltzmann);
  if (h.momentum < 1) return false;
  int j = h.momentum + axis;
  const double *pressure = h.advection[axis][j];
  double carried[LG_MAX_BITS] = {0};
  for (int k = 0; k < h.count; k++) carried[k] = h.advection[axis][k][j];
  double speed_squared = lg_dot(h.count, pressure, carried);
  if (speed_squared < NOISE || fabs(carried[0]) < NOISE) return false;
  for (int i = 0; i < gas->bits; i++) {
    weight[i] = h.weight[invariant][i] - carried[invariant] / carried[0] * h.weight[0][i];
    shape[i] = h.response[invariant][i];
    for (int k = 0; k < h.count; k++)
      shape[i] -= pressure[invariant] / speed_squared * carried[k] * h.response[k][i];
  }
  lg_mode currents = {0};
  set_currents(gas, weight, AXIS[axis], shape, AXIS[axis], &currents);
  for (int k = 0; k < h.count; k++)
    if (fabs(lg_dot(gas->bits, currents.left, h.response[k])) > NOISE ||
        fabs(lg_dot(gas->bits, h.weight[k], currents.right)) > NOISE)
      return false;
  return true;
}

/* The matrix of the further invariants' diffusion at constant pressure. For energy it is the
 * conductivity over c_p, where the modes "x" and "y", at constant mass, have it over c_v. */
static void add_heat_along(const lg_gas *gas, lg_boltzmann *b, int axis, const char *name) {
  lg_hydrodynamics h = lg_euler_equation(gas, b);
  int first = h.momentum + gas->dimensions;
  double weight[LG_MAX_BITS][LG_MAX_BITS], shape[LG_MAX_BITS][LG_MAX_BITS];
  bool presses = false;
  for (int k = first; k < h.count; k++) {
    if (!lg_standing_mode(gas, b, k, axis, weight[k], shape[k])) return;
    presses = presses || fabs(h.advection[axis][h.momentum + axis][k]) > NOISE;
  }
  if (!presses) return;
  for (int k = first; k < h.count; k++)
    for (int l = first; l < h.count; l++) {
      lg_mode mode = {.quantity = "diffusivity",
                      .kind = LG_HEAT,
                      .invariant = {k, l},
                      .axis = {axis, axis},
                      .diagonal = k == l};
      lg_format(mode.name, sizeof mode.name, "%s", name);
      if (h.count > first + 1) lg_append_invariants(gas, &mode);
      set_currents(gas, weight[k], AXIS[axis], shape[l], AXIS[axis], &mode);
      lg_add_mode(gas, b, mode);
    }
}

/* A rotation by a quarter or a third of a turn in a plane, or one that cycles the three axes, makes
 * the flux along each axis the same, if it leaves each further invariant as it is. */
static bool conducts_isotropically(const lg_gas *gas, const lg_boltzmann *b) {
  lg_hydrodynamics h = lg_euler_equation(gas, b);
  for (const lg_symmetry *g = gas->symmetry; g < gas->symmetry + gas->symmetry_count; g++) {
    bool fits = is_rotation(g) && g->map[0][1] != 0 && (gas->dimensions < 3 || g->map[2][2] == 0);
    for (int k = h.momentum + gas->dimensions; k < h.count; k++)
      for (int i = 0; i < gas->bits; i++)
        fits = fits && fabs(h.weight[k][g->bit[i]] - h.weight[k][i]) < NOISE;
    if (fits) return true;
  }
  return gas->dimensions == 1;
}

void lg_add_heat_modes(const lg_gas *gas, lg_boltzmann *b) {
  if (conducts_isotropically(gas, b)) {
    add_heat_along(gas, b, 0, "heat");
  } else {
    static const char *const NAMES[] = {"heat-x", "heat-y", "heat-z"};
    for (int axis = 0; axis < gas->dimensions; axis++) add_heat_along(gas, b, axis, NAMES[axis]);
  }
}
