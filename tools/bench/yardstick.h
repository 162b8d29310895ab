/* What the two yardsticks share. They use nothing of latgas, and are built for this processor. */
#ifndef LG_BENCH_YARDSTICK_H
#define LG_BENCH_YARDSTICK_H

#include <stdint.h>
#include <time.h>

/* No vector is passed between files, so the calling convention for them does not matter. */
#pragma GCC diagnostic ignored "-Wpsabi"

enum { LANES = 8, SITES_PER_VECTOR = 64 * LANES };

typedef uint64_t vector __attribute__((vector_size(8 * LANES)));

static inline vector rotate_left(vector words, int places) {
  return words << places | words >> (64 - places);
}

static inline double processor_seconds(void) {
  return (double)clock() / CLOCKS_PER_SEC;
}

#endif
