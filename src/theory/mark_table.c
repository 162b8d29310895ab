/* The memory of a hash table of sets of marks. */
#include "theory/mark_table.h"

#include <stdlib.h>

#include "base/integers.h"

bool lg_mark_table_reserve(lg_mark_table *table, int64_t count) {
  count = lg_power_of_two_from(lg_greatest(count, 32));
  if (count > 1 << 29) return false;
  if (count > table->capacity) {
    size_t words = (size_t)count * (size_t)(table->key_words + table->values);
    uint64_t *entry = realloc(table->entry, words * sizeof *entry);
    if (entry) table->entry = entry;
    int32_t *slot = realloc(table->slot, 2 * (size_t)count * sizeof *slot);
    if (slot) table->slot = slot;
    if (!entry || !slot) return false;
    table->capacity = (int)count;
  }
  table->slots = 2 * (int)count;
  memset(table->slot, 0, (size_t)table->slots * sizeof *table->slot);
  for (int number = 0; number < table->count; number++)
    *lg_mark_table_slot(table, lg_mark_table_key(table, number), table->key_words) = number + 1;
  return true;
}

void lg_mark_table_free(lg_mark_table *table) {
  free(table->entry);
  free(table->slot);
  *table = (lg_mark_table){.key_words = table->key_words, .values = table->values};
}

double lg_mark_table_bytes(const lg_mark_table *table) {
  return (double)table->count * (table->key_words + table->values) * sizeof *table->entry +
         (double)table->slots * sizeof *table->slot;
}
