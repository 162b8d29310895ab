/* The writer of every file that several ranks fill together: checkpoints, the progress of tasks and
 * saved tables.
 *
 * A client of NFS writes whole pages. Past the end of a file it fills the rest of a page with
 * zeros, over what another node wrote there. So the file gets its size first, and each page is
 * written by one rank alone: the bytes at the ends of a rank's ranges are passed to the rank that
 * owns their page. Only plain POSIX calls are used, since MPI-IO can lose data on a full disk. */
#ifndef LG_IO_SHARED_FILE_H
#define LG_IO_SHARED_FILE_H

#include <mpi.h>

#include "base/buffer.h"
#include "base/pool.h"
#include "io/file.h"

typedef struct {
  lg_pool pool;
  MPI_Comm comm;
  int rank, ranks;
  lg_path path;
  int descriptor; /* -1 until this rank writes */
  bool reads_back;

  int64_t page_size;
  char *page;                 /* the part of a page that the last write ended in */
  int64_t part_at, part_size; /* its place in the file */
  lg_buffer parts;            /* earlier such parts, each after its place and size */

  struct lg_written_range *written; /* with their checksums */
  int64_t written_count;
} lg_shared_file;

/* Collective, with an agreed outcome. Makes a new file of `size` bytes under rank 0's `path`, which
 * must never have been used before. Closing it reads every byte back. */
lg_status lg_shared_create(lg_shared_file *file, MPI_Comm comm, const char *path, int64_t size,
                           lg_error *err);

/* The same for a file that rank 0 has made at its full size, and that the caller will verify. */
lg_status lg_shared_open(lg_shared_file *file, MPI_Comm comm, const char *path, lg_error *err);

/* Local. No byte may be written twice. */
lg_status lg_shared_write(lg_shared_file *file, int64_t offset, const void *bytes, int64_t size,
                          lg_error *err);

/* Collective, with an agreed outcome; `status` is that of this rank's writes. Afterwards the file
 * is whole and on disk, or else it is gone. */
lg_status lg_shared_close(lg_shared_file *file, lg_status status, lg_error *err);

#endif
