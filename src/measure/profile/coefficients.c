/* The Chapman-Enskog terms of eq. (3.26) at some of the densities that a profile visits, and
 * interpolants through them. */
#include "measure/profile/coefficients.h"

#include <math.h>
#include <string.h>

#include "theory/short_tau/short_tau.h"

enum { BOLTZMANN_POINTS = 512 };

/* Points lie at least this far apart, as a share of their extent. */
static const double BOLTZMANN_SPACING = 1.0 / 160, CORRECTION_SPACING = 1.0 / 10;

/* The largest relative error of an interpolated diffusivity at which a solution counts. */
static const double INTERPOLATION_ERROR = 0.01;

static void add_terms(int n, const lg_transport *terms, double sign, double *row) {
  for (int k = 0; k < n; k++) {
    row[lg_term_index(n, k, LG_TERM_FLUX)] += sign * terms->flux[k];
    row[lg_term_index(n, k, LG_TERM_SOURCE)] += sign * terms->source[k];
    for (int l = 0; l < n; l++)
      row[lg_term_index(n, k, LG_TERM_DIFFUSION + l)] += sign * terms->diffusion[k][l];
  }
}

static lg_status equilibrium_at(const lg_gas *gas, const double *density, double *occupation,
                                lg_error *err) {
  if (lg_equilibrium(gas, density, occupation)) return LG_OK;
  return LG_REFUSE(err, "the gas has no equilibrium at some of the profile's densities");
}

/* At most so many of the visited points, spread evenly. Choosing reorders the points, so it works
 * on a copy of the saved ones, and the chosen get memory of their own. */
static lg_status choose_points(lg_solving *self, int most, double spacing, lg_points *chosen,
                               lg_error *err) {
  lg_points all = {self->profile->gas->invariants.count, (int)self->saved.visited, self->reordered};
  size_t point_bytes = (size_t)all.dimensions * sizeof *all.x;
  if (!all.x) {
    LG_NEW(&self->pool, self->reordered, (int64_t)all.count * all.dimensions, err);
    all.x = memcpy(self->reordered, self->visited, (size_t)all.count * point_bytes);
  }
  *chosen = all;
  LG_TRY(lg_points_spread(all, most, spacing, &chosen->count, err));
  LG_NEW(&self->pool, chosen->x, (int64_t)chosen->count * all.dimensions, err);
  memcpy(chosen->x, all.x, (size_t)chosen->count * point_bytes);
  return LG_OK;
}

static lg_status add_boltzmann(const lg_profile *profile, const double *density, double *row,
                               lg_error *err) {
  lg_gas view = *profile->gas; /* of its rule at other densities, where no symmetry need hold */
  view.symmetry_count = 1;
  LG_TRY(equilibrium_at(profile->gas, density, view.occupation, err));
  LG_SCRATCH(pool);
  lg_boltzmann boltzmann;
  LG_TRY(lg_boltzmann_create(&pool, &view, &boltzmann, err));
  lg_transport terms = lg_transport_along(&view, &boltzmann, profile->start.line_axis, NULL, NULL);
  add_terms(view.invariants.count, &terms, 1, row);
  return LG_OK;
}

static double relative_error(const lg_interpolant *terms, const double *density,
                             const double *exact) {
  double found[LG_MAX_TERMS] = {0}, error = 0, size = 1e-9;
  lg_interpolant_add(terms, density, found);
  for (int k = 0, n = terms->nodes.dimensions; k < n; k++) {
    int j = lg_term_index(n, k, LG_TERM_DIFFUSION + k);
    error = fmax(error, fabs(found[j] - exact[j]));
    size = fmax(size, fabs(exact[j]));
  }
  return error / size;
}

/* Half of the points are the nodes, and the rest, which lie between them, are the test. */
static lg_status fit_boltzmann(lg_solving *self, int most, lg_interpolant *terms, double *error,
                               lg_error *err) {
  lg_points points;
  double *values;
  LG_TRY(choose_points(self, most, BOLTZMANN_SPACING, &points, err));
  int outputs = lg_term_count(points.dimensions);
  LG_NEW(&self->pool, values, points.count * outputs, err);
  for (int p = 0; p < points.count; p++) {
    LG_TRY(lg_solving_poll(self, 0, err));
    LG_TRY(add_boltzmann(self->profile, lg_points_at(points, p), values + p * outputs, err));
  }
  lg_points nodes = {points.dimensions, points.count / 2 + 1, points.x};
  LG_TRY(lg_interpolant_fit(nodes, outputs, values, &self->pool, terms, err));
  *error = 0;
  for (int p = nodes.count; p < points.count; p++)
    *error = fmax(*error, relative_error(terms, lg_points_at(points, p), values + p * outputs));
  return LG_OK;
}

/* A fluid visits a patch of densities, which would take all the points that there may be, and each
 * costs time in every step. So fewer are tried first. */
lg_status lg_boltzmann_terms(lg_solving *self, lg_interpolant *terms, lg_error *err) {
  double error = INFINITY;
  if (self->profile->gas->fluid)
    LG_TRY(fit_boltzmann(self, BOLTZMANN_POINTS / 4, terms, &error, err));
  if (!(error < INTERPOLATION_ERROR))
    LG_TRY(fit_boltzmann(self, BOLTZMANN_POINTS, terms, &error, err));
  if (error < INTERPOLATION_ERROR) return LG_OK;
  return LG_REFUSE(err, "its coefficients vary too steeply with the density; keep the profile "
                        "further from empty and full bits");
}

static lg_status correct(lg_solving *self, lg_point *point, double seconds, double *row,
                         lg_error *err) {
  const lg_profile *profile = self->profile;
  lg_correction sum;
  LG_TRY(lg_boltzmann_create(&point->gas->pool, point->gas, &point->boltzmann, err));
  LG_TRY(lg_short_tau_within(point, seconds, &self->saved.diagram_length, &sum, err));
  int axis = profile->start.line_axis;
  lg_transport with =
      lg_transport_along(point->gas, &point->boltzmann, axis, sum.shift, sum.drive_shift);
  lg_transport without = lg_transport_along(point->gas, &point->boltzmann, axis, NULL, NULL);
  int n = profile->gas->invariants.count;
  memset(row, 0, (size_t)lg_term_count(n) * sizeof *row);
  add_terms(n, &with, 1, row);
  add_terms(n, &without, -1, row);
  return LG_OK;
}

lg_status lg_correction_terms(lg_solving *self, double seconds, lg_interpolant *terms,
                              lg_error *err) {
  const lg_gas *gas = self->profile->gas;
  if (!gas->semi_detailed_balance)
    return LG_REFUSE(err, "the theory needs semi-detailed balance, which this gas lacks");
  if (lg_gas_is_wide(gas))
    return LG_REFUSE(err, "the short-tau sum takes gases of at most %d bits", LG_TABLE_BITS);
  lg_point *point;
  lg_points nodes;
  LG_TRY(choose_points(self, LG_CORRECTION_POINTS, CORRECTION_SPACING, &nodes, err));
  LG_NEW(&self->pool, point, 1, err);
  int outputs = lg_term_count(nodes.dimensions);

  /* The length is chosen at the last node: the first ones lie at the edge of the visited densities,
   * where a state may have more symmetry than most, and so cost less. */
  for (int64_t *done = &self->saved.place.step;
       self->saved.part == LG_SUMMING_DIAGRAMS && *done < nodes.count;) {
    int p = nodes.count - 1 - (int)*done;
    double occupation[LG_MAX_BITS];
    LG_TRY(equilibrium_at(gas, lg_points_at(nodes, p), occupation, err));
    LG_TRY(lg_gas_vary(gas, LG_WHOLE_RULE, occupation, &point->gas, err));
    lg_status status =
        correct(self, point, seconds / nodes.count, self->corrections + p * outputs, err);
    lg_gas_free(point->gas);
    LG_TRY(status);
    LG_TRY(lg_solving_poll(self, (double)++*done / nodes.count, err));
  }
  return lg_interpolant_fit(nodes, outputs, self->corrections, &self->pool, terms, err);
}
