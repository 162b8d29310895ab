/* The lagged products of a long window by FFTW, in n log n operations. The sums are whole numbers
 * and come out exactly, so they are those of the direct products on any processor. */
#ifndef LG_MEASURE_GREEN_KUBO_LONG_PRODUCTS_H
#define LG_MEASURE_GREEN_KUBO_LONG_PRODUCTS_H

#include <stdbool.h>

#include "base/pool.h"

typedef struct lg_long_products lg_long_products;

/* Two series of one tile, as in kernels/products.h. steps + lags - 1 is at most the points. */
typedef struct {
  const double *later, *earlier;
  int64_t steps, lags;
} lg_lagged_series;

/* `points` is the length of the transforms. */
lg_status lg_long_products_create(int64_t points, lg_long_products **products, lg_error *err);
void lg_long_products_free(lg_long_products *products);

/* Whether transforms are faster than direct products, and sure to be exact, for these series. */
bool lg_long_products_serve(const lg_long_products *products, lg_lagged_series series);

/* [lag]: the sum over the steps of later[step] earlier[step - lag] for one replica of the tile. It
 * is valid until the next call. */
const int64_t *lg_long_products_sum(lg_long_products *products, lg_lagged_series series, int lane);

#endif
