/* The wave vectors of a box with their symmetries, and the sum over time at each of them. */
#include "theory/closure/grid.h"

#include <math.h>
#include <string.h>

double lg_closure_lifetime(const lg_gas *gas, const double *occupation) {
  double jacobian[LG_MATRIX];
  lg_mean_jacobian(gas, LG_WHOLE_RULE, occupation, jacobian);
  lg_zone zone = lg_zone_create(gas, lg_open_box(gas, 2), (lg_wave_vector){{0}});
  lg_mode_rates rates = lg_zone_rates(&zone, zone.total, jacobian);
  return 1 / fmin(1, rates.least < 0 ? -rates.least : rates.least_decaying);
}

/* The distance is sqrt(2 D t), and D is seldom above half the square of the longest step. A side of
 * 8 such distances is 32 steps or more. */
double lg_correlated_side(const lg_gas *gas) {
  return 8 * fmax(1, lg_gas_reach(gas)) * sqrt(fmax(16, lg_closure_lifetime(gas, gas->occupation)));
}

void lg_turns_along_sides(const lg_closure_grid *grid, const double along[LG_AXES],
                          double turns[LG_AXES]) {
  for (int a = 0; a < LG_AXES; a++) turns[a] = along[a];
  if (grid->box.upright) turns[1] += turns[0] / 2;
}

void lg_grid_turns(const lg_closure_grid *grid, int64_t index, double turns[LG_AXES]) {
  lg_wave_vector k = lg_zone_vector(&grid->zone, index);
  for (int a = 0; a < LG_AXES; a++) turns[a] = (double)k.m[a] / (double)grid->box.side[a];
  lg_turns_along_sides(grid, turns, turns);
}

/* The gas's symmetries are those of its fixed point, and of its rule without the small parameters.
 */
lg_closure_grid lg_closure_grid_of(const lg_gas *gas, lg_box box, bool infinite) {
  lg_closure_grid grid = {gas, box, infinite,
                          .zone = lg_zone_create(gas, box, (lg_wave_vector){{0}})};
  grid.plain_zone = grid.zone;
  grid.plain_zone.symmetries.count = 1;
  bool symmetric = !lg_has_small_parameters(gas);
  for (int g = 0; g < grid.zone.symmetries.count; g++)
    for (int i = 0; i < gas->bits; i++)
      symmetric = symmetric &&
                  fabs(gas->start[grid.zone.symmetries.item[g].bit[i]] - gas->start[i]) < 1e-14;
  if (!symmetric) grid.zone = grid.plain_zone;
  return grid;
}

double lg_grid_weight(const lg_closure_grid *grid, int64_t index, bool symmetric) {
  return lg_zone_orbit(symmetric ? &grid->zone : &grid->plain_zone, index, NULL) /
         lg_box_volume(grid->box);
}

void lg_grid_symmetrize(const lg_closure_grid *grid, lg_site_moments *site) {
  int n = grid->gas->bits;
  lg_site_moments mean = {0};
  for (int g = 0; g < grid->zone.symmetries.count; g++) {
    const int *bit = grid->zone.symmetries.item[g].bit;
    for (int i = 0; i < n; i++) {
      mean.of[i] += site->of[bit[i]];
      for (int j = 0; j < i; j++)
        mean.of[lg_mark_pair(n, i, j)] += site->of[lg_mark_pair(n, bit[i], bit[j])];
    }
  }
  for (int m = 0; m < lg_site_moment_count(grid->gas); m++)
    site->of[m] = mean.of[m] / grid->zone.symmetries.count;
}

/* Moves a wave vector by a small part of the grid's spacing, in no special direction. Each of the
 * zone's symmetries makes another direction of it. */
static void nudge(const lg_closure_grid *grid, int symmetry, double turns[LG_AXES]) {
  static const double SHARE[LG_AXES] = {0.05 * M_SQRT2, 0.01 * M_E, 0.015 * M_PI};
  const lg_symmetry *g = &grid->zone.symmetries.item[symmetry];
  for (int a = 0; a < LG_AXES; a++)
    for (int b = 0; b < LG_AXES && b < grid->gas->dimensions; b++)
      turns[a] += g->map[b][a] * SHARE[b] / (double)grid->box.side[b];
}

void lg_streaming_phases(const lg_gas *gas, const double turns[LG_AXES], double complex *phase) {
  for (int i = 0; i < gas->bits; i++) {
    const int *c = gas->step[i];
    double angle = 2 * M_PI * remainder(turns[0] * c[0] + turns[1] * c[1] + turns[2] * c[2], 1);
    phase[i] = cos(angle) - I * sin(angle);
  }
}

void lg_stream_pair(int n, const double complex *left, const double complex *right,
                    double complex *matrix) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) matrix[i * n + j] *= left[i] * conj(right[j]);
}

static double norm_of(int n, const double complex *matrix) {
  double sum = 0;
  for (int at = 0; at < n * n; at++)
    sum += creal(matrix[at]) * creal(matrix[at]) + cimag(matrix[at]) * cimag(matrix[at]);
  return sqrt(sum);
}

/* Collisions keep the covariances of persisting modes, on which `power` projects. So G makes up for
 * what the variances of the single bits have lost since the start. */
static void add_initial_variance(const lg_gas *gas, const lg_site_moments *site,
                                 const double complex *power, double complex *covariance) {
  int n = gas->bits;
  double complex weighted[LG_MATRIX];
  for (int j = 0; j < n; j++) {
    double lost = gas->start[j] * (1 - gas->start[j]) - site->of[j] * (1 - site->of[j]);
    for (int i = 0; i < n; i++) weighted[i * n + j] = power[i * n + j] * lost;
  }
  lg_complex_product(n, weighted, power, true, 1, covariance);
}

/* Each round doubles the steps that the sum covers, which is Smith's method. A mode persists if
 * neither the power of M nor the sum changes by more than rounding does in those steps. */
lg_pair_fate lg_steady_pairs(const lg_gas *gas, const lg_site_moments *site,
                             const lg_site_collision *collision, const double turns[LG_AXES],
                             double complex *covariance) {
  enum { LEAST_TO_PERSIST = 10, MOST_ROUNDS = 44 };
  const double ROUNDING_IN_A_STEP = 1e-14;
  int n = gas->bits;
  double complex phase[LG_MAX_BITS], powers[2][LG_MATRIX], half[LG_MATRIX], later[LG_MATRIX];
  lg_streaming_phases(gas, turns, phase);
  for (int at = 0; at < n * n; at++) {
    powers[0][at] = phase[at / n] * collision->step[at];
    covariance[at] = collision->source[at];
  }
  /* This vanishes at a fixed point. On the way there it keeps E from feeding conserved modes. */
  for (int i = 0; i < n; i++)
    covariance[i * n + i] += collision->change[i] * (1 - 2 * site->of[i] - collision->change[i]);
  lg_stream_pair(n, phase, phase, covariance);
  double before = INFINITY;
  for (int round = 0; round < MOST_ROUNDS; round++) {
    const double complex *power = powers[round % 2];
    double size = norm_of(n, power), rounding = ldexp(ROUNDING_IN_A_STEP, round);
    if (size < 1e-9) return LG_PAIRS_DECAY;
    if (!(size < 1e6)) break;
    lg_complex_product(n, power, covariance, false, 0, half);
    lg_complex_product(n, half, power, true, 0, later);
    if (round >= LEAST_TO_PERSIST && size > 0.5 && fabs(size - before) < rounding &&
        norm_of(n, later) < rounding) {
      add_initial_variance(gas, site, power, covariance);
      return LG_PAIRS_PERSIST;
    }
    for (int at = 0; at < n * n; at++) covariance[at] += later[at];
    lg_complex_product(n, power, power, false, 0, powers[(round + 1) % 2]);
    before = size;
  }
  return LG_PAIRS_GROW;
}

bool lg_grid_pairs(const lg_closure_grid *grid, const lg_site_moments *site,
                   const lg_site_collision *collision, const double turns[LG_AXES],
                   double complex *covariance) {
  lg_pair_fate fate = lg_steady_pairs(grid->gas, site, collision, turns, covariance);
  if (fate != LG_PAIRS_PERSIST || !grid->infinite) return fate != LG_PAIRS_GROW;
  int area = grid->gas->bits * grid->gas->bits, directions = grid->zone.symmetries.count;
  memset(covariance, 0, (size_t)area * sizeof *covariance);
  for (int g = 0; g < directions; g++) {
    double beside[LG_AXES];
    double complex own[LG_MATRIX];
    nudge(grid, g, memcpy(beside, turns, sizeof beside));
    if (lg_steady_pairs(grid->gas, site, collision, beside, own) == LG_PAIRS_GROW) return false;
    for (int at = 0; at < area; at++) covariance[at] += own[at] / directions;
  }
  return true;
}

/* About eight rounds of three products. */
double lg_steady_pairs_seconds(const lg_gas *gas) {
  return 30 * lg_complex_product_seconds(gas->bits);
}
