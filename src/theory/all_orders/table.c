/* Files the sets in their buckets, and delivers them to the ranks that own those. */
#include "theory/all_orders/table.h"

#include <limits.h>
#include <stdlib.h>

#include "parallel/agree.h"

static bool reserve(lg_exchange *exchange, lg_bucket *bucket, int64_t count) {
  if (count <= bucket->capacity) return true;
  int64_t capacity = count + count / 4 + 16;
  char *larger = realloc(bucket->sets, (size_t)capacity * exchange->set_size);
  if (!larger) return false;
  exchange->bytes += (double)(capacity - bucket->capacity) * (double)exchange->set_size;
  bucket->sets = larger;
  bucket->capacity = capacity;
  return true;
}

static lg_weighted_set *append(lg_exchange *exchange, lg_bucket *bucket) {
  if (!reserve(exchange, bucket, bucket->count + 1)) return NULL;
  return lg_bucket_set(exchange, bucket, bucket->count++);
}

/* The hash's high bits choose the rank, and its lowest the bucket. */
static int owner_of(const lg_exchange *exchange, uint64_t hash) {
  return (int)((hash >> 32) * (uint64_t)exchange->ranks >> 32);
}

lg_weighted_set *lg_exchange_send(lg_exchange *exchange, lg_set_table *table,
                                  const lg_marks *marks) {
  uint64_t hash = lg_shape_hash(marks);
  lg_weighted_set *set = append(exchange, owner_of(exchange, hash) == exchange->rank
                                              ? &table->bucket[hash % LG_BUCKETS]
                                              : &exchange->outbox);
  if (set) set->marks = *marks;
  return set;
}

lg_status lg_no_memory_for_sets(lg_error *err) {
  return LG_FAIL(err, "out of memory for the table of the whole series; lower run.memory");
}

static lg_status sort_outbox(lg_exchange *exchange, lg_error *err) {
  if (!exchange->counts)
    exchange->counts = malloc(4 * (size_t)exchange->ranks * sizeof *exchange->counts);
  if (!exchange->counts || exchange->outbox.count > INT_MAX ||
      !reserve(exchange, &exchange->sorted, exchange->outbox.count))
    return lg_no_memory_for_sets(err);
  int *count = exchange->counts, *start = count + exchange->ranks;
  memset(count, 0, (size_t)exchange->ranks * sizeof *count);
  for (int64_t k = 0; k < exchange->outbox.count; k++)
    count[owner_of(exchange,
                   lg_shape_hash(&lg_bucket_set(exchange, &exchange->outbox, k)->marks))]++;
  for (int rank = 0, end = 0; rank < exchange->ranks; rank++) start[rank] = end += count[rank];
  for (int64_t k = 0; k < exchange->outbox.count; k++) {
    const lg_weighted_set *set = lg_bucket_set(exchange, &exchange->outbox, k);
    int place = --start[owner_of(exchange, lg_shape_hash(&set->marks))];
    memcpy(lg_bucket_set(exchange, &exchange->sorted, place), set, exchange->set_size);
  }
  exchange->outbox.count = 0;
  return LG_OK;
}

static lg_status send_and_receive(lg_exchange *exchange, lg_error *err) {
  int *count = exchange->counts, *start = count + exchange->ranks;
  int *coming = start + exchange->ranks, *place = coming + exchange->ranks;
  LG_MPI(MPI_Alltoall(count, 1, MPI_INT, coming, 1, MPI_INT, exchange->comm), err);
  int64_t total = 0;
  for (int rank = 0; rank < exchange->ranks; rank++) {
    place[rank] = (int)(total < INT_MAX ? total : 0);
    total += coming[rank];
  }
  bool fits = total < INT_MAX && reserve(exchange, &exchange->inbox, total);
  LG_TRY(lg_agree(exchange->comm, fits ? LG_OK : lg_no_memory_for_sets(err), err));
  exchange->inbox.count = total;
  MPI_Datatype type;
  LG_MPI(MPI_Type_contiguous((int)exchange->set_size, MPI_BYTE, &type), err);
  int code = MPI_Type_commit(&type);
  if (code == MPI_SUCCESS)
    code = MPI_Alltoallv(exchange->sorted.sets, count, start, type, exchange->inbox.sets, coming,
                         place, type, exchange->comm);
  int freed = MPI_Type_free(&type);
  return lg_mpi_status(code == MPI_SUCCESS ? freed : code, "MPI_Alltoallv", err);
}

static lg_status file_inbox(lg_exchange *exchange, lg_set_table *table, lg_error *err) {
  for (int64_t k = 0; k < exchange->inbox.count; k++) {
    const lg_weighted_set *set = lg_bucket_set(exchange, &exchange->inbox, k);
    lg_weighted_set *own =
        append(exchange, &table->bucket[lg_shape_hash(&set->marks) % LG_BUCKETS]);
    if (!own) return lg_no_memory_for_sets(err);
    memcpy(own, set, exchange->set_size);
  }
  return LG_OK;
}

lg_status lg_exchange_deliver(lg_exchange *exchange, lg_set_table *table, lg_status so_far,
                              lg_error *err) {
  if (exchange->ranks == 1) return so_far;
  LG_TRY(lg_agree(exchange->comm, so_far == LG_OK ? sort_outbox(exchange, err) : so_far, err));
  LG_TRY(send_and_receive(exchange, err));
  return lg_agree(exchange->comm, file_inbox(exchange, table, err), err);
}

lg_status lg_exchange_reduce(const lg_exchange *exchange, void *numbers, int count,
                             MPI_Op operation, lg_error *err) {
  if (exchange->ranks == 1) return LG_OK;
  LG_MPI(MPI_Allreduce(MPI_IN_PLACE, numbers, count, MPI_DOUBLE, operation, exchange->comm), err);
  return LG_OK;
}

void lg_bucket_free(lg_exchange *exchange, lg_bucket *bucket) {
  exchange->bytes -= (double)bucket->capacity * (double)exchange->set_size;
  free(bucket->sets);
  *bucket = (lg_bucket){0};
}

void lg_set_table_free(lg_exchange *exchange, lg_set_table *table) {
  for (int b = 0; b < LG_BUCKETS; b++) lg_bucket_free(exchange, &table->bucket[b]);
}

void lg_exchange_free(lg_exchange *exchange) {
  lg_bucket_free(exchange, &exchange->outbox);
  lg_bucket_free(exchange, &exchange->sorted);
  lg_bucket_free(exchange, &exchange->inbox);
  free(exchange->counts);
  exchange->counts = NULL;
}

int64_t lg_set_table_count(const lg_set_table *table) {
  int64_t count = 0;
  for (int b = 0; b < LG_BUCKETS; b++) count += table->bucket[b].count;
  return count;
}
