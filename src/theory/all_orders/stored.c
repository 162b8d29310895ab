/* The file is a header and then the sets of each table, in no order. */
#include "theory/all_orders/stored.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <unistd.h>
#include <xxhash.h>

#include "io/file.h"
#include "parallel/agree.h"

enum { SETS_PER_READ = 1 << 16 };
static const char HEADER[16] = "latgas sets 1"; /* the number is the format's version */

static lg_path name_of(const char *path, uint64_t stamp) {
  return lg_path_format("%s.sets.%016" PRIx64, path, stamp);
}

lg_status lg_tables_remove(const char *path, uint64_t stamp, lg_error *err) {
  return stamp ? lg_file_remove(name_of(path, stamp).text, err) : LG_OK;
}

/* A sum of hashes is the same however the sets are divided. */
static uint64_t hash_of(const lg_exchange *exchange, const lg_bucket *bucket, int table) {
  uint64_t hash = 0;
  for (int64_t k = 0; k < bucket->count; k++)
    hash += XXH64(lg_bucket_set(exchange, bucket, k), exchange->set_size, (uint64_t)table);
  return hash;
}

static lg_status create(const char *path, uint64_t *stamp, lg_error *err) {
  lg_path unique = lg_draft_path(path);
  *stamp = XXH64(unique.text, strlen(unique.text), 0) | 1;
  lg_path name = name_of(path, *stamp);
  int file = open(name.text, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666), cause = errno;
  if (file >= 0)
    cause = lg_file_close(file, lg_file_transfer(file, true, (void *)HEADER, sizeof HEADER, 0));
  return lg_file_outcome(cause, "write", name.text, err);
}

/* ahead[side][generation]: the sets of that table that lower ranks hold. */
static lg_status write_share(const lg_evolution *evolution, const char *name,
                             int64_t ahead[2][LG_GENERATIONS], lg_stored_tables *stored,
                             lg_error *err) {
  const lg_exchange *exchange = &evolution->exchange;
  int file = open(name, O_WRONLY | O_CLOEXEC), cause = 0;
  if (file < 0) return lg_file_outcome(errno, "write", name, err);
  int64_t start = 0, size = (int64_t)exchange->set_size;
  for (int side = LG_FORWARD; side <= LG_BACKWARD; side++)
    for (int generation = 0; generation < LG_GENERATIONS; generation++) {
      int64_t at = start + ahead[side][generation];
      for (int b = 0; b < LG_BUCKETS && !cause; b++) {
        const lg_bucket *bucket = &evolution->table[side][generation].bucket[b];
        cause = lg_file_transfer(file, true, bucket->sets, (size_t)(bucket->count * size),
                                 (int64_t)sizeof HEADER + at * size);
        stored->hash += hash_of(exchange, bucket, side * LG_GENERATIONS + generation);
        at += bucket->count;
      }
      start += stored->count[side][generation];
    }
  if (!cause && fsync(file) != 0) cause = errno;
  return lg_file_outcome(lg_file_close(file, cause), "write", name, err);
}

lg_status lg_tables_store(const lg_evolution *evolution, const char *path, lg_stored_tables *stored,
                          lg_error *err) {
  const lg_exchange *exchange = &evolution->exchange;
  int64_t own[2][LG_GENERATIONS], ahead[2][LG_GENERATIONS] = {{0}};
  *stored = (lg_stored_tables){0};
  for (int side = LG_FORWARD; side <= LG_BACKWARD; side++)
    for (int generation = 0; generation < LG_GENERATIONS; generation++)
      own[side][generation] = lg_set_table_count(&evolution->table[side][generation]);
  LG_MPI(
      MPI_Allreduce(own, stored->count, 2 * LG_GENERATIONS, MPI_INT64_T, MPI_SUM, exchange->comm),
      err);
  LG_MPI(MPI_Exscan(own, ahead, 2 * LG_GENERATIONS, MPI_INT64_T, MPI_SUM, exchange->comm), err);
  if (exchange->rank == 0) memset(ahead, 0, sizeof ahead);
  LG_TRY(lg_agree(exchange->comm, exchange->rank == 0 ? create(path, &stored->stamp, err) : LG_OK,
                  err));
  LG_MPI(MPI_Bcast(&stored->stamp, 1, MPI_UINT64_T, 0, exchange->comm), err);
  lg_path name = name_of(path, stored->stamp);
  lg_status status =
      lg_agree(exchange->comm, write_share(evolution, name.text, ahead, stored, err), err);
  if (status != LG_OK && exchange->rank == 0) (void)unlink(name.text); /* the first error is told */
  LG_TRY(status);
  LG_MPI(MPI_Allreduce(MPI_IN_PLACE, &stored->hash, 1, MPI_UINT64_T, MPI_SUM, exchange->comm), err);
  return LG_OK;
}

typedef struct {
  int file;
  uint64_t hash, faults;
  lg_bucket piece;
} reader;

/* The ranks take turns of SETS_PER_READ sets, and send each set to its owner. */
static lg_status read_table(reader *self, lg_exchange *exchange, int64_t start, int64_t count,
                            int number, lg_set_table *table, lg_error *err) {
  int64_t size = (int64_t)exchange->set_size;
  for (int64_t turn = 0; turn < count; turn += (int64_t)SETS_PER_READ * exchange->ranks) {
    int64_t first = turn + (int64_t)SETS_PER_READ * exchange->rank, left = count - first;
    self->piece.count = left < 0 || self->faults ? 0 : left < SETS_PER_READ ? left : SETS_PER_READ;
    if (lg_file_transfer(self->file, false, self->piece.sets, (size_t)(self->piece.count * size),
                         (int64_t)sizeof HEADER + (start + first) * size)) {
      self->faults = 1;
      self->piece.count = 0;
    }
    self->hash += hash_of(exchange, &self->piece, number);
    lg_status status = LG_OK;
    for (int64_t k = 0; k < self->piece.count && status == LG_OK; k++) {
      const lg_weighted_set *set = lg_bucket_set(exchange, &self->piece, k);
      lg_weighted_set *copy = lg_exchange_send(exchange, table, &set->marks);
      if (copy)
        memcpy(copy, set, exchange->set_size);
      else
        status = LG_FAIL(err, "out of memory for the saved table of the whole series");
    }
    LG_TRY(lg_exchange_deliver(exchange, table, status, err));
  }
  return LG_OK;
}

lg_status lg_tables_load(lg_evolution *evolution, const char *path, const lg_stored_tables *stored,
                         bool *found, lg_error *err) {
  lg_exchange *exchange = &evolution->exchange;
  lg_pool pool = {0};
  reader self = {.piece.sets = lg_pool_take(&pool, SETS_PER_READ, exchange->set_size, err)};
  lg_status status = lg_agree(exchange->comm, self.piece.sets ? LG_OK : LG_FAILED, err);
  char header[sizeof HEADER];
  self.file = open(name_of(path, stored->stamp).text, O_RDONLY | O_CLOEXEC);
  self.faults = self.file < 0 || lg_file_transfer(self.file, false, header, sizeof header, 0) ||
                memcmp(header, HEADER, sizeof header) != 0;
  int64_t start = 0;
  for (int side = LG_FORWARD; side <= LG_BACKWARD; side++)
    for (int generation = 0; generation < LG_GENERATIONS && status == LG_OK; generation++) {
      status =
          read_table(&self, exchange, start, stored->count[side][generation],
                     side * LG_GENERATIONS + generation, &evolution->table[side][generation], err);
      start += stored->count[side][generation];
    }
  if (self.file >= 0) (void)close(self.file); /* it was only read */
  lg_pool_free(&pool);
  LG_TRY(status);
  uint64_t total[2] = {self.hash, self.faults};
  LG_MPI(MPI_Allreduce(MPI_IN_PLACE, total, 2, MPI_UINT64_T, MPI_SUM, exchange->comm), err);
  *found = total[0] == stored->hash && total[1] == 0;
  return LG_OK;
}
