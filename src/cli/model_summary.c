/* What `latgas model` works out, besides the transport coefficients. */
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "cli/model.h"
#include "model/averages.h"
#include "model/fixed_points.h"
#include "theory/vertex.h"

double lg_tidy(double value) {
  return fabs(value) < 1e-13 ? 0 : value;
}

/* The Fermi metric and connection, the paper's eqs. (3.11) and (3.14). */
static void find_geometry(lg_gas_summary *self) {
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
    for (int k = 0; k < n; k++)
      for (int l = 0; l < n; l++)
        for (int m = 0; m < n; m++)
          self->connection[(k * n + l) * n + m] -=
              f * (1 - f) * (1 - 2 * f) * upper[k] * lower[l] * lower[m] / 2;
  }
  for (int k = 0; k < n * n * n; k++) self->connection[k] = lg_tidy(self->connection[k]);
}

static lg_status find_modes(lg_gas_summary *self, lg_error *err) {
  int bits = self->point->gas->bits;
  double matrix[LG_MATRIX], real[LG_MAX_BITS], imaginary[LG_MAX_BITS], right[LG_MATRIX];
  memcpy(matrix, self->point->boltzmann.jacobian, sizeof matrix);
  if (LAPACKE_dgeev(LAPACK_ROW_MAJOR, 'N', 'V', bits, matrix, bits, real, imaginary, NULL, bits,
                    right, bits) != 0)
    return LG_FAIL(err, "LAPACK found no eigenvalues of the collision's Jacobian");
  for (int k = 0; k < bits; k++) {
    int place = 0, first = k - (imaginary[k] < 0); /* a complex pair shares two columns */
    for (int j = 0; j < bits; j++) place += real[j] > real[k] || (real[j] == real[k] && j < k);
    self->eigenvalue[place][0] = lg_tidy(real[k]);
    self->eigenvalue[place][1] = lg_tidy(imaginary[k]);
    for (int i = 0; i < bits; i++) {
      self->eigenvector[place][i][0] = lg_tidy(right[i * bits + first]);
      if (imaginary[k] != 0)
        self->eigenvector[place][i][1] =
            lg_tidy(copysign(1, imaginary[k]) * right[i * bits + first + 1]);
    }
  }
  return LG_OK;
}

/* g is the density times the derivative of the flux of x momentum along y by both momenta. */
static void find_fluid(lg_gas_summary *self) {
  const lg_gas *gas = self->point->gas;
  const lg_boltzmann *boltzmann = &self->point->boltzmann;
  double(*response)[LG_MAX_BITS] = self->equation.response + self->equation.momentum;
  double bend[LG_MAX_BITS] = {0}, curvature[LG_MAX_BITS];
  for (int i = 0; i < gas->bits; i++) {
    double f = gas->occupation[i], cx = gas->velocity[i][0];
    self->mass += f * gas->invariants.weight[0][i];
    self->pressure += f * cx * cx;
    bend[i] = (1 - 2 * f) / (f * (1 - f)) * response[0][i] * response[gas->dimensions > 1][i];
  }
  self->sound[0] = self->sound[1] = lg_sound_along(gas, boltzmann, (double[LG_AXES]){1}, NULL);
  if (gas->dimensions > 1)
    self->sound[1] = lg_sound_along(gas, boltzmann, (double[LG_AXES]){M_SQRT1_2, M_SQRT1_2}, NULL);
  lg_matrix_multiply(gas->bits, gas->bits, 1, boltzmann->kinetic, bend, curvature);
  for (int i = 0; i < gas->bits; i++)
    self->galilean_factor += self->mass * gas->velocity[i][0] * gas->velocity[i][1] * curvature[i];
  bool isotropic =
      gas->dimensions == 2 ? lg_is_isotropic(gas) : lg_gas_stage(gas, LG_STAGE_ISOMETRIES) != NULL;
  self->galilean_factor = isotropic ? lg_tidy(self->galilean_factor) : NAN;
}

/* Both kinds of vertex, [out * count + in], among some sets of marks. */
typedef struct {
  int count, *set;
  double *mean, *correlation;
} vertex_tables;

/* With every occupation at zero, the correlation vertices are the mean ones. */
static lg_status find_vertices(lg_pool *pool, const lg_gas *gas, vertex_tables *tables,
                               lg_error *err) {
  LG_NEW(pool, tables->set, LG_TABLE_STATES, err);
  if (gas->transition) {
    for (tables->count = 0; tables->count < gas->states; tables->count++)
      tables->set[tables->count] = tables->count;
    LG_NEW(pool, tables->mean, gas->states * gas->states, err);
    LG_NEW(pool, tables->correlation, gas->states * gas->states, err);
    lg_mean_vertices(gas, gas->order[0], tables->mean);
    lg_correlation_vertices(gas, gas->order[0], tables->correlation);
    return LG_OK;
  }
  for (int j = 0; j < gas->bits; j++)
    for (int i = 0; i <= j; i++) tables->set[lg_mark_pair(gas->bits, i, j)] = 1 << i | 1 << j;
  lg_two_mark_vertices mean, correlation;
  LG_TRY(lg_two_mark_vertices_create(pool, gas, LG_ORDER_0, (double[LG_MAX_BITS]){0}, NULL, NULL,
                                     &mean, err));
  LG_TRY(lg_two_mark_vertices_create(pool, gas, LG_ORDER_0, gas->occupation, NULL, NULL,
                                     &correlation, err));
  *tables = (vertex_tables){mean.count, tables->set, mean.vertex, correlation.vertex};
  return LG_OK;
}

/* The number of images of a vertex under the symmetries, or 0 unless it is the first of them. */
static int count_members(const lg_gas *gas, int in, int out) {
  int fixed = 0;
  for (const lg_symmetry *g = gas->symmetry; g < gas->symmetry + gas->symmetry_count; g++) {
    int in_image = lg_state_permute(gas->bits, g->bit, in);
    int out_image = lg_state_permute(gas->bits, g->bit, out);
    if (in_image < in || (in_image == in && out_image < out)) return 0;
    fixed += in_image == in && out_image == out;
  }
  return fixed ? gas->symmetry_count / fixed : 0;
}

static lg_status find_classes(lg_gas_summary *self, lg_error *err) {
  const lg_gas *gas = self->point->gas;
  vertex_tables tables;
  LG_TRY(find_vertices(&self->pool, gas, &tables, err));
  int count = tables.count;
  for (int size = 1; size <= 2 * gas->bits; size++)
    for (int k = 0; k < count * count; k++) {
      int in = tables.set[k / count], out = tables.set[k % count],
          at = k % count * count + k / count;
      if (lg_bit_count(in) + lg_bit_count(out) != size ||
          (tables.mean[at] == 0 && tables.correlation[at] == 0))
        continue;
      int members = count_members(gas, in, out);
      if (members == 0) continue;
      LG_GROW(&self->pool, self->vertex_class, self->class_count, err);
      self->vertex_class[self->class_count++] =
          (lg_vertex_class){in, out, members, tables.mean[at], tables.correlation[at]};
    }
  return LG_OK;
}

lg_status lg_gas_summarize(const lg_rules *rules, const lg_point *point, bool vertices,
                           lg_gas_summary *summary, lg_error *err) {
  memset(summary, 0, sizeof *summary);
  summary->rules = rules;
  summary->point = point;
  (void)lg_gas_require_balance(point->gas, &summary->imbalance); /* its message is the answer */
  summary->spurious_count = lg_find_spurious(point->gas, summary->spurious);
  LG_TRY(lg_find_nonlinear(point->gas, summary->nonlinear, &summary->nonlinear_count, err));
  const lg_boltzmann *boltzmann = &point->boltzmann;
  LG_NEW(&summary->pool, summary->existence, boltzmann->mode_count, err);
  lg_modes_existence(point->gas, boltzmann, summary->existence);
  if (boltzmann->mode_count > 0) {
    summary->equation = lg_linearize(point->gas, boltzmann, NULL);
    summary->local = lg_find_local_terms(point->gas, &summary->equation);
  }
  find_geometry(summary);
  if (point->gas->fluid && boltzmann->mode_count > 0) find_fluid(summary);
  LG_TRY(find_modes(summary, err));
  const lg_gas *gas = point->gas;
  summary->has_kinetics = !gas->semi_detailed_balance || gas->reacts || lg_gas_is_reactive(gas);
  if (summary->has_kinetics) {
    LG_TRY(lg_find_kinetics(gas, &summary->kinetics, err));
    LG_TRY(lg_write_rate_equation(gas, summary->rate_equation, sizeof summary->rate_equation, err));
  }
  return vertices ? find_classes(summary, err) : LG_OK;
}
