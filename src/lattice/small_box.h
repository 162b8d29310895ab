/* A subdomain that one segment can hold. The seams of its rings would cut every step into pieces,
 * each too short to pay for its calls. So for several steps each plane that climbs is copied to a
 * straight stretch of memory, along which it slides instead of turning. */
#ifndef LG_LATTICE_SMALL_BOX_H
#define LG_LATTICE_SMALL_BOX_H

#include "lattice/patch.h"

/* Gives the patch its `stretches`, if its subdomains are so small. */
lg_status lg_small_box_prepare(lg_pool *pool, lg_patch *patch, lg_error *err);

/* As lg_patch_advance(). False, with nothing done, if the box or the steps are not worth it. */
bool lg_small_box_advance(lg_patch *patch, int64_t steps, int64_t *sums);

#endif
