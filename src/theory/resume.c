/* The progress file: a header, the record, and the vector. */
#include "theory/resume.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <xxhash.h>

#include "base/log.h"
#include "base/pool.h"
#include "io/shared_file.h"
#include "parallel/agree.h"

#define FORMAT "latgas progress"
enum { VERSION = 1, NUMBERS_PER_HASH = 8 };

typedef struct {
  char format[sizeof FORMAT];
  uint64_t version, record_size, record_hash, vector_hash;
} progress_header;

static int64_t offset_of(const progress_header *head, int64_t position) {
  return (int64_t)(sizeof *head + head->record_size) + (int64_t)sizeof(double) * position;
}

/* The numbers of a stretch. `*common` moves past those that lie in the common array. */
static double *values_of(lg_stretch stretch, double **common) {
  if (stretch.values) return stretch.values;
  *common += stretch.length;
  return *common - stretch.length;
}

/* A sum of hashes that are seeded by position is the same however the vector is divided. */
static lg_status hash_vector(MPI_Comm comm, lg_stretches vector, uint64_t *hash, lg_error *err) {
  *hash = 0;
  for (int p = 0; p < vector.count; p++) {
    lg_stretch stretch = vector.stretch[p];
    const double *values = values_of(stretch, &vector.values);
    for (int64_t i = 0; i < stretch.length; i += NUMBERS_PER_HASH)
      *hash += XXH64(values + i, NUMBERS_PER_HASH * sizeof *values, stretch.position + i);
  }
  LG_MPI(MPI_Allreduce(MPI_IN_PLACE, hash, 1, MPI_UINT64_T, MPI_SUM, comm), err);
  return LG_OK;
}

static lg_status write_share(lg_shared_file *file, const progress_header *head, const void *record,
                             lg_stretches vector, lg_error *err) {
  if (file->rank == 0) {
    LG_TRY(lg_shared_write(file, 0, head, sizeof *head, err));
    LG_TRY(lg_shared_write(file, sizeof *head, record, (int64_t)head->record_size, err));
  }
  for (int p = 0; p < vector.count; p++) {
    lg_stretch stretch = vector.stretch[p];
    LG_TRY(lg_shared_write(file, offset_of(head, stretch.position),
                           values_of(stretch, &vector.values),
                           (int64_t)sizeof(double) * stretch.length, err));
  }
  return LG_OK;
}

lg_status lg_resume_save(const lg_worker *worker, const void *record, size_t size,
                         lg_stretches vector, lg_error *err) {
  if (!worker->progress_path) return LG_OK;
  MPI_Comm comm = worker->comm;
  progress_header head = {FORMAT, VERSION, size, XXH64(record, size, 0), 0};
  LG_TRY(hash_vector(comm, vector, &head.vector_hash, err));
  int64_t end = 0;
  for (int p = 0; p < vector.count; p++)
    if (end < vector.stretch[p].position + vector.stretch[p].length)
      end = vector.stretch[p].position + vector.stretch[p].length;
  LG_MPI(MPI_Allreduce(MPI_IN_PLACE, &end, 1, MPI_INT64_T, MPI_MAX, comm), err);

  lg_shared_file draft;
  LG_TRY(lg_shared_create(&draft, comm, lg_draft_path(worker->progress_path).text,
                          offset_of(&head, end), err));
  LG_TRY(lg_shared_close(&draft, write_share(&draft, &head, record, vector, err), err));
  return lg_agree(comm,
                  draft.rank == 0
                      ? lg_draft_conclude(draft.path.text, worker->progress_path, LG_OK, err)
                      : LG_OK,
                  err);
}

void lg_resume_warn(const lg_worker *worker, const char *what) {
  int rank;
  if (MPI_Comm_rank(worker->comm, &rank) == MPI_SUCCESS && rank == 0)
    lg_warn(worker->log,
            "the %s of %s is damaged or of another version, so that work is done again", what,
            worker->progress_path);
}

typedef enum { DAMAGED, ABSENT, SOUND } condition;

static int read_vector(int file, const progress_header *head, lg_stretches vector) {
  int cause = 0;
  for (int p = 0; p < vector.count && !cause; p++) {
    lg_stretch stretch = vector.stretch[p];
    cause = lg_file_transfer(file, false, values_of(stretch, &vector.values),
                             sizeof(double) * stretch.length, offset_of(head, stretch.position));
  }
  return cause;
}

/* Reads the record if it has this size, or else the vector. A file that is cut short or of another
 * kind is damaged. Any other fault is an error, so that sound progress is never written over. */
static lg_status read_part(const char *path, progress_header *head, void *record, size_t size,
                           lg_stretches vector, condition *found, lg_error *err) {
  *found = ABSENT;
  int file = open(path, O_RDONLY | O_CLOEXEC);
  if (file < 0) return lg_file_outcome(errno == ENOENT ? 0 : errno, "read", path, err);
  *found = DAMAGED;
  int cause = lg_file_transfer(file, false, head, sizeof *head, 0);
  if (!cause && head->version == VERSION && memcmp(head->format, FORMAT, sizeof FORMAT) == 0 &&
      (record ? head->record_size == size : head->record_size <= INT32_MAX)) {
    cause = record ? lg_file_transfer(file, false, record, size, sizeof *head)
                   : read_vector(file, head, vector);
    if (!cause) *found = SOUND;
  }
  return lg_file_outcome(lg_file_close(file, cause == ENODATA ? 0 : cause), "read", path, err);
}

static lg_status read_record(const lg_worker *worker, void *record, size_t size, lg_error *err) {
  LG_SCRATCH(pool);
  char *bytes;
  LG_NEW(&pool, bytes, (int64_t)size, err);
  progress_header head = {.version = 0};
  condition found;
  lg_status status =
      read_part(worker->progress_path, &head, bytes, size, (lg_stretches){0}, &found, err);
  if (found == SOUND && XXH64(bytes, size, 0) == head.record_hash)
    memcpy(record, bytes, size);
  else if (status == LG_OK && found != ABSENT)
    lg_resume_warn(worker, "record");
  return status;
}

lg_status lg_resume_record(const lg_worker *worker, void *record, size_t size, lg_error *err) {
  if (!worker->progress_path) return LG_OK;
  int rank;
  LG_MPI(MPI_Comm_rank(worker->comm, &rank), err);
  LG_TRY(lg_agree(worker->comm, rank == 0 ? read_record(worker, record, size, err) : LG_OK, err));
  LG_MPI(MPI_Bcast(record, (int)size, MPI_BYTE, 0, worker->comm), err);
  return LG_OK;
}

lg_status lg_resume_vector(const lg_worker *worker, lg_stretches vector, bool *found,
                           lg_error *err) {
  *found = false;
  if (!worker->progress_path) return LG_OK;
  progress_header head = {.version = 0};
  condition own;
  LG_TRY(lg_agree(worker->comm, read_part(worker->progress_path, &head, NULL, 0, vector, &own, err),
                  err));
  uint64_t hash;
  LG_TRY(hash_vector(worker->comm, vector, &hash, err));
  int worst = own == SOUND && hash != head.vector_hash ? DAMAGED : (int)own;
  LG_MPI(MPI_Allreduce(MPI_IN_PLACE, &worst, 1, MPI_INT, MPI_MIN, worker->comm), err);
  /* A record that was saved without a vector has the hash 0. */
  if (worst == DAMAGED && head.vector_hash != 0) lg_resume_warn(worker, "vector");
  *found = worst == SOUND;
  return LG_OK;
}
