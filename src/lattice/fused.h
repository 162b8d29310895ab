/* The collision of a small rule and the streaming along x, in one loop of machine code. */
#ifndef LG_LATTICE_FUSED_H
#define LG_LATTICE_FUSED_H

#include "lattice/collision/collision.h"

typedef struct lg_fused lg_fused;

/* `*fused` is NULL if this rule, box or kernel cannot have such a loop. The collision and the
 * planes must outlive it. */
lg_status lg_fused_create(lg_pool *pool, lg_compiler *compiler, const lg_lattice_spec *spec,
                          lg_collision *collision, const lg_planes *planes, lg_fused **fused,
                          lg_error *err);

/* Whether it needs no wires of random bits. It then takes up to LG_FUSED_BLOCKS at once. */
bool lg_fused_is_wireless(const lg_fused *fused);

/* Whether it can count the probes itself, as it may on lines of one word. */
bool lg_fused_counts(const lg_fused *fused);

/* Takes a segment of whole strips, which may go on past the seams of the rings. If it can
 * count, and `sums` is not NULL, it sets sums[probe * replicas + replica] for their replicas. */
void lg_fused_step(lg_fused *fused, lg_reflection reflection, const lg_draw *draw,
                   const lg_segment *segment, int64_t *sums);

#endif
