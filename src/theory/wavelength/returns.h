/* How two marks that leave one site together return to one site, while they collide independently.
 * With P_q(s) the propagator of one mark of wave vector q over s streamings, a pair u on a site,
 * in a wave of vector k, comes back as
 *   G(s) u = (1 / sites) sum over q of P_q(s) u P_(k - q)(s)^T.
 * A vector q is dropped once its marks have died away, so that long times cost little more. */
#ifndef LG_THEORY_WAVELENGTH_RETURNS_H
#define LG_THEORY_WAVELENGTH_RETURNS_H

#include "theory/wavelength/lines.h"

/* Local. Sets kernel[(s * pairs + from) * pairs + to], which starts as zeros, for s from 1 to
 * `last`. Pairs are those of theory/ring/pair.h. The work is the worker's from one share to
 * another.
 */
lg_status lg_pair_returns(lg_pool *pool, const lg_zone *zone, const lg_lines *lines, int64_t last,
                          lg_worker *worker, const double share[2], double complex *kernel,
                          lg_error *err);

/* Adds its cost to a task, without the kernel's bytes. */
void lg_pair_returns_estimate(const lg_zone *zone, const double *jacobian, int64_t last,
                              lg_task *task);

#endif
