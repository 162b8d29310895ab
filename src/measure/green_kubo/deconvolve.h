/* The memory terms of a long window, in n log n operations. It gives what lg_memory_terms() does,
 * up to rounding. */
#ifndef LG_MEASURE_GREEN_KUBO_DECONVOLVE_H
#define LG_MEASURE_GREEN_KUBO_DECONVOLVE_H

#include "base/pool.h"

typedef struct lg_deconvolver lg_deconvolver;

/* For matrices of size x size, and windows up to `longest`. */
lg_status lg_deconvolver_create(lg_pool *pool, int size, int64_t longest,
                                lg_deconvolver **deconvolver, lg_error *err);

void lg_deconvolve(lg_deconvolver *deconvolver, int64_t longest, const double *correlation,
                   double *memory);

#endif
