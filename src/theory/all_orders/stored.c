/* The file is a header and then the sets of each table, in no order. */
#include "theory/all_orders/stored.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <unistd.h>
#include <xxhash.h>

#include "io/shared_file.h"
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

/* ahead[side][generation]: the sets of that table that lower ranks hold. */
static lg_status write_share(const lg_evolution *evolution, lg_shared_file *file,
                             int64_t ahead[2][LG_GENERATIONS], lg_stored_tables *stored,
                             lg_error *err) {
  const lg_exchange *exchange = &evolution->exchange;
  if (file->rank == 0) LG_TRY(lg_shared_write(file, 0, HEADER, sizeof HEADER, err));
  int64_t start = 0, size = (int64_t)exchange->set_size;
  for (int side = LG_FORWARD; side <= LG_BACKWARD; side++)
    for (int generation = 0; generation < LG_GENERATIONS; generation++) {
      int64_t at = start + ahead[side][generation];
      for (int b = 0; b < LG_BUCKETS; b++) {
        const lg_bucket *bucket = &evolution->table[side][generation].bucket[b];
        LG_TRY(lg_shared_write(file, (int64_t)sizeof HEADER + at * size, bucket->sets,
                               bucket->count * size, err));
        stored->hash += hash_of(exchange, bucket, side * LG_GENERATIONS + generation);
        at += bucket->count;
      }
      start += stored->count[side][generation];
    }
  return LG_OK;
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
  lg_path unique = lg_draft_path(path);
  stored->stamp = XXH64(unique.text, strlen(unique.text), 0) | 1;
  LG_MPI(MPI_Bcast(&stored->stamp, 1, MPI_UINT64_T, 0, exchange->comm), err);
  int64_t size = sizeof HEADER;
  for (int side = LG_FORWARD; side <= LG_BACKWARD; side++)
    for (int generation = 0; generation < LG_GENERATIONS; generation++)
      size += stored->count[side][generation] * (int64_t)exchange->set_size;
  lg_shared_file file;
  LG_TRY(lg_shared_create(&file, exchange->comm, name_of(path, stored->stamp).text, size, err));
  LG_TRY(lg_shared_close(&file, write_share(evolution, &file, ahead, stored, err), err));
  LG_MPI(MPI_Allreduce(MPI_IN_PLACE, &stored->hash, 1, MPI_UINT64_T, MPI_SUM, exchange->comm), err);
  return LG_OK;
}

typedef struct {
  int file;
  int cause; /* of the first fault, as a value of errno */
  uint64_t hash;
  lg_bucket piece;
} table_reader;

/* The ranks take turns of SETS_PER_READ sets, and send each set to its owner. */
static lg_status read_table(table_reader *self, lg_exchange *exchange, int64_t start, int64_t count,
                            int number, lg_set_table *table, lg_error *err) {
  int64_t size = (int64_t)exchange->set_size;
  for (int64_t turn = 0; turn < count; turn += (int64_t)SETS_PER_READ * exchange->ranks) {
    int64_t first = turn + (int64_t)SETS_PER_READ * exchange->rank, left = count - first;
    self->piece.count = left < 0 || self->cause ? 0 : left < SETS_PER_READ ? left : SETS_PER_READ;
    if (self->piece.count > 0)
      self->cause =
          lg_file_transfer(self->file, false, self->piece.sets, (size_t)(self->piece.count * size),
                           (int64_t)sizeof HEADER + (start + first) * size);
    if (self->cause) self->piece.count = 0;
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
  table_reader self = {.piece.sets = lg_pool_take(&pool, SETS_PER_READ, exchange->set_size, err)};
  lg_status status = lg_agree(exchange->comm, self.piece.sets ? LG_OK : LG_FAILED, err);
  char header[sizeof HEADER];
  lg_path name = name_of(path, stored->stamp);
  self.file = open(name.text, O_RDONLY | O_CLOEXEC);
  self.cause = self.file < 0 ? errno : lg_file_transfer(self.file, false, header, sizeof header, 0);
  if (!self.cause && memcmp(header, HEADER, sizeof header) != 0) self.cause = ENODATA;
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
  /* Only a file that is cut short, or that no rank finds, is damaged. Any other fault may pass. */
  uint64_t total[3] = {self.hash, self.cause != 0, self.cause == ENOENT};
  LG_MPI(MPI_Allreduce(MPI_IN_PLACE, total, 3, MPI_UINT64_T, MPI_SUM, exchange->comm), err);
  *found = total[0] == stored->hash && total[1] == 0;
  if (self.cause == ENODATA || total[2] == (uint64_t)exchange->ranks) self.cause = 0;
  return lg_agree(exchange->comm, lg_file_outcome(self.cause, "read", name.text, err), err);
}
