/* Fixed points of the rate equation, by Newton's method from many starts, and their stability. One
 * step multiplies a small wave exp(i k.x) by the matrix exp(-i k.c) (1 + J). */
#include "cli/model_kinetics.h"

#include <complex.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "model/averages.h"
#include "model/boltzmann.h"
#include "model/fixed_points.h"
#include "model/slow_sets.h"

double lg_density_on(int set, const double *occupation) {
  double density = 0;
  for (int i = 0; set >> i; i++) density += (set >> i & 1) * occupation[i];
  return density;
}

typedef struct {
  const lg_gas *gas;
  double step[LG_MATRIX]; /* 1 + J */
  bool failed;
} linear_step;

static linear_step step_about(const lg_gas *gas, const double *occupation) {
  linear_step self = {.gas = gas};
  lg_mean_jacobian(gas, LG_WHOLE_RULE, occupation, self.step);
  for (int i = 0; i < gas->bits; i++) self.step[i * gas->bits + i] += 1;
  return self;
}

static lg_wave_growth growth_at(linear_step *self, const double k[LG_AXES]) {
  int n = self->gas->bits, largest = 0;
  double complex matrix[LG_MATRIX], value[LG_MAX_BITS] = {0};
  for (int i = 0; i < n; i++) {
    double complex phase = cexp(-I * lg_dot(LG_AXES, k, self->gas->velocity[i]));
    for (int j = 0; j < n; j++) matrix[j * n + i] = phase * self->step[i * n + j];
  }
  if (LAPACKE_zgeev(LAPACK_COL_MAJOR, 'N', 'N', n, matrix, n, value, NULL, 1, NULL, 1) != 0)
    self->failed = true;
  /* Of equal moduli, as on the two checkerboards, the mode that turns the least. */
  for (int m = 1; m < n; m++) {
    double gain = cabs(value[m]) - cabs(value[largest]);
    if (gain > 1e-13 || (gain > -1e-13 && creal(value[m]) > creal(value[largest]))) largest = m;
  }
  double frequency = fabs(carg(value[largest]));
  return (lg_wave_growth){
      {k[0], k[1], k[2]}, log(cabs(value[largest])), frequency > 1e-7 ? frequency : 0};
}

/* Takes the conserved part off a change of the occupations, by orthogonal projection. */
static void keep_densities(const lg_gas *gas, double *change) {
  const lg_invariants *q = &gas->exact_invariants;
  double overlap[LG_MATRIX] = {0}, part[LG_MAX_BITS] = {0};
  for (int k = 0; k < q->count; k++)
    for (int i = 0; i < gas->bits; i++) {
      part[k] += q->weight[k][i] * change[i];
      for (int l = 0; l < q->count; l++)
        overlap[k * q->count + l] += q->weight[k][i] * q->weight[l][i];
    }
  if (!lg_matrix_solve(q->count, overlap, 1, part)) return; /* never: they are independent */
  for (int k = 0; k < q->count; k++)
    for (int i = 0; i < gas->bits; i++) change[i] -= part[k] * q->weight[k][i];
}

/* Projecting the rows turns the eigenvalue 1 of each invariant into 0, and leaves the others. */
static lg_wave_growth uniform_growth(linear_step *self) {
  linear_step projected = *self;
  for (int i = 0; i < self->gas->bits; i++)
    keep_densities(self->gas, projected.step + i * self->gas->bits);
  lg_wave_growth growth = growth_at(&projected, (double[LG_AXES]){0});
  self->failed = self->failed || projected.failed;
  return growth;
}

/* The Cartesian wave vector that makes so many turns along the lattice's axes. */
static void wave_vector(const lg_gas *gas, const double turns[LG_AXES], double k[LG_AXES]) {
  for (int a = 0; a < LG_AXES; a++) k[a] = 2 * M_PI * turns[a];
  if (gas->geometry == LG_HEXAGONAL) k[1] = (k[1] - k[0] / 2) / sqrt(0.75);
}

static void try_wave(linear_step *self, const double k[LG_AXES], lg_wave_growth *best) {
  lg_wave_growth own = growth_at(self, k);
  if (own.rate > best->rate + 1e-14) *best = own;
}

/* Slow reactions make long patterns, so lengths are tried in even ratios along the axes and the
 * diagonals. An even grid over the zone finds the short ones. */
static void scan_zone(linear_step *self, lg_wave_growth *best) {
  static const double RAYS[][LG_AXES] = {{1, 0, 0},  {0, 1, 0}, {1, 1, 0},
                                         {1, -1, 0}, {0, 0, 1}, {1, 1, 1}};
  enum { LENGTHS = 64 };
  int d = self->gas->dimensions, rays = d == 1 ? 1 : 2 * d, side = d == 1 ? 128 : d == 2 ? 24 : 8;
  double turns[LG_AXES], k[LG_AXES];
  for (int m = LENGTHS - 1; m >= 0; m--)
    for (int ray = 0; ray < rays; ray++) {
      for (int a = 0; a < LG_AXES; a++) k[a] = M_PI * exp2(-m / 5.) * RAYS[ray][a];
      try_wave(self, k, best);
    }
  for (int index = 0; index < (int)pow(side, d); index++) {
    for (int a = 0, rest = index; a < LG_AXES; a++, rest /= side)
      turns[a] = (double)(rest % side) / side;
    wave_vector(self->gas, turns, k);
    try_wave(self, k, best);
  }
}

/* Steps along and across the wave vector, since the growth is nearly the same in all directions. */
static void climb(linear_step *self, lg_wave_growth *best) {
  int d = self->gas->dimensions;
  double size = 0.1;
  for (int round = 0; round < 400 && size > 1e-6; round++) {
    lg_wave_growth from = *best;
    double length = lg_norm(LG_AXES, from.k), k[LG_AXES];
    for (int move = 0; move < 2 * (d + 1) && length > 0; move++) {
      double change = move % 2 ? size : -size;
      memcpy(k, from.k, sizeof k);
      if (move / 2 < d) k[move / 2] += change * length;
      double scale = move / 2 < d ? length / lg_norm(LG_AXES, k) : 1 + change;
      for (int a = 0; a < LG_AXES; a++) k[a] *= scale;
      try_wave(self, k, best);
    }
    if (best->rate == from.rate) size /= 2;
  }
}

/* Wave vectors that differ by a k0 at which all bits are in phase grow alike. */
static void take_longest_image(linear_step *self, lg_wave_growth *best) {
  enum { REACH = 8, SIDE = 2 * REACH + 1 };
  lg_spread spread = lg_spread_of(self->gas, self->gas->states - 1);
  double shortest[LG_AXES], k[LG_AXES];
  memcpy(shortest, best->k, sizeof shortest);
  for (int index = 0; index < (int)pow(SIDE, spread.rank); index++) {
    double turns[LG_AXES] = {0};
    for (int a = 0, rest = index; a < spread.rank; a++, rest /= SIDE)
      for (int b = 0; b < LG_AXES; b++)
        turns[b] += (double)((rest % SIDE - REACH) * spread.wave[a][b]) / spread.period[a];
    wave_vector(self->gas, turns, k);
    for (int a = 0; a < LG_AXES; a++) k[a] += best->k[a];
    if (lg_dot(LG_AXES, k, k) < lg_dot(LG_AXES, shortest, shortest) - 1e-12)
      memcpy(shortest, k, sizeof k);
  }
  *best = growth_at(self, shortest);
}

static bool find_stability(const lg_gas *gas, lg_fixed_point *point) {
  linear_step self = step_about(gas, point->occupation);
  point->uniform = uniform_growth(&self);
  lg_wave_growth longest = point->fastest = growth_at(&self, (double[LG_AXES]){0});
  scan_zone(&self, &point->fastest);
  take_longest_image(&self, &point->fastest);
  climb(&self, &point->fastest);
  const double *k = point->fastest.k;
  bool has_peak = point->fastest.rate > longest.rate + LG_NEUTRAL_RATE;
  point->wavelength = has_peak ? 2 * M_PI / lg_norm(LG_AXES, k) : NAN;
  if (!has_peak) point->fastest = longest;
  return !self.failed;
}

static double residual(const lg_gas *gas, const double *occupation) {
  double change[LG_MAX_BITS];
  lg_mean_change(gas, LG_WHOLE_RULE, occupation, change);
  return lg_norm(gas->bits, change);
}

/* A root of the multiplicity m, as 2 A -> B has, is found to only 1/m of the digits. So two points
 * that are near are the same root if the rate equation is as well at rest midway between them. */
static bool is_same_point(const lg_gas *gas, const double *one, const double *other) {
  double middle[LG_MAX_BITS], largest = 0;
  bool equal = true;
  for (int i = 0; i < gas->bits; i++) {
    if (fabs(one[i] - other[i]) > 0.01) return false;
    equal = equal && fabs(one[i] - other[i]) < 1e-9 + 1e-5 * one[i];
    middle[i] = (one[i] + other[i]) / 2;
    largest = fmax(largest, middle[i]);
  }
  return equal ||
         residual(gas, middle) <= residual(gas, one) + residual(gas, other) + 1e-15 * largest;
}

/* The index of the point with these occupations, or -1. */
static int index_of(const lg_gas *gas, const lg_kinetics *kinetics, const double *occupation) {
  for (int p = 0; p < kinetics->count; p++)
    if (is_same_point(gas, occupation, kinetics->point[p].occupation)) return p;
  return -1;
}

static void offer_point(const lg_gas *gas, double *occupation, lg_kinetics *kinetics) {
  if (!lg_nearest_fixed_point(gas, LG_WHOLE_RULE, occupation)) return;
  double change[LG_MAX_BITS], kept[LG_MAX_BITS];
  for (int i = 0; i < gas->bits; i++) kept[i] = change[i] = occupation[i] - gas->start[i];
  keep_densities(gas, kept);
  for (int i = 0; i < gas->bits; i++)
    if (fabs(kept[i] - change[i]) > 1e-9) return;
  if (kinetics->count == LG_MAX_FIXED_POINTS || index_of(gas, kinetics, occupation) >= 0) return;
  int place = kinetics->count++, all = gas->states - 1;
  for (; place > 0 &&
         lg_density_on(all, kinetics->point[place - 1].occupation) > lg_density_on(all, occupation);
       place--)
    kinetics->point[place] = kinetics->point[place - 1];
  memcpy(kinetics->point[place].occupation, occupation, (size_t)gas->bits * sizeof *occupation);
}

/* Start number `index` gives each species one occupation, from a sequence that fills the cube
 * evenly and crowds towards its faces. The other bits share one, or in every other start have their
 * own. */
static void choose_start(const lg_gas *gas, int index, double *occupation) {
  static const int PRIMES[] = {2,  3,  5,  7,  11, 13, 17, 19, 23, 29, 31, 37,
                               41, 43, 47, 53, 59, 61, 67, 71, 73, 79, 83, 89};
  double change[LG_MAX_BITS] = {0}, share = 1;
  for (int i = 0; i < gas->bits; i++) {
    int k = lg_species_of(&gas->species, i);
    int leader = k >= 0 ? lg_lowest_bit(gas->species.bits[k]) : index % 2 ? i : 0;
    double wanted = index < 2 ? index : pow(sin(M_PI * index * sqrt(PRIMES[leader])), 2);
    change[i] = wanted - gas->start[i];
  }
  keep_densities(gas, change);
  for (int i = 0; i < gas->bits; i++)
    if (fabs(change[i]) > 1e-12) share = fmin(share, ((change[i] > 0) - gas->start[i]) / change[i]);
  for (int i = 0; i < gas->bits; i++)
    occupation[i] = fmin(1, fmax(0, gas->start[i] + share * change[i]));
}

lg_status lg_find_kinetics(const lg_gas *gas, lg_kinetics *kinetics, lg_error *err) {
  *kinetics = (lg_kinetics){.own = -1};
  double own[LG_MAX_BITS], occupation[LG_MAX_BITS];
  memcpy(own, gas->start, sizeof own);
  kinetics->settles =
      lg_follow_rate_equation(gas, LG_WHOLE_RULE, own) && !lg_start_oscillates(gas, own);
  offer_point(gas, own, kinetics);
  /* A start takes some 20 Jacobians, and all of them together may take a second. */
  int starts = (int)fmin(400, 1 / (20 * gas->bits * lg_mean_change_seconds(gas)));
  for (int index = 0; index < starts; index++) {
    choose_start(gas, index, occupation);
    offer_point(gas, occupation, kinetics);
  }
  bool found = true;
  for (int p = 0; p < kinetics->count; p++)
    found = found && find_stability(gas, &kinetics->point[p]);

  kinetics->own = index_of(gas, kinetics, own);
  linear_step self = step_about(gas, own);
  kinetics->directions = kinetics->own < 0 ? 0 : gas->dimensions > 1 ? 2 : 1;
  for (int direction = 0; direction < kinetics->directions; direction++)
    for (int m = 0; m < LG_GROWTH_SAMPLES; m++) {
      double k = M_PI * m / (LG_GROWTH_SAMPLES - 1) * (direction ? M_SQRT1_2 : 1);
      kinetics->growth[direction][m] = growth_at(&self, (double[LG_AXES]){k, direction * k});
    }
  return found && !self.failed ? LG_OK : LG_FAIL(err, "LAPACK found no growth rate of a wave");
}
