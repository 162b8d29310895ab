#include "theory/plane/table.h"

#include <limits.h>
#include <stdlib.h>

#include "parallel/agree.h"

static bool make_room(lg_post *post, lg_bucket *bucket, int64_t count) {
  if (count <= bucket->room) return true;
  int64_t room = count + count / 4 + 16;
  char *larger = realloc(bucket->sets, (size_t)room * post->set_size);
  if (!larger) return false;
  post->bytes += (double)(room - bucket->room) * (double)post->set_size;
  bucket->sets = larger;
  bucket->room = room;
  return true;
}

static lg_weighted_set *append(lg_post *post, lg_bucket *bucket) {
  if (!make_room(post, bucket, bucket->count + 1)) return NULL;
  return lg_bucket_set(post, bucket, bucket->count++);
}

/* The hash's high bits choose the rank, and its lowest the bucket. */
static int owner_of(const lg_post *post, uint64_t hash) {
  return (int)((hash >> 32) * (uint64_t)post->ranks >> 32);
}

lg_weighted_set *lg_post_send(lg_post *post, lg_set_table *table, const lg_marks *marks) {
  uint64_t hash = lg_shape_hash(marks);
  lg_weighted_set *set = append(
      post, owner_of(post, hash) == post->rank ? &table->bucket[hash % LG_BUCKETS] : &post->outbox);
  if (set) set->marks = *marks;
  return set;
}

static lg_status no_memory(lg_error *err) {
  return LG_FAIL(err, "out of memory for the table of the whole series; lower run.memory");
}

static lg_status sort_outbox(lg_post *post, lg_error *err) {
  if (!post->counts) post->counts = malloc(4 * (size_t)post->ranks * sizeof *post->counts);
  if (!post->counts || post->outbox.count > INT_MAX ||
      !make_room(post, &post->sorted, post->outbox.count))
    return no_memory(err);
  int *count = post->counts, *start = count + post->ranks;
  memset(count, 0, (size_t)post->ranks * sizeof *count);
  for (int64_t k = 0; k < post->outbox.count; k++)
    count[owner_of(post, lg_shape_hash(&lg_bucket_set(post, &post->outbox, k)->marks))]++;
  for (int rank = 0, end = 0; rank < post->ranks; rank++) start[rank] = end += count[rank];
  for (int64_t k = 0; k < post->outbox.count; k++) {
    const lg_weighted_set *set = lg_bucket_set(post, &post->outbox, k);
    int place = --start[owner_of(post, lg_shape_hash(&set->marks))];
    memcpy(lg_bucket_set(post, &post->sorted, place), set, post->set_size);
  }
  post->outbox.count = 0;
  return LG_OK;
}

static lg_status exchange(lg_post *post, lg_error *err) {
  int *count = post->counts, *start = count + post->ranks;
  int *coming = start + post->ranks, *place = coming + post->ranks;
  LG_MPI(MPI_Alltoall(count, 1, MPI_INT, coming, 1, MPI_INT, post->comm), err);
  int64_t total = 0;
  for (int rank = 0; rank < post->ranks; rank++) {
    place[rank] = (int)(total < INT_MAX ? total : 0);
    total += coming[rank];
  }
  bool fits = total < INT_MAX && make_room(post, &post->inbox, total);
  LG_TRY(lg_agree(post->comm, fits ? LG_OK : no_memory(err), err));
  post->inbox.count = total;
  MPI_Datatype type;
  LG_MPI(MPI_Type_contiguous((int)post->set_size, MPI_BYTE, &type), err);
  int code = MPI_Type_commit(&type);
  if (code == MPI_SUCCESS)
    code = MPI_Alltoallv(post->sorted.sets, count, start, type, post->inbox.sets, coming, place,
                         type, post->comm);
  int freed = MPI_Type_free(&type);
  return lg_mpi_status(code == MPI_SUCCESS ? freed : code, "MPI_Alltoallv", err);
}

static lg_status file_inbox(lg_post *post, lg_set_table *table, lg_error *err) {
  for (int64_t k = 0; k < post->inbox.count; k++) {
    const lg_weighted_set *set = lg_bucket_set(post, &post->inbox, k);
    lg_weighted_set *own = append(post, &table->bucket[lg_shape_hash(&set->marks) % LG_BUCKETS]);
    if (!own) return no_memory(err);
    memcpy(own, set, post->set_size);
  }
  return LG_OK;
}

lg_status lg_post_deliver(lg_post *post, lg_set_table *table, lg_status so_far, lg_error *err) {
  if (post->ranks == 1) return so_far;
  LG_TRY(lg_agree(post->comm, so_far == LG_OK ? sort_outbox(post, err) : so_far, err));
  LG_TRY(exchange(post, err));
  return lg_agree(post->comm, file_inbox(post, table, err), err);
}

lg_status lg_post_reduce(const lg_post *post, void *numbers, int count, MPI_Op operation,
                         lg_error *err) {
  if (post->ranks == 1) return LG_OK;
  LG_MPI(MPI_Allreduce(MPI_IN_PLACE, numbers, count, MPI_DOUBLE, operation, post->comm), err);
  return LG_OK;
}

void lg_bucket_free(lg_post *post, lg_bucket *bucket) {
  post->bytes -= (double)bucket->room * (double)post->set_size;
  free(bucket->sets);
  *bucket = (lg_bucket){0};
}

void lg_set_table_free(lg_post *post, lg_set_table *table) {
  for (int b = 0; b < LG_BUCKETS; b++) lg_bucket_free(post, &table->bucket[b]);
}

void lg_post_free(lg_post *post) {
  lg_bucket_free(post, &post->outbox);
  lg_bucket_free(post, &post->sorted);
  lg_bucket_free(post, &post->inbox);
  free(post->counts);
  post->counts = NULL;
}

int64_t lg_set_table_count(const lg_set_table *table) {
  int64_t count = 0;
  for (int b = 0; b < LG_BUCKETS; b++) count += table->bucket[b].count;
  return count;
}
