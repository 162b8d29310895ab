/* Summing probes over spans. A probe is brought into the form of a few differences between counts
 * of set bits: of the planes if it is linear in them, and of the outputs of a circuit if not. */
#ifndef LG_LATTICE_PROBES_H
#define LG_LATTICE_PROBES_H

#include "lattice/span.h"
#include "lattice/spec.h"

typedef struct lg_probes lg_probes;

/* The kernel and the spec's probes must outlive them. */
lg_status lg_probes_create(lg_pool *pool, const lg_kernel *kernel, const lg_lattice_spec *spec,
                           lg_probes **probes, lg_error *err);

/* The planes that the probes count, or -1 unless all are linear and come before the collision. */
int lg_probes_planes(const lg_probes *probes);

/* Adds to a group's sums, as below, given the particles in each word of a block of those planes. */
void lg_probes_add_counts(const lg_probes *probes, const lg_planes *planes, int64_t group,
                          const int *bit, int64_t (*lanes)[LG_BLOCK_WORDS], int64_t *sums);

/* Adds the span's own sites to sums[probe * replicas + replica], for the probes with this value of
 * `after`. */
void lg_probes_count(lg_probes *probes, bool after, const lg_planes *planes, const lg_span *span,
                     int64_t *sums);

#endif
