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
  return 1e-7 + 3e-10 * n * n * n;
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

/* The slope at the first of three points that lie `width` apart, exactly for a parabola. */
static void take_slope(const lg_site_collision at[3], double width, lg_site_collision *slope) {
  static const double WEIGHT[3] = {-1.5, 2, -0.5};
  int n = slope->bits = at->bits;
  for (int k = 0; k < 3; k++) {
    for (int i = 0; i < n; i++) slope->change[i] += WEIGHT[k] / width * at[k].change[i];
    for (int cell = 0; cell < n * n; cell++) {
      slope->step[cell] += WEIGHT[k] / width * at[k].step[cell];
      slope->source[cell] += WEIGHT[k] / width * at[k].source[cell];
    }
  }
}

/* Everything is at most quadratic in each single moment, so the points can lie far apart. Those of
 * a mean go towards the farther end of its range. */
lg_status lg_linearize_site(lg_pool *pool, const lg_gas *gas, const lg_site_moments *site,
                            lg_linear_site *linear, lg_error *err) {
  lg_two_mark_vertices vertices;
  LG_TRY(
      lg_two_mark_vertices_create(pool, gas, LG_WHOLE_RULE, site->of, NULL, NULL, &vertices, err));
  lg_collide_site(gas, &vertices, site, &linear->at);
  LG_NEW(pool, linear->slope, vertices.count, err);
  for (int m = 0; m < vertices.count; m++) {
    double width = site->of[m] < 0.5 ? 0.25 : -0.25;
    lg_site_collision at[3] = {linear->at};
    for (int k = 1; k < 3; k++) {
      lg_site_moments moved = *site;
      moved.of[m] += k * width;
      if (m < gas->bits)
        LG_TRY(lg_collide_site_afresh(gas, &moved, &at[k], err));
      else
        lg_collide_site(gas, &vertices, &moved, &at[k]);
    }
    take_slope(at, width, &linear->slope[m]);
  }
  return LG_OK;
}
