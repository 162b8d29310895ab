/* The collision at one site in the closure of Bussemaker, Ernst and Dufty, arXiv cond-mat/9603030,
 * which keeps the means f_i and the covariances g_ij(r) of different bits. With chi_i = f_i - f_i^2
 * and the measure P_f of independent bits, a site has the measure
 *
 *   P(s) = P_f(s) [1 + sum_{i<j} g_ij(0) (s_i - f_i) (s_j - f_j) / (chi_i chi_j)],
 *
 * which collides exactly. Between two sites each bit collides by A = 1 + J. So a collision makes
 *
 *   g(r) -> A g(r) A^T + [r = 0] E,
 *
 * where the source E holds all that A leaves out at a single site, and g_ii(0) = 0. Matrices are
 * stored by rows. */
#ifndef LG_THEORY_CLOSURE_SITE_H
#define LG_THEORY_CLOSURE_SITE_H

#include <complex.h>

#include "model/averages.h"
#include "model/boltzmann.h"
#include "theory/closure/passes.h"

enum { LG_MAX_SITE_MOMENTS = LG_MAX_BITS * (LG_MAX_BITS + 1) / 2 };

/* The f_i, and then the g_ij(0) in the order of lg_mark_pair(). */
typedef struct {
  double of[LG_MAX_SITE_MOMENTS];
} lg_site_moments;

static inline int lg_site_moment_count(const lg_gas *gas) {
  return gas->bits * (gas->bits + 1) / 2;
}

typedef struct {
  int bits;
  double change[LG_MAX_BITS];       /* of the means */
  double complex step[LG_MATRIX];   /* A */
  double complex source[LG_MATRIX]; /* E */
} lg_site_collision;

/* The whole rule of the gas acts. Its vertices must be those about the site's means. */
void lg_collide_site(const lg_gas *gas, const lg_two_mark_vertices *vertices,
                     const lg_site_moments *site, lg_site_collision *collision);

/* The same, finding the vertices first. */
lg_status lg_collide_site_afresh(const lg_gas *gas, const lg_site_moments *site,
                                 lg_site_collision *collision, lg_error *err);

/* Roughly what that takes. */
double lg_collide_site_seconds(const lg_gas *gas);

/* A collision with its derivatives by each of the site's moments. */
typedef struct {
  lg_site_collision at, *slope;
} lg_linear_site;

lg_status lg_linearize_site(lg_pool *pool, const lg_gas *gas, const lg_site_moments *site,
                            lg_passes *passes, lg_linear_site *linear, lg_error *err);

/* out = a b or a b^H, plus `kept` times what out held. All are n x n. */
void lg_complex_product(int n, const double complex *a, const double complex *b, bool adjoint,
                        double kept, double complex *out);

/* Roughly what that takes. */
double lg_complex_product_seconds(int n);

#endif
