/* The short-tau sum for those who want it at once, without the farm. */
#ifndef LG_THEORY_SHORT_TAU_SHORT_TAU_H
#define LG_THEORY_SHORT_TAU_SHORT_TAU_H

#include "theory/sum.h"

/* Local. The diagrams up to length `*order`. If that is 0, it is set to the longest, from 3 on,
 * whose estimated cost is below `seconds`. */
lg_status lg_short_tau_within(const lg_point *point, double seconds, int64_t *order,
                              lg_correction *correction, lg_error *err);

#endif
