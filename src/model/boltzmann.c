/* The transport coefficients of the Boltzmann approximation, by the paper's section 3. */
#include "model/boltzmann.h"

#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "model/averages.h"
#include "model/fixed_points.h"
#include "model/geometry.h"
#include "model/invariants.h"
#include "model/modes.h"

/* Currents are of order one, so a smaller one than this is rounding noise. */
static const double NOISE = 1e-11;

/* left (-1/(J + shift)) vector, for a vector with no hydrodynamic part. Adding the projector on
 * the hydrodynamic modes makes the matrix invertible and leaves the kinetic modes alone. */
static double resolve(const lg_boltzmann *b, const double *left, const double *shift,
                      const double *vector) {
  int n = b->bits;
  double matrix[LG_MATRIX], solution[LG_MAX_BITS];
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      int at = i * n + j;
      matrix[at] = (i == j) - b->kinetic[at] - b->jacobian[at] - (shift ? shift[at] : 0);
    }
  memcpy(solution, vector, (size_t)n * sizeof *vector);
  return lg_matrix_solve(n, matrix, 1, solution) ? lg_dot(n, left, solution) : NAN;
}

double lg_mode_coefficient(const lg_boltzmann *boltzmann, const lg_mode *mode,
                           const double *shift) {
  return resolve(boltzmann, mode->left, shift, mode->right) - mode->scale / 2;
}

double lg_mode_lambda(const lg_mode *mode, double coefficient) {
  return -mode->scale / (coefficient + mode->scale / 2);
}

double lg_mode_advection(const lg_boltzmann *boltzmann, const lg_mode *mode, const double *shift,
                         const double *drive_shift) {
  double drive[LG_MAX_BITS];
  for (int i = 0; i < boltzmann->bits; i++)
    drive[i] = boltzmann->drive[i] + (drive_shift ? drive_shift[i] : 0);
  return resolve(boltzmann, mode->left, shift, drive);
}

/* The right null vectors of J that are dual to the invariants, eq. (3.22), and with them the
 * projector. */
bool lg_split_modes(const lg_gas *gas, lg_boltzmann *boltzmann) {
  lg_boltzmann *b = boltzmann;
  int n = b->bits = gas->bits;
  b->invariants = gas->invariants.count;
  for (int at = 0; at < n * n; at++) b->kinetic[at] = at / n == at % n;
  for (int k = 0; k < b->invariants; k++) {
    const int *q = gas->invariants.weight[k];
    double matrix[LG_MATRIX], *response = b->response[k];
    memcpy(matrix, b->jacobian, sizeof matrix);
    lg_add_invariant_squares(gas, matrix);
    for (int i = 0; i < n; i++) response[i] = q[i];
    if (!lg_matrix_solve(n, matrix, 1, response)) return false;
    for (int i = 0; i < n; i++)
      for (int j = 0; j < n; j++) b->kinetic[i * n + j] -= response[i] * q[j];
  }
  return true;
}

static bool drop_noise(int n, double *vector) {
  bool any = false;
  for (int i = 0; i < n; i++) {
    if (fabs(vector[i]) < NOISE) vector[i] = 0;
    any = any || vector[i] != 0;
  }
  return any;
}

bool lg_mode_project(const lg_boltzmann *b, lg_mode *mode) {
  int n = b->bits;
  lg_mode raw = *mode;
  lg_matrix_multiply(1, n, n, raw.left, b->kinetic, mode->left);
  lg_matrix_multiply(n, n, 1, b->kinetic, raw.right, mode->right);
  mode->scale = lg_dot(n, mode->left, mode->right);
  return drop_noise(n, mode->left) && drop_noise(n, mode->right);
}

/* J and every shift commute with the symmetries, so a pair of currents whose product averages to
 * zero over them has no coefficient at any order. */
static bool allowed_by_symmetry(const lg_gas *gas, const lg_mode *mode) {
  double average[LG_MATRIX] = {0};
  int n = gas->bits;
  for (int g = 0; g < gas->symmetry_count; g++) {
    const int *bit = gas->symmetry[g].bit;
    for (int i = 0; i < n; i++)
      for (int j = 0; j < n; j++) average[i * n + j] += mode->left[bit[i]] * mode->right[bit[j]];
  }
  return drop_noise(n * n, average);
}

void lg_add_mode(const lg_gas *gas, lg_boltzmann *b, lg_mode mode) {
  if (!lg_mode_project(b, &mode) || !allowed_by_symmetry(gas, &mode)) return;
  mode.diagonal = mode.diagonal && fabs(mode.scale) > NOISE;
  mode.coefficient = lg_mode_coefficient(b, &mode, NULL);
  mode.lambda = mode.diagonal ? lg_mode_lambda(&mode, mode.coefficient) : NAN;
  b->mode[b->mode_count++] = mode;
}

static lg_mode diffusion(const lg_gas *gas, const lg_boltzmann *b, int axis, int invariant,
                         int gradient_axis, int driver) {
  lg_mode mode = {.quantity = "diffusivity",
                  .kind = LG_DIFFUSION,
                  .invariant = {invariant, driver},
                  .axis = {axis, gradient_axis},
                  .diagonal = axis == gradient_axis && invariant == driver};
  for (int i = 0; i < gas->bits; i++) {
    mode.left[i] = gas->invariants.weight[invariant][i] * gas->velocity[i][axis];
    mode.right[i] = b->response[driver][i] * gas->velocity[i][gradient_axis];
  }
  return mode;
}

void lg_append_invariants(const lg_gas *gas, lg_mode *mode) {
  for (int side = 0; side < 2; side++) {
    int species = lg_invariant_species(gas, mode->invariant[side]);
    if (species >= 0)
      lg_append(mode->name, sizeof mode->name, ":%s", gas->species.name[species]);
    else
      lg_append(mode->name, sizeof mode->name, ":%d", mode->invariant[side] + 1);
  }
}

/* The diffusion tensor of the invariants from `first` on. */
static void add_diffusion(const lg_gas *gas, lg_boltzmann *b, int first) {
  struct {
    int axis, invariant;
  } current[LG_AXES * LG_MAX_BITS];
  int count = 0, along[LG_AXES] = {0};
  for (int axis = 0; axis < gas->dimensions; axis++)
    for (int k = first; k < b->invariants; k++) {
      lg_mode mode = diffusion(gas, b, axis, k, axis, k);
      if (!lg_mode_project(b, &mode)) continue;
      current[count].axis = axis;
      current[count++].invariant = k;
      along[axis]++;
    }
  for (int i = 0; i < count; i++)
    for (int j = 0; j < count; j++) {
      lg_mode mode = diffusion(gas, b, current[i].axis, current[i].invariant, current[j].axis,
                               current[j].invariant);
      mode.name[0] = "xyz"[mode.axis[0]];
      if (mode.axis[1] != mode.axis[0]) mode.name[1] = "xyz"[mode.axis[1]];
      if (along[mode.axis[0]] > 1 || along[mode.axis[1]] > 1) lg_append_invariants(gas, &mode);
      lg_add_mode(gas, b, mode);
    }
}

lg_transport lg_transport_along(const lg_gas *gas, const lg_boltzmann *boltzmann, int axis,
                                const double *shift, const double *drive_shift) {
  lg_transport terms = {0};
  lg_densities(gas, boltzmann->drive, terms.source);
  for (int k = 0; k < boltzmann->invariants; k++) {
    lg_mode mode = {0};
    for (int l = 0; l < boltzmann->invariants; l++) {
      for (int i = 0; i < gas->bits; i++) {
        mode.left[i] = gas->invariants.weight[k][i] * lg_step_along(gas, i, axis);
        mode.right[i] = boltzmann->response[l][i] * lg_step_along(gas, i, axis);
      }
      terms.flux[k] = lg_dot(gas->bits, mode.left, gas->occupation);
      (void)lg_mode_project(boltzmann, &mode); /* a current that vanishes gives zero */
      terms.diffusion[k][l] = lg_mode_coefficient(boltzmann, &mode, shift);
    }
    terms.flux[k] += lg_mode_advection(boltzmann, &mode, shift, drive_shift);
    terms.source[k] += boltzmann->source[k];
  }
  return terms;
}

bool lg_linearize_collision(const lg_gas *gas, lg_boltzmann *b) {
  memset(b, 0, sizeof *b);
  lg_mean_jacobian(gas, LG_ORDER_0, gas->occupation, b->jacobian);
  lg_mean_change(gas, LG_ORDER_1, gas->occupation, b->drive);
  double gain[LG_MAX_BITS];
  lg_mean_change(gas, LG_ORDER_2, gas->occupation, gain);
  lg_densities(gas, gain, b->source);
  return lg_split_modes(gas, b);
}

double lg_mode_free_time(const lg_mode *mode) {
  return fmin(fmax(1, fabs(1 / mode->lambda)), 1e9);
}

double lg_boltzmann_free_time(const lg_boltzmann *boltzmann) {
  double time = 1;
  for (int m = 0; m < boltzmann->mode_count; m++)
    if (boltzmann->mode[m].diagonal) time = fmax(time, lg_mode_free_time(&boltzmann->mode[m]));
  return time;
}

lg_status lg_boltzmann_create(lg_pool *pool, const lg_gas *gas, lg_boltzmann *boltzmann,
                              lg_error *err) {
  lg_boltzmann *b = boltzmann;
  bool decays = lg_linearize_collision(gas, b);
  int currents = gas->dimensions * b->invariants;
  LG_NEW(pool, b->mode, 2 * currents * currents + LG_MOST_VISCOSITIES, err);
  if (decays && gas->fluid) lg_add_viscosities(gas, b);
  int first_diffusing = gas->fluid ? lg_momentum_index(gas, &gas->invariants) + gas->dimensions : 0;
  if (decays) add_diffusion(gas, b, first_diffusing);
  if (decays && gas->fluid) {
    lg_add_odd_viscosities(gas, b);
    lg_add_heat_modes(gas, b);
  }
  for (int m = 0; m < b->mode_count; m++) decays = decays && isfinite(b->mode[m].coefficient);
  if (!decays) b->mode_count = 0;
  if (b->mode_count == 0 && lg_gas_is_reactive(gas)) return LG_OK;
  if (!decays)
    return LG_REFUSE(err, "at these occupations too few collisions happen for the currents to "
                          "decay, so the transport coefficients are infinite");
  if (b->mode_count == 0)
    return LG_REFUSE(err, "the collisions change no current, so the gas has no finite diffusivity "
                          "or viscosity");
  return LG_OK;
}
