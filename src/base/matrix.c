/* Products of small dense matrices, and Gaussian elimination with partial pivoting. */
#include "base/matrix.h"

#include <math.h>

/* A pivot this far below the largest entry is rounding noise. */
static const double SINGULAR = 1e-14;

double lg_dot(int n, const double *a, const double *b) {
  double sum = 0;
  for (int i = 0; i < n; i++) sum += a[i] * b[i];
  return sum;
}

double lg_norm(int n, const double *a) {
  return sqrt(lg_dot(n, a, a));
}

double lg_distance(int n, const double *a, const double *b) {
  double square = 0;
  for (int i = 0; i < n; i++) square += (a[i] - b[i]) * (a[i] - b[i]);
  return sqrt(square);
}

double lg_max_norm(int n, const double *a) {
  double largest = 0;
  for (int i = 0; i < n; i++) largest = fmax(largest, fabs(a[i]));
  return largest;
}

bool lg_orthonormalize(int n, double *vector, int count, const double *rows, int stride,
                       double share) {
  double length = lg_norm(n, vector);
  for (int pass = 0; pass < 2; pass++) /* the second removes the rounding of the first */
    for (int k = 0; k < count; k++) {
      double overlap = lg_dot(n, vector, rows + k * stride);
      for (int i = 0; i < n; i++) vector[i] -= overlap * rows[k * stride + i];
    }
  double rest = lg_norm(n, vector);
  for (int i = 0; i < n && rest > 0; i++) vector[i] /= rest;
  return rest > 0 && rest >= share * length;
}

void lg_matrix_multiply(int rows, int inner, int columns, const double *a, const double *b,
                        double *out) {
  for (int i = 0; i < rows; i++)
    for (int j = 0; j < columns; j++) {
      double sum = 0;
      for (int k = 0; k < inner; k++) sum += a[i * inner + k] * b[k * columns + j];
      out[i * columns + j] = sum;
    }
}

static void swap_rows(double *a, int columns, int i, int k) {
  for (int j = 0; j < columns; j++) {
    double kept = a[i * columns + j];
    a[i * columns + j] = a[k * columns + j];
    a[k * columns + j] = kept;
  }
}

bool lg_matrix_eliminate(int rows, int columns, double *a, int rank, int column, double least,
                         int extra, double *b) {
  int pivot = rank;
  for (int i = rank + 1; i < rows; i++)
    if (fabs(a[i * columns + column]) > fabs(a[pivot * columns + column])) pivot = i;
  if (!(fabs(a[pivot * columns + column]) > least)) return false;
  swap_rows(a, columns, pivot, rank);
  swap_rows(b, extra, pivot, rank);
  for (int i = 0; i < rows; i++) {
    if (i == rank) continue;
    double factor = a[i * columns + column] / a[rank * columns + column];
    for (int j = column; j < columns; j++) a[i * columns + j] -= factor * a[rank * columns + j];
    for (int j = 0; j < extra; j++) b[i * extra + j] -= factor * b[rank * extra + j];
  }
  return true;
}

bool lg_matrix_solve(int n, double *a, int columns, double *b) {
  double largest = lg_max_norm(n * n, a);
  for (int k = 0; k < n; k++)
    if (!lg_matrix_eliminate(n, n, a, k, k, SINGULAR * largest, columns, b)) return false;
  for (int i = 0; i < n; i++)
    for (int j = 0; j < columns; j++) b[i * columns + j] /= a[i * n + i];
  return true;
}

bool lg_matrix_invert(int n, double *a, double *inverse) {
  for (int i = 0; i < n * n; i++) inverse[i] = i / n == i % n;
  return lg_matrix_solve(n, a, n, inverse);
}

void lg_memory_terms(int n, int64_t longest, const double *correlation, double *memory) {
  int area = n * n;
  for (int k = 0; k < area; k++) memory[k] = 0;
  for (int64_t t = 1; t <= longest; t++)
    for (int k = 0; k < area; k++) {
      double rest = correlation[t * area + k];
      for (int inner = 0; inner < n; inner++) {
        const double *m = memory + k / n * n + inner, *c = correlation + inner * n + k % n;
        for (int64_t tau = 1; tau < t; tau++) rest -= m[tau * area] * c[(t - tau) * area];
      }
      memory[t * area + k] = rest;
    }
}
