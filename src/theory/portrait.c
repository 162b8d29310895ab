#include "theory/portrait.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "model/invariants.h"
#include "theory/vertex.h"

static double tidy(double value) {
  return fabs(value) < 1e-13 ? 0 : value;
}

static void find_geometry(lg_portrait *self) {
  const lg_gas *gas = self->point->gas;
  int n = gas->invariants.count;
  double copy[LG_MATRIX];
  lg_densities(gas, gas->occupation, self->density);
  lg_fermi_metric(gas, gas->occupation, self->metric);
  memcpy(copy, self->metric, sizeof copy);
  if (!lg_matrix_invert(n, copy, self->inverse_metric))
    for (int k = 0; k < n * n; k++) self->inverse_metric[k] = NAN;
  for (int i = 0; i < gas->bits; i++) {
    double f = gas->occupation[i], upper[LG_MAX_BITS] = {0}, lower[LG_MAX_BITS] = {0};
    for (int k = 0; k < n; k++) upper[k] = gas->invariants.weight[k][i];
    lg_matrix_multiply(n, n, 1, self->inverse_metric, upper, lower);
    for (int k = 0; k < n * n * n; k++)
      self->connection[k] -=
          f * (1 - f) * (1 - 2 * f) * upper[k / n / n] * lower[k / n % n] * lower[k % n] / 2;
  }
  for (int k = 0; k < n * n * n; k++) self->connection[k] = tidy(self->connection[k]);
}

static lg_status find_modes(lg_portrait *self, lg_error *err) {
  int bits = self->point->gas->bits;
  double matrix[LG_MATRIX], real[LG_MAX_BITS], imaginary[LG_MAX_BITS], right[LG_MATRIX];
  memcpy(matrix, self->point->boltzmann.jacobian, sizeof matrix);
  if (LAPACKE_dgeev(LAPACK_ROW_MAJOR, 'N', 'V', bits, matrix, bits, real, imaginary, NULL, bits,
                    right, bits) != 0)
    return LG_FAIL(err, "LAPACK found no eigenvalues of the collision's Jacobian");
  for (int k = 0; k < bits; k++) {
    int place = 0, first = k - (imaginary[k] < 0); /* a complex pair shares two columns */
    for (int j = 0; j < bits; j++) place += real[j] > real[k] || (real[j] == real[k] && j < k);
    self->eigenvalue[place][0] = tidy(real[k]);
    self->eigenvalue[place][1] = tidy(imaginary[k]);
    for (int i = 0; i < bits; i++) {
      self->eigenvector[place][i][0] = tidy(right[i * bits + first]);
      if (imaginary[k] != 0)
        self->eigenvector[place][i][1] =
            tidy(copysign(1, imaginary[k]) * right[i * bits + first + 1]);
    }
  }
  return LG_OK;
}

/* g is the density times the derivative of the flux of x momentum along y by both momenta. */
static void find_fluid(lg_portrait *self) {
  const lg_gas *gas = self->point->gas;
  const lg_boltzmann *boltzmann = &self->point->boltzmann;
  double response[2][LG_MAX_BITS] = {{0}}, bend[LG_MAX_BITS] = {0}, curvature[LG_MAX_BITS],
         square = 0;
  for (int axis = 0; axis < gas->dimensions; axis++)
    lg_momentum_response(gas, boltzmann, axis, response[axis]);
  for (int i = 0; i < gas->bits; i++) {
    double f = gas->occupation[i], cx = gas->velocity[i][0];
    self->mass += f * gas->invariants.weight[0][i];
    self->pressure += f * cx * cx;
    bend[i] = (1 - 2 * f) / (f * (1 - f)) * response[0][i] * response[1][i];
    for (int k = 0; k < boltzmann->invariants; k++)
      for (int j = 0; j < gas->bits; j++)
        square += cx * cx * boltzmann->response[k][i] * gas->invariants.weight[k][j] *
                  gas->velocity[j][0] * response[0][j];
  }
  self->sound_speed = sqrt(square);
  lg_matrix_multiply(gas->bits, gas->bits, 1, boltzmann->kinetic, bend, curvature);
  for (int i = 0; i < gas->bits; i++)
    self->galilean_factor += self->mass * gas->velocity[i][0] * gas->velocity[i][1] * curvature[i];
  self->galilean_factor =
      gas->dimensions == 2 && lg_is_isotropic(gas) ? tidy(self->galilean_factor) : NAN;
}

static lg_status find_classes(lg_portrait *self, lg_error *err) {
  const lg_gas *gas = self->point->gas;
  double *mean, *correlation;
  LG_NEW(&self->pool, mean, gas->states * gas->states, err);
  LG_NEW(&self->pool, correlation, gas->states * gas->states, err);
  lg_mean_vertices(gas, gas->order[0], mean);
  lg_correlation_vertices(gas, gas->order[0], correlation);
  for (int size = 1; size <= 2 * gas->bits; size++)
    for (int k = 0; k < gas->states * gas->states; k++) {
      int in = k / gas->states, out = k % gas->states, at = out * gas->states + in, fixed = 0;
      bool first =
          __builtin_popcount((unsigned)k) == size && (mean[at] != 0 || correlation[at] != 0);
      for (int g = 0; g < gas->symmetry_count && first; g++) {
        const int *bit = gas->symmetry[g].bit;
        int image = lg_state_permute(gas->bits, bit, in) * gas->states +
                    lg_state_permute(gas->bits, bit, out);
        first = image >= k;
        fixed += image == k;
      }
      if (!first || fixed == 0) continue;
      LG_GROW(&self->pool, self->vertex_class, self->class_count, err);
      self->vertex_class[self->class_count++] =
          (lg_vertex_class){in, out, gas->symmetry_count / fixed, mean[at], correlation[at]};
    }
  return LG_OK;
}

lg_status lg_portrait_create(const lg_rules *rules, const lg_point *point, bool vertices,
                             lg_portrait *portrait, lg_error *err) {
  memset(portrait, 0, sizeof *portrait);
  portrait->rules = rules;
  portrait->point = point;
  (void)lg_gas_require_balance(point->gas, &portrait->imbalance); /* its message is the answer */
  portrait->spurious_count = lg_find_spurious(point->gas, portrait->spurious);
  find_geometry(portrait);
  if (point->gas->fluid) find_fluid(portrait);
  LG_TRY(find_modes(portrait, err));
  return vertices ? find_classes(portrait, err) : LG_OK;
}

static void write_fluid(const lg_portrait *self, char *text, size_t size) {
  const lg_gas *gas = self->point->gas;
  lg_append(text, size, "d rho/dt + div j = 0\n");
  if (isnan(self->galilean_factor))
    lg_append(text, size,
              "d j/dt = -c_s^2 grad rho + div(nu : grad j), to first order in j; nu is a tensor\n");
  else
    lg_append(text, size,
              "d j/dt + div(g j j/rho) = -grad P + nu lap j + zeta grad div j\n"
              "P = P0 + c_s^2 (rho - rho0) + O(j^2), g = %.8g\n",
              self->galilean_factor);
  lg_append(text, size, "rho0 = %.8g, P0 = %.8g, c_s^2 = %.8g", self->mass, self->pressure,
            self->sound_speed * self->sound_speed);
  const lg_boltzmann *boltzmann = &self->point->boltzmann;
  bool has_bulk = false;
  for (const lg_mode *mode = boltzmann->mode; mode < boltzmann->mode + boltzmann->mode_count;
       mode++) {
    has_bulk = has_bulk || mode->kind == LG_BULK;
    if (mode->kind == LG_SHEAR)
      lg_append(text, size, ", nu%s = %.8g", mode->name + strlen("shear"), tidy(mode->coefficient));
    if (mode->kind == LG_BULK) lg_append(text, size, ", zeta = %.8g", mode->coefficient);
  }
  lg_append(text, size, "%s\n", has_bulk || gas->dimensions == 1 ? "" : ", zeta = 0");
}

static void write_species(const lg_portrait *self, int k, char *text, size_t size) {
  const lg_gas *gas = self->point->gas;
  const lg_boltzmann *boltzmann = &self->point->boltzmann;
  const char *joint = " =";
  char values[2048] = "";
  lg_append(text, size, "d Q%d/dt", k + 1);
  for (int axis = 0; axis < gas->dimensions; axis++) {
    double flux = 0;
    for (int i = 0; i < gas->bits; i++)
      flux += gas->invariants.weight[k][i] * gas->velocity[i][axis] * gas->occupation[i];
    for (const lg_mode *mode = boltzmann->mode; mode < boltzmann->mode + boltzmann->mode_count;
         mode++)
      if (mode->kind == LG_DIFFUSION && mode->diagonal && mode->invariant[0] == k &&
          mode->axis[0] == axis)
        flux += lg_mode_advection(boltzmann, mode, NULL, NULL);
    if (tidy(flux) == 0) continue;
    lg_append(text, size, " + d A%c/d%c", "xy"[axis], "xy"[axis]);
    lg_append(values, sizeof values, ", A%c = %.8g", "xy"[axis], flux);
  }
  for (const lg_mode *mode = boltzmann->mode; mode < boltzmann->mode + boltzmann->mode_count;
       mode++) {
    if (mode->kind != LG_DIFFUSION || mode->invariant[0] != k) continue;
    lg_append(text, size, "%s d/d%c (D[%s] d Q%d/d%c)", joint, "xy"[mode->axis[0]], mode -> name,
              mode -> invariant[1] + 1, "xy"[mode->axis[1]]);
    lg_append(values, sizeof values, ", D[%s] = %.8g", mode->name, tidy(mode->coefficient));
    joint = " +";
  }
  if (gas->reacts) lg_append(values, sizeof values, ", S = %.8g", tidy(boltzmann->source[k]));
  if (gas->reacts || joint[1] == '=')
    lg_append(text, size, "%s %s", joint, gas->reacts ? "S" : "0");
  lg_append(text, size, "\n  with, at Q%d = %.8g%s\n", k + 1, self->density[k], values);
}

void lg_portrait_equation(const lg_portrait *portrait, char *text, size_t size) {
  const lg_gas *gas = portrait->point->gas;
  *text = 0;
  if (gas->fluid) write_fluid(portrait, text, size);
  int first = gas->fluid ? lg_momentum_index(gas, &gas->invariants) + gas->dimensions : 0;
  for (int k = first; k < gas->invariants.count; k++) write_species(portrait, k, text, size);
}
