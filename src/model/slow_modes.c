/* The slow modes near one wave vector, with their speeds and dampings. */
#include "model/slow_modes.h"

#include <math.h>
#include <string.h>

#include "base/integers.h"
#include "base/matrix.h"

enum { SAMPLES_OF_LINE = 64, SAMPLES_IN_VOLUME = 8 };
static const double ROUNDING = 1e-9;

double lg_bit_deviation(const lg_gas *gas, int bit) {
  return sqrt(fmax(gas->occupation[bit] * (1 - gas->occupation[bit]), 1e-12));
}

bool lg_travel_together(double speed, double other) {
  return fabs(speed - other) < ROUNDING;
}

/* The gas's own invariants come first, where they lie on the set. */
static void find_basis(const lg_gas *gas, lg_slow_family *family) {
  int bits = gas->bits, count = 0, vector[LG_MAX_BITS];
  double(*row)[LG_MAX_BITS] = family->basis;
  lg_subspace own = lg_invariants_on(gas, family->set), taken = {.bits = bits};
  for (int k = -gas->invariants.count; k < bits && count < own.rank; k++) {
    const int *weight = k < 0 ? gas->invariants.weight[k + gas->invariants.count]
                              : lg_subspace_row(&own, k, vector);
    if (!lg_subspace_contains(&own, weight) || !lg_subspace_add(&taken, weight)) continue;
    for (int i = 0; i < bits; i++) row[count][i] = weight[i];
    count++;
  }
  for (int k = 0; k < count; k++) {
    for (int i = 0; i < bits; i++) row[k][i] *= lg_bit_deviation(gas, i);
    for (int earlier = 0; earlier < k; earlier++) {
      double overlap = lg_dot(bits, row[k], row[earlier]);
      for (int i = 0; i < bits; i++) row[k][i] -= overlap * row[earlier][i];
    }
    double norm = lg_norm(bits, row[k]);
    for (int i = 0; i < bits; i++) row[k][i] /= norm;
  }
  family->count = count;
}

/* The turns by which a bit's phase at k0 is ahead of the set's. */
static double phase_of(const lg_gas *gas, int set, const double turns[LG_AXES], int bit) {
  const int *first = gas->step[lg_lowest_bit(set)];
  double phase = 0;
  for (int a = 0; a < LG_AXES; a++) phase += turns[a] * (gas->step[bit][a] - first[a]);
  return phase;
}

/* Along each direction in which k0 is free. Frozen modes are the same everywhere. */
static int samples_across(const lg_gas *gas, const lg_spread *spread) {
  return spread->rank == 0 ? 1 : gas->dimensions == 2 ? SAMPLES_OF_LINE : SAMPLES_IN_VOLUME;
}

void lg_slow_family_of(const lg_gas *gas, int set, lg_slow_family *family) {
  *family = (lg_slow_family){.set = set, .spread = lg_spread_of(gas, set), .weight = 1};
  find_basis(gas, family);
  family->points = lg_spread_parts(&family->spread);
  for (int a = family->spread.rank; a < gas->dimensions; a++) {
    family->points *= samples_across(gas, &family->spread);
    family->weight /= samples_across(gas, &family->spread);
  }
}

/* The samples avoid the simple fractions at which further bits fall in phase. */
int lg_slow_point(const lg_gas *gas, const lg_slow_family *family, int point,
                  double turns[LG_AXES]) {
  static const double IRRATIONAL[LG_AXES] = {M_SQRT2 - 1, M_PI - 3, M_E - 2};
  const lg_spread *spread = &family->spread;
  int parts = lg_spread_parts(spread), whole[LG_AXES] = {0};
  for (int a = 0; a < spread->rank; point /= spread->period[a++])
    for (int b = 0; b < LG_AXES; b++)
      whole[b] += point % spread->period[a] * (parts / spread->period[a]) * spread->wave[a][b];
  for (int b = 0; b < LG_AXES; b++) turns[b] = (double)lg_wrap(whole[b], parts) / parts;
  int samples = samples_across(gas, spread);
  for (int a = spread->rank; a < gas->dimensions; a++, point /= samples) {
    double across =
        (point % samples + (samples == SAMPLES_OF_LINE ? 0.5 : IRRATIONAL[a])) / samples;
    for (int b = 0; b < LG_AXES; b++) turns[b] += across * spread->wave[a][b];
  }
  int found = 0;
  for (int i = 0; i < gas->bits; i++)
    found |= (fabs(remainder(phase_of(gas, family->set, turns, i), 1)) < ROUNDING) << i;
  return found;
}

/* 1 - phase (1 + J) + the projector on the family, with real and imaginary parts as blocks. */
static void fill_loss(const lg_gas *gas, const lg_boltzmann *boltzmann,
                      const lg_slow_family *family, const double *turns, double *loss) {
  int n = gas->bits;
  for (int i = 0; i < n; i++) {
    double angle = 2 * M_PI * phase_of(gas, family->set, turns, i);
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
                         const lg_slow_family *family, const double turns[LG_AXES],
                         lg_slow_equation *equation) {
  int n = gas->bits, m = family->count, axes = gas->dimensions;
  double current[LG_AXES][LG_MAX_BITS][LG_MAX_BITS], loss[4 * LG_MATRIX],
      solved[2 * LG_AXES * LG_MATRIX] = {0};
  memset(equation, 0, sizeof *equation);
  equation->axes = axes;
  for (int axis = 0; axis < axes; axis++)
    for (int k = 0; k < m; k++) {
      double *own = current[axis][k];
      for (int i = 0; i < n; i++) own[i] = gas->step[i][axis] * family->basis[k][i];
      for (int l = 0; l < m; l++) {
        double speed = equation->euler[axis][k * m + l] = lg_dot(n, own, family->basis[l]);
        for (int i = 0; i < n; i++) own[i] -= speed * family->basis[l][i];
      }
      for (int i = 0; i < n; i++) solved[(i * axes + axis) * m + k] = own[i];
    }
  fill_loss(gas, boltzmann, family, turns, loss);
  if (!lg_matrix_solve(2 * n, loss, axes * m, solved)) return false;
  for (int a = 0; a < axes; a++)
    for (int b = 0; b < axes; b++)
      for (int k = 0; k < m; k++)
        for (int l = 0; l < m; l++)
          for (int i = 0; i < n; i++)
            equation->diffusion[a][b][k * m + l] +=
                current[a][k][i] * (solved[(i * axes + b) * m + l] - current[b][l][i] / 2);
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
                                  const double direction[LG_AXES]) {
  int m = family->count;
  lg_slow_modes modes = {.count = m};
  memcpy(modes.vector, family->basis, sizeof modes.vector);
  double matrix[2][LG_MATRIX] = {{0}}, *speed = matrix[0], *damping = matrix[1];
  for (int k = 0; k < m; k++)
    for (int l = 0; l < m; l++)
      for (int a = 0; a < equation->axes; a++) {
        speed[k * m + l] += direction[a] * equation->euler[a][k * m + l];
        for (int b = 0; b < equation->axes; b++) {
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
