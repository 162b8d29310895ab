/* What the yardsticks share. They use nothing of latgas, and are built for one processor. */
#ifndef LG_BENCH_YARDSTICK_H
#define LG_BENCH_YARDSTICK_H

#include <stdint.h>
#include <time.h>

/* A vector wider than the processor's would be taken apart through memory, several times slower. */
#if defined(__AVX512F__)
enum { LANES = 8 };
#elif defined(__AVX2__)
enum { LANES = 4 };
#else
enum { LANES = 2 };
#endif
enum { SITES_PER_VECTOR = 64 * LANES };

typedef uint64_t vector __attribute__((vector_size(8 * LANES)));

/* So that small arrays of vectors stay in registers. */
#define INLINED static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")

INLINED vector rotate_left(vector words, int places) {
  return words << places | words >> (64 - places);
}

INLINED vector choose(vector condition, vector yes, vector no) {
  return no ^ (condition & (yes ^ no));
}

static inline double processor_seconds(void) {
  return (double)clock() / CLOCKS_PER_SEC;
}

#endif
