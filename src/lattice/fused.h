/* The collision of a small rule and the streaming along x, in one loop of machine code. */
#ifndef LG_LATTICE_FUSED_H
#define LG_LATTICE_FUSED_H

#include "lattice/collision/collision.h"
#include "lattice/probes.h"

typedef struct lg_fused lg_fused;

/* `*fused` is NULL if this rule, box or kernel cannot have such a loop. The collision, the probes
 * and the planes must outlive it. */
lg_status lg_fused_create(lg_pool *pool, lg_compiler *compiler, const lg_lattice_spec *spec,
                          lg_collision *collision, const lg_probes *probes, const lg_planes *planes,
                          lg_fused **fused, lg_error *err);

/* Whether it needs no wires of random bits. It then takes up to LG_FUSED_BLOCKS at once. */
bool lg_fused_is_wireless(const lg_fused *fused);

/* How it treats the sums of the probes. It adds to them if they need only the counts of planes. It
 * sets them on lines of one word, where each lane of a vector is a whole replica. */
typedef enum { LG_LEAVES_SUMS, LG_ADDS_TO_SUMS, LG_SETS_SUMS } lg_fused_counting;
lg_fused_counting lg_fused_counts(const lg_fused *fused);

/* Takes a segment of whole strips, which may go on past the seams of the rings. `sums` are the
 * whole sums of the step (see lg_probe_sums), or NULL. */
void lg_fused_step(lg_fused *fused, lg_reflection reflection, const lg_draw *draw,
                   const lg_segment *segment, int64_t *sums);

#endif
