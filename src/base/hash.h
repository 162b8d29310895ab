/* A checksum that does not depend on how its words are divided among ranks. */
#ifndef LG_BASE_HASH_H
#define LG_BASE_HASH_H

#include <stdint.h>

/* The sum of XXH3's hashes of the words, each seeded with its place; the first has `place`. For one
 * word that hash is one-to-one, so any change within a word shows. */
uint64_t lg_hash_words(const uint64_t *words, int64_t count, uint64_t place);

#endif
