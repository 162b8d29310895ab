/* Summing probes over spans. A probe is brought into the form of a few differences between counts of
 * set bits: of the planes if it is linear in them, and of the outputs of a circuit if not. */
#ifndef LG_LATTICE_PROBES_H
#define LG_LATTICE_PROBES_H

#include "lattice/span.h"
#include "lattice/spec.h"

typedef struct lg_probes lg_probes;

/* The kernel and the spec's probes must outlive them. */
lg_status lg_probes_create(lg_pool *pool, const lg_kernel *kernel, const lg_lattice_spec *spec,
                           lg_probes **probes, lg_error *err);

/* Adds the span's own sites to sums[probe * replicas + replica], for the probes with this value of
 * `after`. */
void lg_probes_count(lg_probes *probes, bool after, const lg_planes *planes, const lg_span *span,
                     int64_t *sums);

#endif
