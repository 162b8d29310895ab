/* A look at the sites of a batch: the products of the fields at each distance, the particles in
 * each bit, and now and then the structure factors. */
#ifndef LG_MEASURE_STEADY_LOOK_H
#define LG_MEASURE_STEADY_LOOK_H

#include "measure/steady/steady.h"

typedef struct lg_looker lg_looker;

/* All three are collective over the lattice. A looker serves one call of the trial's advance(), and
 * must be freed before its pool, even if it could not be created. */
lg_status lg_looker_create(lg_pool *pool, lg_batch *batch, lg_looker **looker, lg_error *err);
void lg_looker_free(lg_looker *looker);

/* Adds to the samples, in a block of the measuring period. */
lg_status lg_look(lg_looker *looker, int block, bool with_spectrum, lg_error *err);

#endif
