/* Sets of marks with their amplitudes, spread over ranks. A hash of its shape gives each set a
 * bucket and a rank, so the sets that collide together are held together. A set may be listed more
 * than once, and its amplitudes then add. */
#ifndef LG_THEORY_ALL_ORDERS_TABLE_H
#define LG_THEORY_ALL_ORDERS_TABLE_H

#include <mpi.h>

#include "theory/marks.h"

enum { LG_BUCKETS = 512 };

typedef struct {
  lg_marks marks;
  double amplitude[]; /* of each source */
} lg_weighted_set;

typedef struct {
  int64_t count, capacity;
  char *sets;
} lg_bucket;

typedef struct {
  lg_bucket bucket[LG_BUCKETS];
} lg_set_table;

/* What the tables of one sum share. Begin with `comm`, `rank`, `ranks` and `set_size`. */
typedef struct {
  MPI_Comm comm; /* with one rank no MPI call is made, so it may be MPI_COMM_NULL */
  int rank, ranks;
  size_t set_size;
  double bytes; /* that this rank holds */
  lg_bucket outbox, sorted, inbox;
  int *counts; /* 4 x ranks */
} lg_exchange;

static inline lg_weighted_set *lg_bucket_set(const lg_exchange *exchange, const lg_bucket *bucket,
                                             int64_t index) {
  return (lg_weighted_set *)(bucket->sets + (size_t)index * exchange->set_size);
}

/* Local. A new set for `table`, whose amplitudes the caller fills in; NULL if there is no memory.
 * If it is another rank's, it waits for lg_exchange_deliver(). */
lg_weighted_set *lg_exchange_send(lg_exchange *exchange, lg_set_table *table,
                                  const lg_marks *marks);

/* Collective, with an agreed outcome. `so_far` is how this rank's sending went. */
lg_status lg_exchange_deliver(lg_exchange *exchange, lg_set_table *table, lg_status so_far,
                              lg_error *err);

/* Collective. Reduces some numbers over the ranks, in place. */
lg_status lg_exchange_reduce(const lg_exchange *exchange, void *numbers, int count,
                             MPI_Op operation, lg_error *err);

void lg_bucket_free(lg_exchange *exchange, lg_bucket *bucket);
void lg_set_table_free(lg_exchange *exchange, lg_set_table *table);
void lg_exchange_free(lg_exchange *exchange);

/* Sets the message, and gives LG_FAILED. */
lg_status lg_no_memory_for_sets(lg_error *err);

/* This rank's sets. */
int64_t lg_set_table_count(const lg_set_table *table);

#endif
