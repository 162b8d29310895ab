/* An orthonormal basis of the currents that mix, and the coefficient that their decay gives. */
#include "measure/green_kubo/sector.h"

#include <math.h>
#include <string.h>

#include "base/matrix.h"

static const double NOISE = 1e-9;

static double covariance(const lg_gas *gas, const double *a, const double *b) {
  double sum = 0;
  for (int i = 0; i < gas->bits; i++)
    sum += a[i] * b[i] * gas->occupation[i] * (1 - gas->occupation[i]);
  return sum;
}

/* The factor, 1 or -1, by which a symmetry multiplies both vectors of a mode; else 0. */
static int parity(const lg_gas *gas, const lg_symmetry *symmetry, const lg_mode *mode) {
  for (int sign = -1; sign <= 1; sign += 2) {
    double off = 0;
    for (int i = 0; i < gas->bits; i++)
      off += fabs(mode->left[symmetry->bit[i]] - sign * mode->left[i]) +
             fabs(mode->right[symmetry->bit[i]] - sign * mode->right[i]);
    if (off < NOISE) return sign;
  }
  return 0;
}

/* Gram-Schmidt, twice for accuracy. */
static void add_current(const lg_gas *gas, double *current, lg_sector *sector) {
  double size = sqrt(covariance(gas, current, current));
  for (int k = 0; k < 2 * sector->size; k++) {
    const double *other = sector->current[k % sector->size];
    double overlap = covariance(gas, current, other);
    for (int i = 0; i < gas->bits; i++) current[i] -= overlap * other[i];
  }
  double rest = sqrt(covariance(gas, current, current));
  if (size < NOISE || rest < 1e-6 * size) return;
  for (int i = 0; i < gas->bits; i++) sector->current[sector->size][i] = current[i] / rest;
  sector->size++;
}

lg_sector lg_sector_of(const lg_gas *gas, const lg_boltzmann *boltzmann, const lg_mode *mode) {
  int bits = gas->bits;
  lg_sector sector = {0};
  for (int i = 0; i < bits; i++) {
    double orbit[LG_MAX_BITS] = {0}, current[LG_MAX_BITS];
    for (int g = 0; g < gas->symmetry_count; g++)
      orbit[gas->symmetry[g].bit[i]] += parity(gas, &gas->symmetry[g], mode);
    lg_matrix_multiply(1, bits, bits, orbit, boltzmann->kinetic, current);
    add_current(gas, current, &sector);
  }
  for (int a = 0; a < sector.size; a++) {
    double change[LG_MAX_BITS];
    lg_matrix_multiply(1, bits, bits, sector.current[a], boltzmann->jacobian, change);
    for (int b = 0; b < sector.size; b++)
      sector.step[a * sector.size + b] = (a == b) + covariance(gas, change, sector.current[b]);
  }
  return sector;
}

bool lg_same_sector(const lg_sector *a, const lg_sector *b) {
  double off = 0;
  for (int k = 0; k < LG_MAX_BITS; k++)
    for (int i = 0; i < LG_MAX_BITS; i++) off += fabs(a->current[k][i] - b->current[k][i]);
  return off < NOISE;
}

double lg_sector_correlation(const lg_gas *gas, const lg_sector *sector, const lg_mode *mode,
                             const double *matrix) {
  double sum = 0;
  for (int a = 0; a < sector->size; a++)
    for (int b = 0; b < sector->size; b++)
      sum += covariance(gas, mode->left, sector->current[a]) * matrix[a * sector->size + b] *
             lg_dot(gas->bits, sector->current[b], mode->right);
  return sum;
}

double lg_sector_coefficient(const lg_gas *gas, const lg_sector *sector, const lg_mode *mode,
                             const double *step) {
  int size = sector->size;
  double loss[LG_MATRIX], all_steps[LG_MATRIX];
  for (int k = 0; k < size * size; k++) loss[k] = (k / size == k % size) - step[k];
  if (!lg_matrix_invert(size, loss, all_steps)) return NAN;
  return lg_sector_correlation(gas, sector, mode, all_steps) - mode->scale / 2;
}

double lg_sector_residual(const lg_gas *gas, const lg_sector *sector, int a, bool reversed,
                          double *value, double *weight) {
  int bits = gas->bits, states = gas->states, size = sector->size;
  memset(weight, 0, (size_t)bits * sizeof *weight);
  for (int b = 0; b < size; b++) {
    double jacobian = sector->step[reversed ? b * size + a : a * size + b] - (a == b);
    for (int i = 0; i < bits; i++) weight[i] -= jacobian * sector->current[b][i];
  }
  double variance = 0;
  for (int state = 0; state < states; state++) {
    /* A collision joins states that are equally likely, so its reverse is its transpose. */
    value[state] = 0;
    for (int other = 0; other < states; other++) {
      double chance = gas->transition[reversed ? other * states + state : state * states + other];
      for (int i = 0; i < bits && chance != 0; i++)
        value[state] += chance * sector->current[a][i] * ((other >> i & 1) - (state >> i & 1));
    }
    double whole = value[state];
    for (int i = 0; i < bits; i++) whole += weight[i] * ((state >> i & 1) - gas->occupation[i]);
    variance += lg_state_probability(bits, gas->occupation, state) * whole * whole;
  }
  return variance;
}
