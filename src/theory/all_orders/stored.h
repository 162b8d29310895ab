/* The tables of an evolution in a file, which does not depend on the ranks. Both calls are
 * collective, with an agreed outcome. */
#ifndef LG_THEORY_ALL_ORDERS_STORED_H
#define LG_THEORY_ALL_ORDERS_STORED_H

#include "theory/all_orders/evolution.h"

/* What a task's progress record keeps of the file. */
typedef struct {
  uint64_t stamp; /* ends its name, and is never used twice; 0 if there is no file */
  uint64_t hash;
  int64_t count[2][LG_GENERATIONS];
} lg_stored_tables;

/* Writes a new file, whose name starts with `path`, and waits until it is on disk. */
lg_status lg_tables_store(const lg_evolution *evolution, const char *path, lg_stored_tables *stored,
                          lg_error *err);

/* Fills empty tables. A file that is absent or damaged is not `found`, and may leave some sets.
 * One that cannot be read is an error. */
lg_status lg_tables_load(lg_evolution *evolution, const char *path, const lg_stored_tables *stored,
                         bool *found, lg_error *err);

/* Local. */
lg_status lg_tables_remove(const char *path, uint64_t stamp, lg_error *err);

#endif
