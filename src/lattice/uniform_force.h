/* A force that is the same on all lines, from scheme 2 on. It is sampled in one of three ways, by
 * its strength. These mappings of the random bits are part of the checkpoint format.
 *
 * By wires, if it is strong. Each pair draws a random wire of the sites that may hop (sampler.h).
 *
 * By cells, if it is weak and there is a boundary. As in force.h a Poisson number of tries falls on
 * each cell, but a cell has 16 blocks or more, and no try is rejected. The call at the cell's
 * position, digit 0, seeds an SFC64, whose first output gives the number of tries. Each further
 * output gives a site, in its low bits, and a pair, chosen by its share.
 *
 * By words, from scheme 3 on, if it lies between these and there is a boundary. Each word of 64
 * sites gets one output of its stream, which names up to eight sites and shares them out among the
 * pairs (lg_word_tries). Every site and pair then hops with just the probability p that spec.h
 * states, whatever the state. But two hops in one word are rarer than if they were independent.
 * This covariance is of order p^2 and even in the force, so it leaves the linear response as it
 * is. */
#ifndef LG_LATTICE_UNIFORM_FORCE_H
#define LG_LATTICE_UNIFORM_FORCE_H

#include "lattice/segment.h"
#include "lattice/spec.h"

static inline bool lg_scheme_hops_by_words(int scheme) {
  return scheme >= 3;
}

typedef struct lg_uniform_force lg_uniform_force;

/* NULL if the spec's force is not of this kind. The kernel and the planes must outlive it. */
lg_status lg_uniform_force_create(lg_pool *pool, const lg_kernel *kernel,
                                  const lg_lattice_spec *spec, const lg_planes *planes,
                                  lg_uniform_force **force, lg_error *err);

/* As lg_forcing_apply(). Without `gains` it counts in hops[own row * replicas + replica]. */
void lg_uniform_force_apply(lg_uniform_force *force, const lg_draw *draw, const lg_segment *segment,
                            int64_t *gains, int64_t *hops);

#endif
