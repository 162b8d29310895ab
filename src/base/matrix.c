#include "base/matrix.h"

#include <math.h>

/* A pivot this far below the largest entry is rounding noise. */
static const double SINGULAR = 1e-14;

double lg_dot(int n, const double *a, const double *b) {
  double sum = 0;
  for (int i = 0; i < n; i++) sum += a[i] * b[i];
  return sum;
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

bool lg_matrix_solve(int n, double *a, int columns, double *b) {
  double largest = 0;
  for (int i = 0; i < n * n; i++) largest = fmax(largest, fabs(a[i]));
  for (int k = 0; k < n; k++) {
    int pivot = k;
    for (int i = k + 1; i < n; i++)
      if (fabs(a[i * n + k]) > fabs(a[pivot * n + k])) pivot = i;
    if (!(fabs(a[pivot * n + k]) > SINGULAR * largest)) return false;
    swap_rows(a, n, pivot, k);
    swap_rows(b, columns, pivot, k);
    for (int i = 0; i < n; i++) {
      if (i == k) continue;
      double factor = a[i * n + k] / a[k * n + k];
      for (int j = k; j < n; j++) a[i * n + j] -= factor * a[k * n + j];
      for (int j = 0; j < columns; j++) b[i * columns + j] -= factor * b[k * columns + j];
    }
  }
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
