/* Spreads rows of bits into 16-bit numbers, whose products the compiler turns into vector code. */
#include "measure/steady/kernels/fields.h"

#include <string.h>

#include "lattice/kernels/vector.h"

#if LANES == 8
static void count_group(uint32_t sites, __m512i *sum) {
  *sum = _mm512_mask_add_epi16(*sum, sites, *sum, _mm512_set1_epi16(1));
}
typedef __m512i group;
#else
typedef uint16_t sixteen __attribute__((vector_size(32)));
typedef struct {
  sixteen half[2];
} group;

LG_INLINE void count_group(uint32_t sites, group *sum) {
  const sixteen place = {1,   2,   4,    8,    16,   32,   64,    128,
                         256, 512, 1024, 2048, 4096, 8192, 16384, 32768};
  for (int k = 0; k < 2; k++)
    sum->half[k] -= (sixteen)((place & (uint16_t)(sites >> 16 * k)) == place);
}
#endif

static void count(const uint64_t *words, int64_t stride, int set, int64_t length, int16_t *field) {
  for (int64_t x = 0; x < length; x += LG_FIELD_GROUP) {
    group sum;
    memset(&sum, 0, sizeof sum);
    for (int left = set; left; left &= left - 1)
      count_group((uint32_t)(words[__builtin_ctz((unsigned)left) * stride + (x >> 6)] >> (x & 63)),
                  &sum);
    memcpy(field + x, &sum, sizeof sum);
  }
}

/* A product is at most 24^2, so 32 bits hold the sum of a few million. */
static void correlate(const int16_t *origin, const int16_t *counted, const int16_t *later,
                      int64_t length, int distances, const int64_t *distance, int16_t *workspace,
                      int64_t *sums) {
  LG_ASSERT(length < INT32_MAX / (24 * 24));
  for (int64_t x = 0; x < length; x++) workspace[x] = (int16_t)(origin[x] & counted[x]);
  for (int k = 0; k < distances; k++) {
    const int16_t *shifted = later + distance[k];
    int32_t sum = 0;
    _Pragma("GCC unroll 4") for (int64_t x = 0; x < length; x++) sum += workspace[x] * shifted[x];
    sums[k] += sum;
  }
}

const lg_field_kernels LG_ISA_NAME(lg_fields) = {count, correlate};
