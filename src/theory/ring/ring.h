/* Sums over wave vectors: the ring, and BBGKY with k = 2. */
#ifndef LG_THEORY_RING_RING_H
#define LG_THEORY_RING_RING_H

#include "theory/sum.h"

/* For a sum named "bbgky", with k = 2. */
lg_status lg_pair_sum_plan(lg_sum *sum, lg_error *err);

#endif
