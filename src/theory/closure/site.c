/* The collision of a site's first two moments, from the vertices among one and two marks. */
#include "theory/closure/site.h"

#include <cblas.h>
#include <math.h>

void lg_complex_product(int n, const double complex *a, const double complex *b, bool adjoint,
                        double kept, double complex *out) {
  const double complex one = 1, factor = kept;
  cblas_zgemm(CblasRowMajor, CblasNoTrans, adjoint ? CblasConjTrans : CblasNoTrans, n, n, n, &one,
              a, n, b, n, &factor, out, n);
}

double lg_complex_product_seconds(int n) {
  return 6e-8 + 3e-10 * n * n * n;
}

/* The mean of prod_out (s'_i - f_i) under P(s), which is linear in the covariances. */
static double moment_after(const lg_two_mark_vertices *vertices, int bits,
                           const lg_site_moments *site, int out) {
  double moment = vertices->source[out];
  for (int pair = bits; pair < vertices->count; pair++)
    moment += vertices->vertex[out * vertices->count + pair] * site->of[pair];
  return moment;
}

void lg_collide_site(const lg_gas *gas, const lg_two_mark_vertices *vertices,
                     const lg_site_moments *site, lg_site_collision *collision) {
  int n = collision->bits = gas->bits;
  double *change = collision->change;
  double complex lost[LG_MATRIX], half[LG_MATRIX];
  for (int i = 0; i < n; i++) change[i] = moment_after(vertices, n, site, i);
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      int pair = lg_mark_pair(n, i, j);
      collision->step[i * n + j] = vertices->vertex[i * vertices->count + j];
      lost[i * n + j] = i == j ? 0 : -site->of[pair];
      collision->source[i * n + j] =
          i == j ? 0 : moment_after(vertices, n, site, pair) - change[i] * change[j];
    }
  /* E is g(0) after the collision, less A g(0) A^T. */
  lg_complex_product(n, collision->step, lost, false, 0, half);
  lg_complex_product(n, half, collision->step, true, 1, collision->source);
}

lg_status lg_collide_site_afresh(const lg_gas *gas, const lg_site_moments *site,
                                 lg_site_collision *collision, lg_error *err) {
  lg_pool scratch = {0};
  lg_two_mark_vertices vertices;
  lg_status status = lg_two_mark_vertices_create(&scratch, gas, LG_WHOLE_RULE, site->of, NULL, NULL,
                                                 &vertices, err);
  if (status == LG_OK) lg_collide_site(gas, &vertices, site, collision);
  lg_pool_free(&scratch);
  return status;
}

double lg_collide_site_seconds(const lg_gas *gas) {
  int sets = lg_site_moment_count(gas);
  return sets * (lg_pair_change_seconds(gas) + 1e-8 * sets);
}

/* A slope as numbers: those of `change`, and then the real parts of `step` and of `source`. */
static int slope_length(int bits) {
  return bits + 2 * bits * bits;
}

typedef struct {
  const lg_gas *gas;
  const lg_site_moments *site;
  lg_two_mark_vertices vertices;
} slope_pass;

/* Everything is at most quadratic in each single moment, so three points give its slope exactly,
 * and they can lie far apart. Those of a mean go towards the farther end of its range. */
static lg_status find_slope(void *context, int64_t moment, double *numbers, bool *done,
                            lg_error *err) {
  static const double WEIGHT[3] = {-1.5, 2, -0.5};
  const slope_pass *self = context;
  int n = self->gas->bits;
  double width = self->site->of[moment] < 0.5 ? 0.25 : -0.25,
         *slope = numbers + moment * slope_length(n);
  for (int k = 0; k < 3; k++) {
    lg_site_moments moved = *self->site;
    lg_site_collision at;
    moved.of[moment] += k * width;
    if (moment < n && k > 0)
      LG_TRY(lg_collide_site_afresh(self->gas, &moved, &at, err));
    else
      lg_collide_site(self->gas, &self->vertices, &moved, &at);
    for (int i = 0; i < n; i++) slope[i] += WEIGHT[k] / width * at.change[i];
    for (int cell = 0; cell < n * n; cell++) {
      slope[n + cell] += WEIGHT[k] / width * creal(at.step[cell]);
      slope[n + n * n + cell] += WEIGHT[k] / width * creal(at.source[cell]);
    }
  }
  *done = false;
  return LG_OK;
}

lg_status lg_linearize_site(lg_pool *pool, const lg_gas *gas, const lg_site_moments *site,
                            lg_passes *passes, lg_linear_site *linear, lg_error *err) {
  int n = gas->bits, moments = lg_site_moment_count(gas);
  slope_pass self = {.gas = gas, .site = site};
  LG_TRY(lg_two_mark_vertices_create(pool, gas, LG_WHOLE_RULE, site->of, NULL, NULL, &self.vertices,
                                     err));
  lg_collide_site(gas, &self.vertices, site, &linear->at);
  LG_NEW(pool, linear->slope, moments, err);
  const double *numbers;
  lg_pass pass = {moments,
                  (int64_t)moments * slope_length(n),
                  2 * n * lg_collide_site_seconds(gas) / moments,
                  find_slope,
                  &self,
                  false};
  LG_TRY(lg_passes_run(passes, pass, &numbers, err));
  for (lg_site_collision *slope = linear->slope; slope < linear->slope + moments; slope++) {
    slope->bits = n;
    for (int i = 0; i < n; i++) slope->change[i] = *numbers++;
    for (int cell = 0; cell < n * n; cell++) slope->step[cell] = *numbers++;
    for (int cell = 0; cell < n * n; cell++) slope->source[cell] = *numbers++;
  }
  return LG_OK;
}
