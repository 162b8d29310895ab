/* The dispersion relation of the closure. A small wave exp(i q.x) z^t of a site's moments u drives
 * a wave of the covariances at each k, by the equation of theory/closure/response.h. Summed over k,
 * the two give the moments back as K(q, z) u. So the closure has a mode wherever
 *
 *   det(1 - K(q, z)) = 0. */
#ifndef LG_THEORY_CLOSURE_DISPERSION_H
#define LG_THEORY_CLOSURE_DISPERSION_H

#include "theory/closure/grid.h"

typedef struct lg_dispersion lg_dispersion;

/* The sum over k takes those of the grid, or fewer if a few dozen values of z would take more than
 * about a tenth of a second. It is NULL if the rule is too wide for any useful number of them. */
lg_status lg_dispersion_create(lg_pool *pool, const lg_closure_grid *grid,
                               const lg_site_moments *site, const lg_linear_site *linear,
                               lg_dispersion **dispersion, lg_error *err);

/* The most that this takes for one q. */
#define LG_DISPERSION_SECONDS 0.1
#define LG_DISPERSION_BYTES 4e6

/* The distance between those wave vectors near k = 0, in turns along a side of the box. */
double lg_dispersion_spacing(const lg_dispersion *self, int side);

/* Boltzmann's modes exp(i q.x) lambda^t about the site's means, for q in turns along the box's
 * sides. It leaves out some lambda that are 0, and gives the number of the rest. */
int lg_boltzmann_modes(const lg_dispersion *self, const double q[LG_AXES], double complex *lambda);

/* Chooses the q of the next function. */
void lg_dispersion_set_wave(lg_dispersion *self, const double q[LG_AXES]);

/* Gives det(1 - K) over Boltzmann's product of the 1 - lambda/z. `*of_means` is the same without
 * the factor of the covariances' own modes, which is 1 if they do not act on the means. */
double complex lg_dispersion_at(const lg_dispersion *self, double complex z,
                                double complex *of_means);

#endif
