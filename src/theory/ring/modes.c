/* With S the streaming and A = S (1 + J) = R diag(mu) R^-1, one mark goes by P(t) = A^t S, and its
 * partner by the complex conjugate. So with U[ac][m] = R[a][m] (R^-1 S)[m][c],
 *   sum over t of P(t)[a][c] conj P(t)[b][d] = sum over m, n of U[ac][m] K[m][n] conj U[bd][n],
 * where K[m][n] is the geometric series of mu[m] conj mu[n]. */
#include "theory/ring/modes.h"

#include <cblas.h>
#include <lapacke.h>

/* Rounding errors grow as the square of the norm of a mode's projector, so they stay below 1e-11.
 */
static const double LARGEST_PROJECTOR = 200;

enum { WORK = 64 * LG_MAX_BITS };

struct lg_pair_modes {
  int bits;
  double complex step[LG_MATRIX], right[LG_MATRIX], left[LG_MATRIX]; /* by columns */
  double complex eigenvalue[LG_MAX_BITS], series[LG_MATRIX], work[WORK];
  double complex *projectors, *summed; /* U and U K */
  double *products;                    /* [ac][bd], real parts */
};

lg_status lg_pair_modes_create(lg_pool *pool, int bits, lg_pair_modes **modes, lg_error *err) {
  int area = bits * bits;
  LG_NEW(pool, *modes, 1, err);
  (*modes)->bits = bits;
  LG_NEW(pool, (*modes)->projectors, area * bits, err);
  LG_NEW(pool, (*modes)->summed, area * bits, err);
  LG_NEW(pool, (*modes)->products, area * area, err);
  return LG_OK;
}

static bool find_modes(lg_pair_modes *self, const double *jacobian,
                       const double complex *streaming) {
  int n = self->bits, pivots[LG_MAX_BITS];
  double real_work[2 * LG_MAX_BITS];
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      self->step[j * n + i] = streaming[i] * ((i == j) + jacobian[i * n + j]);
      self->left[j * n + i] = i == j ? streaming[i] : 0;
    }
  if (LAPACKE_zgeev_work(LAPACK_COL_MAJOR, 'N', 'V', n, self->step, n, self->eigenvalue, NULL, 1,
                         self->right, n, self->work, WORK, real_work) != 0)
    return false;
  cblas_zcopy(n * n, self->right, 1, self->step, 1);
  if (LAPACKE_zgesv_work(LAPACK_COL_MAJOR, n, n, self->step, n, pivots, self->left, n) != 0)
    return false;
  for (int m = 0; m < n; m++) /* the right vectors have length 1 */
    if (!(cblas_dznrm2(n, self->left + m, n) < LARGEST_PROJECTOR)) return false;
  return true;
}

/* A diagram of `length` collisions has up to length - 2 of them between its first and its last. The
 * powers are added by the binary digits of their number, which loses nothing where z is near 1. */
static double complex geometric_series(double complex z, int64_t length) {
  if (length == 0) return cabs(1 - z) < LG_NO_DECAY ? 0 : 1 / (1 - z);
  double complex sum = 0, block = 1;
  for (int64_t count = length - 1; count > 0; count /= 2) {
    if (count % 2) sum = block + z * sum;
    block += z * block;
    z *= z;
  }
  return sum;
}

bool lg_pair_modes_term(lg_pair_modes *self, const double *jacobian,
                        const double complex *streaming, int64_t length, double weight,
                        double *term) {
  if (!find_modes(self, jacobian, streaming)) return false;
  const int bits = self->bits, area = bits * bits;
  const double complex one = 1, zero = 0;
  for (int m = 0; m < bits; m++) {
    for (int n = 0; n < bits; n++)
      self->series[m * bits + n] =
          weight * geometric_series(self->eigenvalue[m] * conj(self->eigenvalue[n]), length);
    for (int a = 0; a < bits; a++)
      for (int c = 0; c < bits; c++)
        self->projectors[(a * bits + c) * bits + m] =
            self->right[m * bits + a] * self->left[c * bits + m];
  }
  cblas_zgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, area, bits, bits, &one, self->projectors,
              bits, self->series, bits, &zero, self->summed, bits);
  /* The real part of x conj y is the dot product of x and y as pairs of real numbers. */
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, area, area, 2 * bits, 1,
              (const double *)self->summed, 2 * bits, (const double *)self->projectors, 2 * bits, 0,
              self->products, area);
  for (int b = 0; b < bits; b++)
    for (int a = 0; a <= b; a++) {
      const double *own = self->products + a * bits * area + b * bits;
      for (int d = 0; d < bits; d++)
        for (int c = 0; c <= d; c++) *term++ = own[c * area + d] + (c < d ? own[d * area + c] : 0);
    }
  return true;
}
