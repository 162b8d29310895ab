/* The body force, at a cost in proportion to its strength.
 *
 * Hops are rare, so instead of asking every site, a Poisson number of tries is thrown at each quad
 * of blocks, each at a random site and pair. A try is kept at a rate r = -ln(1 - p) for each site
 * and pair. Then each of them is hit with probability p, independently of all others, and a second
 * hit finds nothing left to move. This mapping is part of the checkpoint format; see random.h:
 *
 *   the tries at quad q are counted by word q % 4 of the call at position q / 4, digit 0;
 *   try k is word k % 4 of the call at position q, digit 1 + k / 4. */
#ifndef LG_LATTICE_FORCE_H
#define LG_LATTICE_FORCE_H

#include "lattice/span.h"
#include "lattice/spec.h"

typedef struct lg_forcing lg_forcing;

double lg_forcing_bytes(const lg_force *force, const lg_planes *planes);

/* The planes must outlive it. */
lg_status lg_forcing_create(lg_pool *pool, const lg_force *force, const lg_planes *planes,
                            lg_forcing **forcing, lg_error *err);

/* `draw` names the span's blocks. */
void lg_forcing_apply(lg_forcing *forcing, const lg_draw *draw, const lg_span *span);

/* This rank's part of lg_lattice_take_hops(). With no waves it only forgets them. */
void lg_forcing_take_hops(lg_forcing *forcing, int waves, const int32_t *weight, int64_t *sums);

#endif
