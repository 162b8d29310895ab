/* A hash table from sets of marks to their amplitudes. An entry is a key of whole 8-byte words, and
 * then some doubles. Entries lie in one array, in the order of their arrival. */
#ifndef LG_THEORY_MARK_TABLE_H
#define LG_THEORY_MARK_TABLE_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* Begin with the two sizes, and zeros. */
typedef struct {
  int key_words, values;
  int count, capacity;
  uint64_t *entry;
  int32_t *slot; /* 1 + the number of an entry, or 0; no more than half are taken */
  int slots;     /* that are in use: a power of two, up to 2 x capacity */
} lg_mark_table;

/* Makes it ready for `count` entries, and at least 32, and finds the slots of those that it has.
 * False if there is no memory. */
bool lg_mark_table_reserve(lg_mark_table *table, int64_t count);

/* It keeps its two sizes, and can be used again. */
void lg_mark_table_free(lg_mark_table *table);

/* The memory that its entries and slots fill. */
double lg_mark_table_bytes(const lg_mark_table *table);

static inline uint64_t *lg_mark_table_key(const lg_mark_table *table, int number) {
  return table->entry + (int64_t)number * (table->key_words + table->values);
}

static inline double *lg_mark_table_values(const lg_mark_table *table, int number) {
  return (double *)(lg_mark_table_key(table, number) + table->key_words);
}

/* The slot of a key, or the empty one in which it belongs. `words` is table->key_words: as a
 * constant it lets the compiler drop the loops. */
static inline int32_t *lg_mark_table_slot(const lg_mark_table *table, const uint64_t *key,
                                          int words) {
  uint64_t hash = 0;
  for (int w = 0; w < words; w++)
    hash = ((hash ^ hash >> 29) + key[w]) * UINT64_C(0x9e3779b97f4a7c15);
  /* The high bits of a product depend on all bits of its factors. */
  for (uint64_t at = (hash >> 32) * (uint64_t)table->slots >> 32;; at++) {
    int32_t *slot = &table->slot[at & (uint64_t)(table->slots - 1)];
    if (!*slot ||
        memcmp(lg_mark_table_key(table, *slot - 1), key, (size_t)words * sizeof *key) == 0)
      return slot;
  }
}

/* The number of a key's entry, or -1 if there is no memory. If the entry is `*fresh`, the caller
 * must set its values. */
static inline int lg_mark_table_add(lg_mark_table *table, const uint64_t *key, int words,
                                    bool *fresh) {
  if (2 * table->count >= table->slots && !lg_mark_table_reserve(table, table->count + 1))
    return -1;
  int32_t *slot = lg_mark_table_slot(table, key, words);
  *fresh = !*slot;
  if (*slot) return *slot - 1;
  memcpy(lg_mark_table_key(table, table->count), key, (size_t)words * sizeof *key);
  *slot = ++table->count;
  return table->count - 1;
}

#endif
