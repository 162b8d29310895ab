/* Bases for what a collision depends on, and Schur's form of a step in such a basis. */
#include "theory/closure/reduction.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>

#include "base/matrix.h"
#include "theory/closure/grid.h"

/* An orthonormal basis of the rows, by Gram and Schmidt with pivoting, which destroys them. It has
 * at least one vector. What it leaves out is below the rounding of the vertices. */
static int find_basis(int rows, int length, double *row, double *basis, int stride) {
  for (int count = 0;; count++, basis += stride) {
    int longest = 0;
    double size = 0;
    for (int r = 0; r < rows; r++) {
      double own = sqrt(lg_dot(length, row + r * length, row + r * length));
      if (own > size) size = own, longest = r;
    }
    if (count == length || size < 1e-11) return count > 0 ? count : 1;
    for (int i = 0; i < length; i++) basis[i] = row[longest * length + i] / size;
    for (int again = 0; again < 2 * rows; again++) {
      double *own = row + again / 2 * length, overlap = lg_dot(length, own, basis);
      for (int i = 0; i < length; i++) own[i] -= overlap * basis[i];
    }
  }
}

/* Finds the combinations of `count` moments, from `first` on, that the collision depends on. */
static lg_status add_inputs(lg_pool *pool, lg_reduced_site *self, const lg_linear_site *linear,
                            int first, int count, lg_error *err) {
  const int n = self->at->bits, area = n * n, moments = lg_site_moment_count(self->gas);
  const lg_site_collision *slope = linear->slope + first;
  double *row, *combination = self->combination + self->inputs * moments + first;
  LG_NEW(pool, row, (n + 2 * area) * count, err);
  for (int m = 0; m < count; m++) {
    for (int i = 0; i < n; i++) row[i * count + m] = slope[m].change[i] + (i == first + m);
    for (int at = 0; at < area; at++) {
      row[(n + at) * count + m] = creal(slope[m].step[at]);
      row[(n + area + at) * count + m] = creal(slope[m].source[at]);
    }
  }
  int found = find_basis(n + 2 * area, count, row, combination, moments);
  for (; found > 0; found--, combination += moments) {
    lg_site_collision *own = &self->slope[self->inputs++];
    for (int m = 0; m < count; m++) {
      for (int i = 0; i < n; i++)
        own->change[i] += combination[m] * (slope[m].change[i] + (i == first + m));
      for (int at = 0; at < area; at++) {
        own->step[at] += combination[m] * slope[m].step[at];
        own->source[at] += combination[m] * slope[m].source[at];
      }
    }
  }
  return LG_OK;
}

lg_status lg_reduce_site(lg_pool *pool, const lg_gas *gas, const lg_linear_site *linear,
                         lg_reduced_site *self, lg_error *err) {
  const int n = gas->bits, moments = lg_site_moment_count(gas);
  *self = (lg_reduced_site){.gas = gas, .at = &linear->at};
  LG_NEW(pool, self->combination, (moments + 1) * moments, err);
  LG_NEW(pool, self->slope, moments + 1, err);
  double step[LG_MATRIX] = {0};
  for (int at = 0; at < n * n; at++) step[at] = creal(linear->at.step[at]);
  self->rank = find_basis(n, n, step, self->basis, n);
  LG_TRY(add_inputs(pool, self, linear, 0, n, err));
  self->means = self->inputs;
  return add_inputs(pool, self, linear, n, moments - n, err);
}

void lg_reduce_step(const lg_reduced_site *self, const double turns[LG_AXES],
                    lg_reduced_step *step) {
  const int n = self->at->bits, rank = self->rank;
  double complex in[LG_MATRIX], out[LG_MATRIX], z[LG_MATRIX], lambda[LG_MAX_BITS];
  lg_streaming_phases(self->gas, turns, step->phase);
  for (int a = 0; a < rank; a++)
    for (int i = 0; i < n; i++) {
      in[a * n + i] = self->basis[a * n + i] * step->phase[i];
      out[a * n + i] = 0;
      for (int j = 0; j < n; j++)
        out[a * n + i] += creal(self->at->step[i * n + j]) * self->basis[a * n + j];
    }
  const double complex one = 1, zero = 0;
  int sorted;
  cblas_zgemm(CblasRowMajor, CblasNoTrans, CblasTrans, rank, rank, n, &one, in, n, out, n, &zero,
              step->triangle, rank);
  if (LAPACKE_zgees(LAPACK_ROW_MAJOR, 'V', 'N', NULL, rank, step->triangle, rank, &sorted, lambda,
                    z, rank) != 0)
    step->triangle[0] = NAN;
  for (int at = 0; at < rank * n; at++) out[at] *= step->phase[at % n];
  cblas_zgemm(CblasRowMajor, CblasConjTrans, CblasNoTrans, rank, n, rank, &one, z, rank, in, n,
              &zero, step->left, n);
  cblas_zgemm(CblasRowMajor, CblasTrans, CblasNoTrans, rank, n, rank, &one, z, rank, out, n, &zero,
              step->right, n);
}
