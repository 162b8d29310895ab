/* The body force, at a cost in proportion to its strength.
 *
 * Hops are rare, so instead of asking every site, each cell of blocks gets a Poisson number of
 * tries, each at a random site and pair. A try is kept at a rate r = -ln(1 - p) for each site
 * and pair. Then each of them is hit with probability p, independently of all others, and a second
 * hit finds nothing left to move. This mapping is part of the checkpoint format; see random.h:
 *
 *   the tries at cell q are counted by word q % 4 of the call at position q / 4, digit 0;
 *   try k is word k % 4 of the call at position q, digit 1 + k / 4.
 *
 * A cell is a quad in scheme 1. Scheme 2 doubles it, up to 64 blocks, while that leaves it less
 * than one try on average; and it has cheaper ways for a uniform force, in uniform_force.h. */
#ifndef LG_LATTICE_FORCE_H
#define LG_LATTICE_FORCE_H

#include "lattice/segment.h"
#include "lattice/spec.h"

typedef struct lg_forcing lg_forcing;

double lg_forcing_bytes(const lg_force *force, const lg_planes *planes);

/* The kernel and the planes must outlive it. */
lg_status lg_forcing_create(lg_pool *pool, const lg_kernel *kernel, const lg_lattice_spec *spec,
                            const lg_planes *planes, lg_forcing **forcing, lg_error *err);

/* `draw` names the segment's blocks, for the purpose LG_PURPOSE_FORCE, or the next after the
 * collision. Among walls, `gains` count what each bit gains, as lg_boundary_changes(); otherwise
 * they are NULL. */
void lg_forcing_apply(lg_forcing *forcing, const lg_draw *draw, const lg_segment *segment,
                      int64_t *gains);

/* Adds this rank's part of lg_lattice_take_hops(). With no waves it only forgets them. */
void lg_forcing_take_hops(lg_forcing *forcing, int waves, const int32_t *weight, int64_t *sums);

#endif
