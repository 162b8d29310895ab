/* Writes a file from many ranks, so that no two of them touch the same page. */
#include "io/shared_file.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>
#include <xxhash.h>

#include "base/integers.h"
#include "parallel/agree.h"

/* A range is written, and later read back, in calls of at most this many bytes. */
enum { LONGEST_CALL = 1 << 20, WORD = 8 };

struct lg_written_range {
  int64_t at, size;
  uint64_t checksum;
};

typedef struct {
  int64_t at, size;
} part_head;

static lg_status write_now(lg_shared_file *file, int64_t at, const char *bytes, int64_t size,
                           lg_error *err) {
  /* For writing only: a client of NFS that may read fetches a page before it changes it. */
  if (size > 0 && file->descriptor < 0 &&
      (file->descriptor = open(file->path.text, O_WRONLY | O_CLOEXEC)) < 0)
    return lg_file_outcome(errno, "write", file->path.text, err);
  for (int64_t count; size > 0; at += count, bytes += count, size -= count) {
    count = lg_least(size, LONGEST_CALL);
    int cause = lg_file_transfer(file->descriptor, true, (void *)bytes, (size_t)count, at);
    LG_TRY(lg_file_outcome(cause, "write", file->path.text, err));
    if (!file->reads_back) continue;
    LG_GROW(&file->pool, file->written, file->written_count, err);
    file->written[file->written_count++] =
        (struct lg_written_range){at, count, XXH3_64bits(bytes, (size_t)count)};
  }
  return LG_OK;
}

/* A page that this rank has filled alone is written at once. */
static lg_status end_part(lg_shared_file *file, lg_error *err) {
  part_head head = {file->part_at, file->part_size};
  file->part_size = 0;
  if (head.size == 0) return LG_OK;
  if (head.size == file->page_size) return write_now(file, head.at, file->page, head.size, err);
  LG_TRY(lg_buffer_add(&file->parts, &head, sizeof head, err));
  return lg_buffer_add(&file->parts, file->page, (size_t)head.size, err);
}

lg_status lg_shared_write(lg_shared_file *file, int64_t offset, const void *bytes, int64_t size,
                          lg_error *err) {
  if (file->ranks == 1) return write_now(file, offset, bytes, size, err);
  const char *next = bytes;
  for (int64_t count; size > 0; offset += count, next += count, size -= count) {
    int64_t within = offset % file->page_size;
    if (within == 0 || offset != file->part_at + file->part_size) LG_TRY(end_part(file, err));
    if (within == 0 && size >= file->page_size) {
      count = size - size % file->page_size;
      LG_TRY(write_now(file, offset, next, count, err));
      continue;
    }
    count = lg_least(size, file->page_size - within);
    if (file->part_size == 0) file->part_at = offset;
    memcpy(file->page + file->part_size, next, (size_t)count);
    file->part_size += count;
  }
  return LG_OK;
}

/* The parts of pages, on their way to the ranks that own them. Counts and places are in words. */
typedef struct {
  int *out_count, *out_at, *in_count, *in_at;
  char *out, *in;
} exchange;

static const part_head *next_part(const char **cursor, int *words) {
  const part_head *head = lg_next_item(cursor, sizeof *head);
  lg_next_item(cursor, (size_t)head->size);
  *words = (int)((*cursor - (const char *)head) / WORD);
  return head;
}

static lg_status lay_out(const lg_shared_file *file, const int *count, int *at, int64_t *total,
                         lg_error *err) {
  *total = 0;
  for (int r = 0; r < file->ranks; *total += count[r++]) at[r] = (int)*total;
  return *total <= INT32_MAX ? LG_OK : LG_FAIL(err, "%s has too many pieces", file->path.text);
}

static lg_status sort_by_owner(lg_shared_file *file, exchange *trade, lg_error *err) {
  LG_TRY(end_part(file, err));
  LG_NEW(&file->pool, trade->out_count, 4 * (int64_t)file->ranks, err);
  LG_NEW(&file->pool, trade->out, (int64_t)file->parts.size, err);
  trade->out_at = trade->out_count + file->ranks;
  trade->in_count = trade->out_at + file->ranks;
  trade->in_at = trade->in_count + file->ranks;
  for (int pass = 0; pass < 2; pass++) { /* the first counts, and the second copies */
    LG_TRY(lay_out(file, trade->out_count, trade->out_at, &(int64_t){0}, err));
    memset(trade->out_count, 0, (size_t)file->ranks * sizeof(int));
    for (const char *cursor = file->parts.bytes;
         cursor && cursor < file->parts.bytes + file->parts.size;) {
      int words;
      const part_head *head = next_part(&cursor, &words);
      int64_t owner = head->at / file->page_size % file->ranks;
      int64_t place = (int64_t)trade->out_at[owner] + trade->out_count[owner];
      if (pass == 1) memcpy(trade->out + WORD * place, head, (size_t)WORD * words);
      trade->out_count[owner] += words;
    }
  }
  lg_buffer_free(&file->parts);
  return LG_OK;
}

static lg_status reserve(lg_shared_file *file, exchange *trade, int64_t *words, lg_error *err) {
  LG_TRY(lay_out(file, trade->in_count, trade->in_at, words, err));
  LG_NEW(&file->pool, trade->in, WORD * *words, err);
  return LG_OK;
}

static lg_status write_own_pages(lg_shared_file *file, lg_error *err) {
  exchange trade = {0};
  int64_t total = 0;
  lg_status own = sort_by_owner(file, &trade, err);
  LG_TRY(lg_agree(file->comm, own, err));
  LG_TRY(own);
  LG_MPI(MPI_Alltoall(trade.out_count, 1, MPI_INT, trade.in_count, 1, MPI_INT, file->comm), err);
  own = reserve(file, &trade, &total, err);
  LG_TRY(lg_agree(file->comm, own, err));
  LG_TRY(own);
  LG_MPI(MPI_Alltoallv(trade.out, trade.out_count, trade.out_at, MPI_INT64_T, trade.in,
                       trade.in_count, trade.in_at, MPI_INT64_T, file->comm),
         err);
  for (const char *cursor = trade.in; cursor < trade.in + WORD * total;) {
    const part_head *head = next_part(&cursor, &(int){0});
    LG_TRY(write_now(file, head->at, (const char *)(head + 1), head->size, err));
  }
  return LG_OK;
}

static lg_status sync_and_close(lg_shared_file *file, lg_status status, lg_error *err) {
  if (file->descriptor < 0) return status;
  int cause = status == LG_OK && fsync(file->descriptor) != 0 ? errno : 0;
  cause = lg_file_close(file->descriptor, cause);
  return status == LG_OK ? lg_file_outcome(cause, "write", file->path.text, err) : status;
}

static lg_status read_back(lg_shared_file *file, lg_error *err) {
  if (file->written_count == 0) return LG_OK;
  char *bytes;
  LG_NEW(&file->pool, bytes, LONGEST_CALL, err);
  int descriptor = open(file->path.text, O_RDONLY | O_CLOEXEC), cause = 0;
  if (descriptor < 0) return lg_file_outcome(errno, "read back", file->path.text, err);
  bool same = true;
  for (int64_t k = 0; k < file->written_count && same && !cause; k++) {
    struct lg_written_range range = file->written[k];
    cause = lg_file_transfer(descriptor, false, bytes, (size_t)range.size, range.at);
    same = XXH3_64bits(bytes, (size_t)range.size) == range.checksum;
  }
  LG_TRY(lg_file_outcome(lg_file_close(descriptor, cause), "read back", file->path.text, err));
  return same ? LG_OK : LG_FAIL(err, "%s does not hold what was written to it", file->path.text);
}

static lg_status discard(lg_shared_file *file, lg_status status) {
  /* The first error is the one to tell. */
  if (status != LG_OK && file->rank == 0) (void)unlink(file->path.text);
  lg_buffer_free(&file->parts);
  lg_pool_free(&file->pool);
  return status;
}

lg_status lg_shared_close(lg_shared_file *file, lg_status status, lg_error *err) {
  status = lg_agree(file->comm, status, err);
  if (status == LG_OK && file->ranks > 1) status = write_own_pages(file, err);
  status = lg_agree(file->comm, sync_and_close(file, status, err), err);
  if (status == LG_OK && file->reads_back) status = lg_agree(file->comm, read_back(file, err), err);
  return discard(file, status);
}

lg_status lg_shared_open(lg_shared_file *file, MPI_Comm comm, const char *path, lg_error *err) {
  *file = (lg_shared_file){.comm = comm,
                           .path = lg_path_format("%s", path),
                           .descriptor = -1,
                           .page_size = sysconf(_SC_PAGESIZE)};
  LG_MPI(MPI_Comm_rank(comm, &file->rank), err);
  LG_MPI(MPI_Comm_size(comm, &file->ranks), err);
  LG_MPI(MPI_Bcast(file->path.text, sizeof file->path.text, MPI_CHAR, 0, comm), err);
  LG_MPI(MPI_Allreduce(MPI_IN_PLACE, &file->page_size, 1, MPI_INT64_T, MPI_MAX, comm), err);
  file->page = lg_pool_take(&file->pool, file->page_size, 1, err);
  lg_status status = lg_agree(comm, file->page ? LG_OK : LG_FAILED, err);
  return status == LG_OK ? LG_OK : discard(file, status);
}

static lg_status make_at_size(const char *path, int64_t size, lg_error *err) {
  LG_TRY(lg_file_reserve(path, size, err));
  return lg_file_outcome(truncate(path, size) == 0 ? 0 : errno, "write", path, err);
}

lg_status lg_shared_create(lg_shared_file *file, MPI_Comm comm, const char *path, int64_t size,
                           lg_error *err) {
  LG_TRY(lg_shared_open(file, comm, path, err));
  file->reads_back = true;
  lg_status status = lg_agree(comm, file->rank == 0 ? make_at_size(path, size, err) : LG_OK, err);
  return status == LG_OK ? LG_OK : discard(file, status);
}
