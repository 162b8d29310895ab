#include "measure/profile/coefficients.h"

#include <math.h>
#include <string.h>

#include "theory/short_tau/short_tau.h"

enum { BOLTZMANN_POINTS = 512, CORRECTION_POINTS = 16 };

/* Points lie at least this far apart, as a share of their extent. */
static const double BOLTZMANN_SPACING = 1.0 / 160, CORRECTION_SPACING = 1.0 / 10;

/* Estimated, for all points together. A fluid's sum has no limit, so it gains little by length. */
static const double CORRECTION_SECONDS = 8, FLUID_SECONDS = 1;

static int output_count(const lg_profile *profile) {
  return lg_term_index(profile->densities, profile->densities, 0);
}

static void add_terms(const lg_profile *profile, const lg_transport *terms, double sign,
                      double *row) {
  for (int k = 0, n = profile->densities; k < n; k++) {
    row[lg_term_index(n, k, LG_TERM_FLUX)] += sign * terms->flux[k];
    row[lg_term_index(n, k, LG_TERM_SOURCE)] += sign * terms->source[k];
    for (int l = 0; l < n; l++)
      row[lg_term_index(n, k, LG_TERM_DIFFUSION + l)] += sign * terms->diffusion[k][l];
  }
}

/* A view of the gas's tables at other densities, where its symmetries may not hold. */
static lg_status view_at(const lg_gas *gas, const double *density, lg_gas *view, lg_error *err) {
  *view = *gas;
  view->symmetry_count = 1;
  if (lg_equilibrium(gas, density, view->occupation)) return LG_OK;
  return LG_REFUSE(err, "the gas has no equilibrium at some of the profile's densities");
}

/* The first `count` points, in memory of their own. */
static lg_status copy_points(lg_points from, int count, lg_pool *pool, lg_points *to,
                             lg_error *err) {
  *to = (lg_points){from.dimensions, count, NULL};
  LG_NEW(pool, to->point, count, err);
  memcpy(to->point, from.point, (size_t)count * sizeof *to->point);
  return LG_OK;
}

static double relative_error(const lg_profile *profile, const lg_interpolant *terms,
                             const double *density, const double *exact) {
  double found[LG_MAX_TERMS] = {0}, error = 0, size = 1e-9;
  lg_interpolant_add(terms, density, found);
  for (int k = 0; k < profile->densities; k++) {
    int j = lg_term_index(profile->densities, k, LG_TERM_DIFFUSION + k);
    error = fmax(error, fabs(found[j] - exact[j]));
    size = fmax(size, fabs(exact[j]));
  }
  return error / size;
}

/* Half of the points are the nodes, and the rest, which lie between them, are the test. */
static lg_status fit_boltzmann(const lg_profile *profile, lg_points visited, int points,
                               lg_pool *pool, lg_interpolant *terms, double *error, lg_error *err) {
  int count, outputs = output_count(profile);
  double *values;
  lg_boltzmann *boltzmann;
  LG_TRY(lg_points_spread(visited, points, BOLTZMANN_SPACING, pool, &count, err));
  LG_NEW(pool, values, count * outputs, err);
  LG_NEW(pool, boltzmann, 1, err);
  for (int p = 0; p < count; p++) {
    lg_gas view;
    LG_TRY(view_at(profile->gas, visited.point[p].x, &view, err));
    LG_TRY(lg_boltzmann_analyse(&view, boltzmann, err));
    lg_transport exact = lg_transport_along(&view, boltzmann, profile->axis, NULL, NULL);
    add_terms(profile, &exact, 1, values + p * outputs);
  }
  lg_points nodes;
  LG_TRY(copy_points(visited, count / 2 + 1, pool, &nodes, err));
  LG_TRY(lg_interpolant_fit(nodes, outputs, values, pool, terms, err));
  *error = 0;
  for (int p = nodes.count; p < count; p++)
    *error = fmax(*error, relative_error(profile, terms, visited.point[p].x, values + p * outputs));
  return LG_OK;
}

/* A fluid visits a patch of densities, which would take all the points that there may be, and each
 * costs time in every step. So fewer are tried first. */
lg_status lg_boltzmann_terms(const lg_profile *profile, lg_points visited, lg_pool *pool,
                             lg_interpolant *terms, double *error, lg_error *err) {
  int points = profile->gas->fluid ? BOLTZMANN_POINTS / 4 : BOLTZMANN_POINTS;
  LG_TRY(fit_boltzmann(profile, visited, points, pool, terms, error, err));
  if (points == BOLTZMANN_POINTS || *error < LG_INTERPOLATION_ERROR) return LG_OK;
  return fit_boltzmann(profile, visited, BOLTZMANN_POINTS, pool, terms, error, err);
}

static lg_status correct(const lg_profile *profile, lg_point *point, double seconds, int64_t *order,
                         double *row, lg_error *err) {
  lg_correction sum;
  LG_TRY(lg_boltzmann_analyse(point->gas, &point->boltzmann, err));
  LG_TRY(lg_short_tau_within(point, seconds, order, &sum, err));
  lg_transport with =
      lg_transport_along(point->gas, &point->boltzmann, profile->axis, sum.shift, sum.drive_shift);
  lg_transport without =
      lg_transport_along(point->gas, &point->boltzmann, profile->axis, NULL, NULL);
  add_terms(profile, &with, 1, row);
  add_terms(profile, &without, -1, row);
  return LG_OK;
}

lg_status lg_correction_terms(const lg_profile *profile, lg_points visited, lg_stage stage,
                              lg_pool *pool, lg_interpolant *terms, int64_t *order, lg_error *err) {
  if (!profile->gas->semi_detailed_balance)
    return LG_REFUSE(err, "the theory needs semi-detailed balance, which this gas lacks");
  int count, outputs = output_count(profile);
  double *values;
  lg_point *point;
  lg_points nodes;
  LG_TRY(lg_points_spread(visited, CORRECTION_POINTS, CORRECTION_SPACING, pool, &count, err));
  LG_TRY(copy_points(visited, count, pool, &nodes, err));
  LG_NEW(pool, values, count * outputs, err);
  LG_NEW(pool, point, 1, err);
  double seconds = profile->gas->fluid ? FLUID_SECONDS : CORRECTION_SECONDS;
  *order = 0;
  /* The order is chosen at the last node: the first ones lie at the rim, where a state may have
   * more symmetry than most, and so cost less. */
  for (int p = count - 1; p >= 0; p--) {
    lg_gas view;
    LG_TRY(lg_stage_tick(stage, (double)(count - 1 - p) / count, err));
    LG_TRY(view_at(profile->gas, nodes.point[p].x, &view, err));
    LG_TRY(lg_gas_create(&view, &point->gas, err));
    lg_status status = correct(profile, point, seconds / count, order, values + p * outputs, err);
    lg_gas_free(point->gas);
    LG_TRY(status);
  }
  return lg_interpolant_fit(nodes, outputs, values, pool, terms, err);
}
