/* The regression of amplitudes on earlier ones, and the logarithm of the resulting matrix. */
#include "relaxation/fit.h"

#include <math.h>
#include <string.h>

#include "base/matrix.h"

enum { AREA = 4 * LG_MATRIX, LOGARITHM_TERMS = 200 };

static void add_amplitudes(int n, int start, const double *amplitude, const double weight[2],
                           double *matrix) {
  double *row = matrix + 2 * start * n, *turned = row + n;
  for (int k = 0; k < n; k += 2) {
    row[k] += amplitude[k] * weight[0] + amplitude[k + 1] * weight[1];
    row[k + 1] += amplitude[k + 1] * weight[0] - amplitude[k] * weight[1];
    turned[k] = -row[k + 1];
    turned[k + 1] = row[k];
  }
}

void lg_decay_fit_add(lg_decay_fit *fit, int start, const double *before, const double *after,
                      const double expected[2]) {
  add_amplitudes(2 * fit->fields, start, before, expected, fit->before);
  add_amplitudes(2 * fit->fields, start, after, expected, fit->after);
}

/* ln(after / before) = 2 atanh((after - before) / (after + before)), transposed like its inputs. */
static bool logarithm(int n, const double *before, const double *after, double *result) {
  double sum[AREA], term[AREA], square[AREA], next[AREA];
  for (int k = 0; k < n * n; k++) {
    sum[k] = after[k] + before[k];
    term[k] = after[k] - before[k];
    result[k] = 0;
  }
  if (!lg_matrix_solve(n, sum, n, term)) return false;
  lg_matrix_multiply(n, n, n, term, term, square);
  for (int power = 1; power < LOGARITHM_TERMS; power += 2) {
    for (int k = 0; k < n * n; k++) result[k] += 2 * term[k] / power;
    if (lg_dot(n * n, term, term) < 1e-40) return true;
    lg_matrix_multiply(n, n, n, term, square, next);
    memcpy(term, next, (size_t)(n * n) * sizeof *term);
  }
  return false;
}

void lg_decay_fit_solve(const lg_decay_fit *fit, double scale, double complex *coefficient) {
  int n = 2 * fit->fields;
  double gain[AREA] = {0};
  bool found = logarithm(n, fit->before, fit->after, gain);
  for (int flowing = 0; flowing < fit->fields; flowing++)
    for (int driving = 0; driving < fit->fields; driving++) {
      const double *element = gain + 2 * driving * n + 2 * flowing;
      *coefficient++ = found ? -element[0] / scale - I * (element[1] / scale) : NAN * (1 + I);
    }
}
