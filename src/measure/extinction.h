/* Whether a replica has fallen into an absorbing state, in which a species has died out. */
#ifndef LG_MEASURE_EXTINCTION_H
#define LG_MEASURE_EXTINCTION_H

#include "measure/verdict.h"

/* Each of at most 31 `sets` of bits, such as a species, has so many `particles` in a box of so many
 * sites. Bit s of the answer is set if the particles of set s, or its holes, have vanished and
 * cannot come back. A set that is conserved, or that the deck starts in that state, does not count.
 */
int lg_extinct_sets(const lg_gas *gas, int64_t sites, int count, const int *sets,
                    const int64_t *particles);

/* Doubts the rows of a run in which a species has died out in so many of the replicas. */
void lg_doubt_extinction(const char *species, double extinct, double replicas, lg_box box,
                         lg_verdict *verdict);

#endif
