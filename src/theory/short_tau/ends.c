/* The first and last vertices between kinetic modes, and the terms M(tau) that follow from the
 * contracted networks. */
#include "theory/short_tau/ends.h"

#include <math.h>

#include "base/matrix.h"
#include "theory/short_tau/cone.h"

static const double ROUNDING = 1e-15;

static int legs_for(int values) {
  return values > 1 ? lg_binary_digits(values - 1) : 0;
}

/* Gram-Schmidt on the columns of the projector, the longest first. */
static void choose_modes(const lg_boltzmann *boltzmann, lg_ends *ends) {
  int bits = boltzmann->bits;
  double rest[LG_TABLE_BITS][LG_TABLE_BITS] = {{0}};
  for (int i = 0; i < bits; i++)
    for (int j = 0; j < bits; j++) rest[j][i] = boltzmann->kinetic[i * bits + j];
  ends->modes = bits - boltzmann->invariants;
  for (int a = 0; a < ends->modes; a++) {
    int best = 0;
    for (int j = 1; j < bits; j++)
      if (lg_dot(bits, rest[j], rest[j]) > lg_dot(bits, rest[best], rest[best]) + 1e-9) best = j;
    double length = lg_norm(bits, rest[best]);
    for (int i = 0; i < bits; i++) ends->right[a][i] = rest[best][i] / length;
    for (int j = 0; j < bits; j++) {
      double overlap = lg_dot(bits, rest[j], ends->right[a]);
      for (int i = 0; i < bits; i++) rest[j][i] -= overlap * ends->right[a][i];
    }
    lg_matrix_multiply(1, bits, bits, ends->right[a], boltzmann->kinetic, ends->left[a]);
  }
}

lg_status lg_ends_choose(const lg_point *point, lg_ends *ends, lg_error *err) {
  const lg_gas *gas = point->gas;
  *ends = (lg_ends){0};
  choose_modes(&point->boltzmann, ends);
  ends->columns = ends->modes + gas->advects;
  ends->column_legs = legs_for(ends->columns);
  ends->row_legs = legs_for(ends->modes);

  LG_SCRATCH(pool);
  lg_vertices vertices = {0};
  if (gas->advects) LG_TRY(lg_vertices_create(&pool, gas, &vertices, err));
  for (int g = 0; g < gas->symmetry_count; g++) {
    int sign = lg_sign_under(gas, &gas->symmetry[g], vertices.drive);
    if (sign == 0) continue;
    ends->drive_sign[ends->symmetries.count] = sign;
    ends->symmetries.item[ends->symmetries.count++] = gas->symmetry[g];
  }
  return LG_OK;
}

lg_status lg_ends_tables(lg_pool *pool, const lg_gas *gas, const lg_ends *ends,
                         const double *table[3], lg_error *err) {
  lg_vertices vertices;
  double *first, *last, created[LG_TABLE_STATES];
  LG_TRY(lg_vertices_create(pool, gas, &vertices, err));
  LG_NEW(pool, first, gas->states * LG_END_STRIDE, err);
  LG_NEW(pool, last, gas->states * LG_END_STRIDE, err);
  for (int column = 0; column < ends->columns; column++) {
    lg_first_vertex(gas, &vertices, column < ends->modes ? ends->right[column] : NULL, created);
    for (int out = 1; out < gas->states; out++) first[out * LG_END_STRIDE + column] = created[out];
  }
  for (int in = 1; in < gas->states; in++)
    for (int row = 0; row < ends->modes; row++)
      for (int i = 0; i < gas->bits; i++)
        last[in * LG_END_STRIDE + row] +=
            ends->left[row][i] * vertices.table[(gas->states << i) + in];
  table[LG_FIRST_VERTEX] = first;
  table[LG_INNER_VERTEX] = vertices.table;
  table[LG_LAST_VERTEX] = last;
  return LG_OK;
}

void lg_ends_in_bits(const lg_gas *gas, const lg_ends *ends, const double *result, double *matrix) {
  for (int i = 0; i < gas->bits; i++)
    for (int j = 0; j < gas->bits; j++) {
      double entry = 0;
      for (int a = 0; a < ends->modes; a++)
        for (int b = 0; b < ends->modes; b++)
          entry += ends->right[a][i] * result[a << ends->column_legs | b] * ends->left[b][j];
      matrix[i * gas->bits + j] = entry;
    }
}

void lg_ends_add_images(const lg_gas *gas, const lg_ends *ends, const double *result, double weight,
                        lg_propagator *sum) {
  int n = ends->modes;
  for (int g = 0; g < ends->symmetries.count; g++) {
    const int *bit = ends->symmetries.item[g].bit;
    double forth[LG_TABLE_MATRIX] = {0}, back[LG_TABLE_MATRIX] = {0}, own[LG_TABLE_MATRIX],
           half[LG_TABLE_MATRIX], image[LG_TABLE_MATRIX];
    for (int a = 0; a < n; a++)
      for (int b = 0; b < n; b++) {
        own[a * n + b] = result[a << ends->column_legs | b];
        for (int i = 0; i < gas->bits; i++) {
          forth[a * n + b] += ends->left[a][bit[i]] * ends->right[b][i];
          back[a * n + b] += ends->left[a][i] * ends->right[b][bit[i]];
        }
      }
    lg_matrix_multiply(n, n, n, forth, own, half);
    lg_matrix_multiply(n, n, n, half, back, image);
    for (int a = 0; a < n; a++)
      for (int b = 0; b < n; b++) {
        sum->matrix[a * n + b] += weight * image[a * n + b];
        if (ends->columns > n)
          sum->drive[a] +=
              weight * ends->drive_sign[g] * forth[a * n + b] * result[b << ends->column_legs | n];
      }
  }
}

/* The propagator of the drive is the sum over tau of C(t - tau) times the drive's term. */
static void drive_term(int n, int t, const double *correlation, double (*term)[LG_TABLE_BITS]) {
  for (int tau = 1; tau < t; tau++)
    for (int a = 0; a < n; a++)
      for (int b = 0; b < n; b++)
        term[t][a] -= correlation[((t - tau) * n + a) * n + b] * term[tau][b];
}

/* Adds the terms of one length, modes x modes, to the shift of J. */
static void add_in_bits(const lg_ends *ends, int bits, const double *term, double *shift) {
  for (int a = 0; a < ends->modes; a++)
    for (int b = 0; b < ends->modes; b++) {
      double entry = term[a * ends->modes + b];
      for (int i = 0; i < bits && fabs(entry) > ROUNDING; i++)
        for (int j = 0; j < bits; j++)
          shift[i * bits + j] += ends->right[a][i] * entry * ends->left[b][j];
    }
}

lg_status lg_ends_corrections(lg_pool *pool, const lg_point *point, const lg_ends *ends,
                              int longest, const lg_propagator *propagator,
                              lg_correction **correction, lg_error *err) {
  int n = ends->modes, area = n * n, bits = point->gas->bits;
  double *correlation, *memory, (*drive)[LG_TABLE_BITS], moved[LG_TABLE_BITS];
  LG_NEW(pool, correlation, (longest + 1) * area, err);
  LG_NEW(pool, memory, (longest + 1) * area, err);
  LG_NEW(pool, drive, longest + 1, err);
  LG_NEW(pool, *correction, longest + 1, err);
  for (int b = 0; b < n; b++) {
    lg_matrix_multiply(bits, bits, 1, point->boltzmann.jacobian, ends->right[b], moved);
    correlation[b * n + b] = 1;
    for (int a = 0; a < n; a++)
      correlation[area + a * n + b] = (a == b) + lg_dot(bits, ends->left[a], moved);
  }
  for (int t = 2; t <= longest; t++)
    for (int k = 0; k < area; k++) correlation[t * area + k] = propagator[t].matrix[k];
  lg_memory_terms(n, longest, correlation, memory);
  for (int a = 0; a < n; a++) drive[1][a] = lg_dot(bits, ends->left[a], point->boltzmann.drive);

  (*correction)[1].has_drive = point->gas->advects;
  for (int t = 2; t <= longest; t++) {
    lg_correction *sum = &(*correction)[t];
    *sum = sum[-1];
    for (int a = 0; a < n; a++) drive[t][a] = propagator[t].drive[a];
    if (sum->has_drive) drive_term(n, t, correlation, drive);
    add_in_bits(ends, bits, memory + t * area, sum->shift);
    for (int a = 0; a < n; a++)
      for (int i = 0; i < bits; i++) sum->drive_shift[i] += ends->right[a][i] * drive[t][a];
  }
  return LG_OK;
}
