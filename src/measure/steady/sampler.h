/* Samples the configurations of a batch: the products of the fields at each distance, the particles
 * in each bit, and now and then the structure factors. */
#ifndef LG_MEASURE_STEADY_SAMPLER_H
#define LG_MEASURE_STEADY_SAMPLER_H

#include "measure/steady/steady.h"

typedef struct lg_site_sampler lg_site_sampler;

/* All three are collective over the lattice. A sampler serves one call of the trial's advance(),
 * and must be freed before its pool, even if it could not be created. */
lg_status lg_site_sampler_create(lg_pool *pool, lg_batch *batch, lg_site_sampler **sampler,
                                 lg_error *err);
void lg_site_sampler_free(lg_site_sampler *sampler);

/* Adds to the samples, in a block of the measuring period. */
lg_status lg_sample_sites(lg_site_sampler *sampler, int block, bool with_spectrum, lg_error *err);

#endif
