/* A sum of hashes of single words. */
#include "base/hash.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

uint64_t lg_hash_words(const uint64_t *words, int64_t count, uint64_t place) {
  uint64_t sum = 0;
  for (int64_t k = 0; k < count; k++)
    sum += XXH3_64bits_withSeed(words + k, sizeof *words, place + (uint64_t)k);
  return sum;
}
