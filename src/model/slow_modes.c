#include "model/slow_modes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/matrix.h"

enum { SAMPLES_OF_LINE = 64 };
static const double ROUNDING = 1e-9;

double lg_bit_deviation(const lg_gas *gas, int bit) {
  return sqrt(fmax(gas->occupation[bit] * (1 - gas->occupation[bit]), 1e-12));
}

bool lg_travel_together(double speed, double other) {
  return fabs(speed - other) < ROUNDING;
}

/* Eliminates the bits outside the set from the invariants, and orthonormalizes what is left. */
static void find_basis(const lg_gas *gas, lg_slow_family *family) {
  int bits = gas->bits, count = gas->invariants.count;
  double(*row)[LG_MAX_BITS] = family->basis;
  for (int k = 0; k < count; k++)
    for (int i = 0; i < bits; i++) row[k][i] = gas->invariants.weight[k][i];
  for (int outside = 0; outside < bits; outside++) {
    int pivot = 0;
    while (pivot < count && fabs(row[pivot][outside]) < ROUNDING) pivot++;
    if (family->set >> outside & 1 || pivot == count) continue;
    double used[LG_MAX_BITS];
    memcpy(used, row[pivot], sizeof used);
    memmove(row[pivot], row[--count], sizeof used);
    for (int k = 0; k < count; k++) {
      double factor = row[k][outside] / used[outside];
      for (int i = 0; i < bits; i++) row[k][i] -= factor * used[i];
    }
  }
  for (int k = 0; k < count; k++) {
    for (int i = 0; i < bits; i++) row[k][i] *= (family->set >> i & 1) * lg_bit_deviation(gas, i);
    for (int earlier = 0; earlier < k; earlier++) {
      double overlap = lg_dot(bits, row[k], row[earlier]);
      for (int i = 0; i < bits; i++) row[k][i] -= overlap * row[earlier][i];
    }
    double norm = sqrt(lg_dot(bits, row[k], row[k]));
    for (int i = 0; i < bits; i++) row[k][i] /= norm;
  }
  family->count = count;
}

/* The turns by which a bit's phase at k0 is ahead of the set's. */
static double phase_of(const lg_gas *gas, int set, const double turns[2], int bit) {
  const int *first = gas->step[__builtin_ctz((unsigned)set)];
  return turns[0] * (gas->step[bit][0] - first[0]) + turns[1] * (gas->step[bit][1] - first[1]);
}

static int bits_in_phase(const lg_gas *gas, int set, const double turns[2]) {
  int found = 0;
  for (int i = 0; i < gas->bits; i++)
    found |= (fabs(remainder(phase_of(gas, set, turns, i), 1)) < ROUNDING) << i;
  return found;
}

static void offer_point(const lg_gas *gas, lg_slow_family *family, double x, double y) {
  const double turns[2] = {x, y};
  if (bits_in_phase(gas, family->set, turns) == family->set)
    memcpy(family->turns[family->points++], turns, sizeof turns);
}

/* `gap` is a difference of two of the set's steps, so its components are at most 2. */
static void list_row_points(const lg_gas *gas, const int gap[2], lg_slow_family *family) {
  int divisor = gap[0] % 2 == 0 && gap[1] % 2 == 0 ? 2 : 1;
  int x = gap[0] / divisor, y = gap[1] / divisor, axis = abs(x) == 1 ? 0 : 1;
  family->along[axis] = axis == 0 ? x : y;
  int samples = gas->dimensions == 1 ? 1 : SAMPLES_OF_LINE;
  family->weight = 1. / samples;
  for (int sample = 0; sample < samples; sample++) {
    double across = (sample + 0.5) / samples; /* never a point where other bits fall in phase */
    family->row = bits_in_phase(gas, family->set, (double[]){-y * across, x * across});
    for (int staggered = 0; staggered < 2; staggered++)
      offer_point(gas, family, staggered * family->along[0] / 2. - y * across,
                  staggered * family->along[1] / 2. + x * across);
  }
}

bool lg_slow_family_of(const lg_gas *gas, int set, lg_slow_family *family) {
  *family = (lg_slow_family){.set = set, .row = set, .weight = 1};
  find_basis(gas, family);
  if (family->count == 0) return false;

  const int *first = gas->step[__builtin_ctz((unsigned)set)];
  int gap[2] = {0, 0}, area = 0;
  for (int i = 0; i < gas->bits && area == 0; i++) {
    int x = gas->step[i][0] - first[0], y = gas->step[i][1] - first[1];
    if (!(set >> i & 1) || (x == 0 && y == 0)) continue;
    area = abs(gap[0] * y - gap[1] * x);
    family->rank = area > 0 ? 2 : 1;
    gap[0] = x;
    gap[1] = y;
  }
  if (family->rank == 0) offer_point(gas, family, M_SQRT2, M_PI); /* any irrational point */
  if (family->rank == 1) list_row_points(gas, gap, family);
  /* Two gaps that span an area are both in phase only at multiples of 1 / area. */
  for (int x = 0; x < area; x++)
    for (int y = 0; y < area; y++) offer_point(gas, family, (double)x / area, (double)y / area);
  return family->points > 0;
}

/* 1 - phase (1 + J) + the projector on the family, with real and imaginary parts as blocks. */
static void fill_loss(const lg_gas *gas, const lg_boltzmann *boltzmann,
                      const lg_slow_family *family, int point, double *loss) {
  int n = gas->bits;
  for (int i = 0; i < n; i++) {
    double angle = 2 * M_PI * phase_of(gas, family->set, family->turns[point], i);
    for (int j = 0; j < n; j++) {
      double step = ((i == j) + boltzmann->jacobian[i * n + j]) * lg_bit_deviation(gas, j) /
                    lg_bit_deviation(gas, i);
      double real = (i == j) - cos(angle) * step, imaginary = sin(angle) * step;
      for (int k = 0; k < family->count; k++) real += family->basis[k][i] * family->basis[k][j];
      loss[i * 2 * n + j] = loss[(n + i) * 2 * n + n + j] = real;
      loss[(n + i) * 2 * n + j] = imaginary;
      loss[i * 2 * n + n + j] = -imaginary;
    }
  }
}

/* The Chapman-Enskog formula, current (1/loss - 1/2) current, with the phases of k0. */
bool lg_slow_equation_at(const lg_gas *gas, const lg_boltzmann *boltzmann,
                         const lg_slow_family *family, int point, lg_slow_equation *equation) {
  int n = gas->bits, m = family->count;
  double current[2][LG_MAX_BITS][LG_MAX_BITS], loss[4 * LG_MATRIX], solved[4 * LG_MATRIX] = {0};
  memset(equation, 0, sizeof *equation);
  for (int axis = 0; axis < 2; axis++)
    for (int k = 0; k < m; k++) {
      double *own = current[axis][k];
      for (int i = 0; i < n; i++) own[i] = gas->step[i][axis] * family->basis[k][i];
      for (int l = 0; l < m; l++) {
        double speed = equation->euler[axis][k * m + l] = lg_dot(n, own, family->basis[l]);
        for (int i = 0; i < n; i++) own[i] -= speed * family->basis[l][i];
      }
      for (int i = 0; i < n; i++) solved[(i * 2 + axis) * m + k] = own[i];
    }
  fill_loss(gas, boltzmann, family, point, loss);
  if (!lg_matrix_solve(2 * n, loss, 2 * m, solved)) return false;
  for (int a = 0; a < 2; a++)
    for (int b = 0; b < 2; b++)
      for (int k = 0; k < m; k++)
        for (int l = 0; l < m; l++)
          for (int i = 0; i < n; i++)
            equation->diffusion[a][b][k * m + l] +=
                current[a][k][i] * (solved[(i * 2 + b) * m + l] - current[b][l][i] / 2);
  return true;
}

static void rotate(double *x, double *y, double cosine, double sine) {
  double old = *x;
  *x = cosine * old - sine * *y;
  *y = sine * old + cosine * *y;
}

/* Jacobi's method on matrix[which]; the other matrix and the vectors turn with it. Entries that are
 * zero stay so, which LAPACK does not promise for equal eigenvalues. */
static void diagonalize(double matrix[2][LG_MATRIX], int which, lg_slow_modes *modes) {
  enum { MOST_SWEEPS = 30 };
  int m = modes->count;
  const double *own = matrix[which];
  bool turned = true;
  for (int sweep = 0; sweep < MOST_SWEEPS && turned; sweep++) {
    turned = false;
    for (int p = 0; p < m; p++)
      for (int q = 0; q < p; q++) {
        if (fabs(own[p * m + q]) < 1e-14 * (1 + fabs(own[p * m + p]) + fabs(own[q * m + q])))
          continue;
        double gap = (own[q * m + q] - own[p * m + p]) / (2 * own[p * m + q]);
        double tangent = copysign(1, gap) / (fabs(gap) + sqrt(1 + gap * gap));
        double cosine = 1 / sqrt(1 + tangent * tangent), sine = tangent * cosine;
        for (int each = 0; each < 2; each++) {
          double *a = matrix[each];
          for (int k = 0; k < m; k++) rotate(&a[p * m + k], &a[q * m + k], cosine, sine);
          for (int k = 0; k < m; k++) rotate(&a[k * m + p], &a[k * m + q], cosine, sine);
        }
        for (int i = 0; i < LG_MAX_BITS; i++)
          rotate(&modes->vector[p][i], &modes->vector[q][i], cosine, sine);
        turned = true;
      }
  }
}

/* As k goes to 0 the speeds decide the modes, and the damping decides among equal speeds. */
lg_slow_modes lg_slow_modes_along(const lg_slow_family *family, const lg_slow_equation *equation,
                                  const double direction[2]) {
  int m = family->count;
  lg_slow_modes modes = {.count = m};
  memcpy(modes.vector, family->basis, sizeof modes.vector);
  double matrix[2][LG_MATRIX] = {{0}}, *speed = matrix[0], *damping = matrix[1];
  for (int k = 0; k < m; k++)
    for (int l = 0; l < m; l++)
      for (int a = 0; a < 2; a++) {
        speed[k * m + l] += direction[a] * equation->euler[a][k * m + l];
        for (int b = 0; b < 2; b++) {
          const double *diffusion = equation->diffusion[a][b];
          damping[k * m + l] +=
              direction[a] * direction[b] * (diffusion[k * m + l] + diffusion[l * m + k]) / 2;
        }
      }
  diagonalize(matrix, 0, &modes);
  for (int k = 0; k < m; k++)
    for (int l = 0; l < m; l++)
      if (!lg_travel_together(speed[k * m + k], speed[l * m + l])) damping[k * m + l] = 0;
  diagonalize(matrix, 1, &modes);
  for (int k = 0; k < m; k++) {
    modes.speed[k] = speed[k * m + k];
    modes.damping[k] = fmax(0, damping[k * m + k]);
  }
  return modes;
}
