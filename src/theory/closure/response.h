/* The closure's equations, linearized in a wave exp(i q.x) z^t of the moments. The amplitude D(k)
 * of the wave in the covariances has the wave vector k + q/2 on its first bit and k - q/2 on its
 * second:
 *
 *   z D = S(k + q/2) [A D A^T + dA G(k - q/2) A^T + A G(k + q/2) dA^T + dE] S(k - q/2)^H. */
#ifndef LG_THEORY_CLOSURE_RESPONSE_H
#define LG_THEORY_CLOSURE_RESPONSE_H

#include "theory/closure/grid.h"
#include "theory/closure/passes.h"

/* Adds the two terms in dA to `source`. `below` and `above` are G(k -+ q/2) A^T. */
void lg_add_moved_pairs(int n, const double complex *step_change, const double complex *below,
                        const double complex *above, double complex *source);

/* With its covariances, a wave of the means collides by a matrix T(q, z) in the place of A. To
 * first order, T = 1 + jacobian + i q.by_wave + (z - 1) by_time, with q Cartesian. */
typedef struct {
  double jacobian[LG_MATRIX], by_wave[LG_AXES][LG_MATRIX], by_time[LG_MATRIX];
} lg_long_wave_collision;

/* About a steady state. As in the sums of diagrams, a pair of modes that never decays is left out.
 */
lg_status lg_find_long_wave_collision(lg_pool *pool, const lg_closure_grid *grid,
                                      const lg_site_moments *site, lg_passes *passes,
                                      lg_long_wave_collision *collision, lg_error *err);

/* Roughly what that takes for each wave vector. */
double lg_response_seconds(const lg_gas *gas);

#endif
