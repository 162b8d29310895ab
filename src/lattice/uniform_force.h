/* A force that is the same on all rows, in scheme 2. These mappings are part of the checkpoint
 * format.
 *
 * A strong one is drawn, as a random wire for each pair (see sampler.h). A weak one among walls is
 * thrown as in force.h, but at cells of 16 blocks or more, and no try is turned down: the call at
 * the cell's position, digit 0, seeds an SFC64, whose first output counts the tries. Each further
 * output is a site, in its low bits, and a pair, chosen by its share. */
#ifndef LG_LATTICE_UNIFORM_FORCE_H
#define LG_LATTICE_UNIFORM_FORCE_H

#include "lattice/segment.h"
#include "lattice/spec.h"

typedef struct lg_uniform_force lg_uniform_force;

/* NULL if the spec's force is not of this kind. The kernel and the planes must outlive it. */
lg_status lg_uniform_force_create(lg_pool *pool, const lg_kernel *kernel,
                                  const lg_lattice_spec *spec, const lg_planes *planes,
                                  lg_uniform_force **force, lg_error *err);

/* As lg_forcing_apply(). Without `gains` it counts in hops[own row * replicas + replica]. */
void lg_uniform_force_apply(lg_uniform_force *force, const lg_draw *draw, const lg_segment *segment,
                            int64_t *gains, int64_t *hops);

#endif
