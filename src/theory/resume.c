/* The progress file: a header, the record, and the vector. Each rank writes its own stretches with
 * plain POSIX calls, which report a full disk where MPI-IO may not. */
#include "theory/resume.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>
#include <xxhash.h>

#include "base/pool.h"
#include "io/file.h"
#include "parallel/agree.h"

#define FORMAT "latgas progress"
enum { VERSION = 1, NUMBERS_PER_HASH = 8 };

typedef struct {
  char format[sizeof FORMAT];
  uint64_t version, record_size, record_hash, vector_hash;
} header;

static int transfer_vector(int file, bool writing, const header *head, lg_stretches vector) {
  double *values = vector.values;
  int cause = 0;
  for (int p = 0; p < vector.count && !cause; values += vector.stretch[p++].length) {
    uint64_t offset =
        sizeof *head + head->record_size + sizeof *values * vector.stretch[p].position;
    cause = lg_file_transfer(file, writing, values, sizeof *values * vector.stretch[p].length,
                             (int64_t)offset);
  }
  return cause;
}

/* A sum of hashes that are seeded by position is the same however the vector is divided. */
static lg_status hash_vector(MPI_Comm comm, lg_stretches vector, uint64_t *hash, lg_error *err) {
  const double *values = vector.values;
  *hash = 0;
  for (int p = 0; p < vector.count; values += vector.stretch[p++].length)
    for (int64_t i = 0; i < vector.stretch[p].length; i += NUMBERS_PER_HASH)
      *hash += XXH64(values + i, NUMBERS_PER_HASH * sizeof *values, vector.stretch[p].position + i);
  LG_MPI(MPI_Allreduce(MPI_IN_PLACE, hash, 1, MPI_UINT64_T, MPI_SUM, comm), err);
  return LG_OK;
}

/* With a record it makes the file; without, it writes the vector into it. */
static lg_status write_part(const char *path, header *head, const void *record, lg_stretches vector,
                            lg_error *err) {
  int file = open(path, O_WRONLY | O_CLOEXEC | (record ? O_CREAT | O_TRUNC : 0), 0666);
  if (file < 0) return lg_file_outcome(errno, "write", path, err);
  int cause = record ? lg_file_transfer(file, true, head, sizeof *head, 0)
                     : transfer_vector(file, true, head, vector);
  if (!cause && record)
    cause = lg_file_transfer(file, true, (void *)record, head->record_size, sizeof *head);
  if (!cause && !record && fsync(file) != 0) cause = errno;
  return lg_file_outcome(lg_file_close(file, cause), "write", path, err);
}

lg_status lg_resume_save(const lg_worker *worker, const void *record, size_t size,
                         lg_stretches vector, lg_error *err) {
  if (!worker->progress_path) return LG_OK;
  MPI_Comm comm = worker->comm;
  int rank;
  LG_MPI(MPI_Comm_rank(comm, &rank), err);
  header head = {FORMAT, VERSION, size, XXH64(record, size, 0), 0};
  LG_TRY(hash_vector(comm, vector, &head.vector_hash, err));

  lg_path draft = lg_draft_path(worker->progress_path);
  LG_MPI(MPI_Bcast(draft.text, sizeof draft.text, MPI_CHAR, 0, comm), err);
  lg_status status =
      lg_agree(comm, rank == 0 ? write_part(draft.text, &head, record, vector, err) : LG_OK, err);
  if (status == LG_OK)
    status = lg_agree(comm, write_part(draft.text, &head, NULL, vector, err), err);
  if (rank == 0 && status == LG_OK) status = lg_file_commit(draft.text, worker->progress_path, err);
  if (rank == 0 && status != LG_OK)
    (void)unlink(draft.text); /* the first error is the one to tell */
  return lg_agree(comm, status, err);
}

/* Reads the record if it has this size, or else the vector. A file that is absent, cut short or of
 * another kind is not `found`. Any other fault is an error, lest sound progress be written over. */
static lg_status read_part(const char *path, header *head, void *record, size_t size,
                           lg_stretches vector, bool *found, lg_error *err) {
  *found = false;
  int file = open(path, O_RDONLY | O_CLOEXEC);
  if (file < 0) return lg_file_outcome(errno == ENOENT ? 0 : errno, "read", path, err);
  int cause = lg_file_transfer(file, false, head, sizeof *head, 0);
  if (!cause && head->version == VERSION && memcmp(head->format, FORMAT, sizeof FORMAT) == 0 &&
      (record ? head->record_size == size : head->record_size <= INT32_MAX)) {
    cause = record ? lg_file_transfer(file, false, record, size, sizeof *head)
                   : transfer_vector(file, false, head, vector);
    *found = !cause;
  }
  return lg_file_outcome(lg_file_close(file, cause == ENODATA ? 0 : cause), "read", path, err);
}

static lg_status read_record(const char *path, void *record, size_t size, lg_error *err) {
  lg_pool pool = {0};
  char *bytes;
  LG_NEW(&pool, bytes, (int64_t)size, err);
  header head = {.version = 0};
  bool found;
  lg_status status = read_part(path, &head, bytes, size, (lg_stretches){0}, &found, err);
  if (found && XXH64(bytes, size, 0) == head.record_hash) memcpy(record, bytes, size);
  lg_pool_free(&pool);
  return status;
}

lg_status lg_resume_record(const lg_worker *worker, void *record, size_t size, lg_error *err) {
  if (!worker->progress_path) return LG_OK;
  int rank;
  LG_MPI(MPI_Comm_rank(worker->comm, &rank), err);
  lg_status status = rank == 0 ? read_record(worker->progress_path, record, size, err) : LG_OK;
  LG_TRY(lg_agree(worker->comm, status, err));
  LG_MPI(MPI_Bcast(record, (int)size, MPI_BYTE, 0, worker->comm), err);
  return LG_OK;
}

lg_status lg_resume_vector(const lg_worker *worker, lg_stretches vector, bool *found,
                           lg_error *err) {
  *found = false;
  if (!worker->progress_path) return LG_OK;
  header head = {.version = 0};
  LG_TRY(lg_agree(worker->comm,
                  read_part(worker->progress_path, &head, NULL, 0, vector, found, err), err));
  uint64_t hash;
  LG_TRY(hash_vector(worker->comm, vector, &hash, err));
  int sound = *found && hash == head.vector_hash;
  LG_MPI(MPI_Allreduce(MPI_IN_PLACE, &sound, 1, MPI_INT, MPI_MIN, worker->comm), err);
  *found = sound;
  return LG_OK;
}
