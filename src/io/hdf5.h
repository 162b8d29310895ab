/* HDF5 as latgas uses it: files that name their format and its version, errors as messages, and
 * handles that an early return cannot leak. Files are in the 1.10 format, whose metadata has
 * checksums, and are never locked, so that a viewer cannot stop a run.
 *
 *   lg_h5 h5;
 *   LG_TRY(lg_h5_create(&h5, path, format, err));
 *   return lg_h5_close(&h5, fill(&h5, err), err);
 *
 * A call that opens a file cleans up after its own failure. An open lg_h5 must not be moved. */
#ifndef LG_IO_HDF5_H
#define LG_IO_HDF5_H

#include <hdf5.h>
#include <mpi.h>

#include "base/pool.h"
#include "io/file.h"

enum { LG_H5_MAX_HELD = 64, LG_H5_MAX_AXES = 8 };

/* Stored as the root's attributes `format` and `format_version`. */
typedef struct {
  const char *name; /* "latgas results" */
  int version;      /* the one that is written, and the newest that is read */
} lg_h5_format;

typedef struct {
  hid_t file;
  int version; /* of the open file's format */
  lg_path path;
  MPI_Comm comm; /* MPI_COMM_NULL unless the file is shared */
  int rank;
  bool damaged; /* after a failure: the fault is in the file's bytes, and not in reading them */
  int held_count;
  hid_t held[LG_H5_MAX_HELD];
  struct {
    bool wanted; /* the file is built in memory, and closing it writes it */
    void *bytes;
    size_t size;
  } image;
} lg_h5;

/* For a program to call before MPI_Init(). Otherwise HDF5 shuts down inside MPI_Finalize() or at
 * exit, and crashes there if a file has failed to close. */
void lg_h5_start(void);

/* Local. A new file, built in memory. It replaces `path`, whole and synced, when it is closed with
 * LG_OK; so HDF5 itself never meets a full disk. */
lg_status lg_h5_create(lg_h5 *h5, const char *path, lg_h5_format format, lg_error *err);

/* Local. Opens for reading. Fails on another format; a newer version is bad input. */
lg_status lg_h5_open(lg_h5 *h5, const char *path, lg_h5_format format, lg_error *err);

/* Collective, with an agreed outcome. A new file that all ranks write. On a full disk MPI-IO can
 * lose data and report success, so `size` bytes, which must cover data and metadata, are reserved
 * first. What is unused goes back at the close, or at an H5Fflush(). Write to a temporary path, and
 * lg_file_commit() it. With a null communicator it is local, for a file too large for memory. */
lg_status lg_h5_create_shared(lg_h5 *h5, MPI_Comm comm, const char *path, lg_h5_format format,
                              int64_t size, lg_error *err);

/* Closes every held handle and the file. Returns `status` with its message unless that is LG_OK,
 * and then the outcome of closing. For a shared file it is collective, and the outcome is agreed.
 */
lg_status lg_h5_close(lg_h5 *h5, lg_status status, lg_error *err);

/* Returns LG_FAILED from the calling function, with the path and HDF5's cause, if `call` fails. */
#define LG_H5(h5, call, err) LG_TRY((call) < 0 ? lg_h5_failure(h5, err) : LG_OK)

/* The same for a call that makes a handle of any kind, which is assigned to `id` and held. */
#define LG_H5_HOLD(h5, id, call, err) LG_TRY(lg_h5_hold(h5, (id) = (call), err))

lg_status lg_h5_failure(lg_h5 *h5, lg_error *err);
lg_status lg_h5_hold(lg_h5 *h5, hid_t id, lg_error *err);

/* Closes the held handle `id`, and all that were held after it. */
lg_status lg_h5_release(lg_h5 *h5, hid_t id, lg_error *err);

/* In a shared file every rank must make the calls below that write, with the same arguments. */

/* A new group; it is held. */
lg_status lg_h5_add_group(lg_h5 *h5, hid_t parent, const char *name, hid_t *group, lg_error *err);

/* Attributes of the file, a group or a dataset. Each name is put once. */
lg_status lg_h5_put_text(lg_h5 *h5, hid_t object, const char *name, const char *text,
                         lg_error *err);
lg_status lg_h5_put_integer(lg_h5 *h5, hid_t object, const char *name, int64_t value,
                            lg_error *err);
lg_status lg_h5_put_reals(lg_h5 *h5, hid_t object, const char *name, int count,
                          const double *values, lg_error *err);

lg_status lg_h5_get_text(lg_h5 *h5, hid_t object, const char *name, lg_pool *pool, char **text,
                         lg_error *err);
lg_status lg_h5_get_integer(lg_h5 *h5, hid_t object, const char *name, int64_t *value,
                            lg_error *err);

/* The extent of a dataset: `(lg_h5_shape){2, {rows, columns}}`. */
typedef struct {
  int axes;
  hsize_t side[LG_H5_MAX_AXES];
} lg_h5_shape;

/* A whole dataset. In a local file it gets a checksum, which reading verifies; in a shared file
 * rank 0 gives the data. `dataset` may be NULL; else the dataset is held, to be given attributes.
 */
lg_status lg_h5_write(lg_h5 *h5, hid_t parent, const char *name, hid_t type, lg_h5_shape shape,
                      const void *data, hid_t *dataset, lg_error *err);

/* The same in steps, for a local file: an empty dataset, which is held, and then any of its rows.
 */
lg_status lg_h5_add_dataset(lg_h5 *h5, hid_t parent, const char *name, hid_t type,
                            lg_h5_shape shape, hid_t *dataset, lg_error *err);
lg_status lg_h5_move_rows(lg_h5 *h5, hid_t dataset, hid_t type, bool writing, int64_t first,
                          int64_t count, void *data, lg_error *err);

/* Reads the attributes of the file and of its groups, and the datasets in those groups, so that
 * HDF5 tests all their checksums. */
lg_status lg_h5_verify(lg_h5 *h5, lg_error *err);

lg_status lg_h5_get_shape(lg_h5 *h5, hid_t parent, const char *name, lg_h5_shape *shape,
                          lg_error *err);

/* Fails unless the dataset has exactly `count` elements. */
lg_status lg_h5_read(lg_h5 *h5, hid_t parent, const char *name, hid_t type, int64_t count,
                     void *data, lg_error *err);

/* The type of UTF-8 strings padded to `length` bytes; it is held. */
lg_status lg_h5_text_type(lg_h5 *h5, size_t length, hid_t *type, lg_error *err);

#endif
