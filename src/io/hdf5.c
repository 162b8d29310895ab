/* Opening and closing HDF5 files, their handles, and their errors. */
#include "io/hdf5.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/format.h"
#include "parallel/agree.h"

enum { IMAGE_INCREMENT = 4096, CAUSE_SIZE = 512, METADATA_CACHE = 96 << 10 };

void lg_h5_start(void) {
  /* Open MPI's own MPI-IO makes files for each rank, for shared file pointers that nothing here
   * uses. So ROMIO goes first where it was built; else those files at least go with the job. */
  (void)setenv("OMPI_MCA_io_ompio_priority", "1", 0);
  (void)setenv("OMPI_MCA_io_ompio_delete_priority", "1", 0);
  (void)setenv("OMPI_MCA_sharedfp", "individual", 0);
  /* A failure here comes again, and is reported, when the first file is opened. */
  (void)H5dont_atexit();
  (void)H5open();
}

typedef struct {
  char cause[CAUSE_SIZE];
  bool of_the_system; /* a call to it failed, or memory ran out */
} fault;

/* The innermost entry of the stack has the cause; the others only say who called. */
static herr_t look_at_entry(unsigned depth, const H5E_error2_t *entry, void *context) {
  fault *found = context;
  if (depth == 0 && entry->desc) lg_format(found->cause, CAUSE_SIZE, "%s", entry->desc);
  found->of_the_system |= entry->maj_num == H5E_RESOURCE || entry->min_num == H5E_CANTALLOC ||
                          (entry->desc && strstr(entry->desc, "errno = "));
  return 0;
}

lg_status lg_h5_failure(lg_h5 *h5, lg_error *err) {
  fault found = {"unknown cause", errno == ENOMEM};
  h5->damaged =
      H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, look_at_entry, &found) >= 0 && !found.of_the_system;
  for (char *end = found.cause; (end = strchr(end, '\n'));) *end = ' ';
  return LG_FAIL(err, "%s: HDF5: %s", h5->path.text, found.cause);
}

lg_status lg_h5_hold(lg_h5 *h5, hid_t id, lg_error *err) {
  LG_H5(h5, id, err);
  if (h5->held_count == LG_H5_MAX_HELD) {
    (void)H5Idec_ref(id);
    return LG_FAIL(err, "%s: too many open HDF5 handles", h5->path.text);
  }
  h5->held[h5->held_count++] = id;
  return LG_OK;
}

lg_status lg_h5_release(lg_h5 *h5, hid_t id, lg_error *err) {
  while (h5->held_count > 0) {
    hid_t newest = h5->held[--h5->held_count];
    LG_H5(h5, H5Idec_ref(newest), err);
    if (newest == id) break;
  }
  return LG_OK;
}

static lg_status close_handles(lg_h5 *h5, lg_status status, lg_error *err) {
  while (h5->held_count > 0)
    if (H5Idec_ref(h5->held[--h5->held_count]) < 0 && status == LG_OK)
      status = lg_h5_failure(h5, err);
  if (h5->file >= 0 && H5Fclose(h5->file) < 0 && status == LG_OK) status = lg_h5_failure(h5, err);
  h5->file = H5I_INVALID_HID;
  return status;
}

lg_status lg_h5_close(lg_h5 *h5, lg_status status, lg_error *err) {
  status = close_handles(h5, status, err);
  if (status == LG_OK && h5->image.wanted)
    status = h5->image.bytes ? lg_file_replace(h5->path.text, h5->image.bytes, h5->image.size, err)
                             : LG_FAIL(err, "%s: an HDF5 handle was left open", h5->path.text);
  free(h5->image.bytes);
  h5->image.bytes = NULL;
  return h5->comm == MPI_COMM_NULL ? status : lg_agree(h5->comm, status, err);
}

static void begin(lg_h5 *h5, const char *path) {
  *h5 = (lg_h5){.file = H5I_INVALID_HID, .path = lg_path_format("%s", path), .comm = MPI_COMM_NULL};
}

/* HDF5 counts its cache of metadata in bytes on the disk, and a dataset takes some thirty times as
 * many in memory. Left to itself it takes 60 MB to write a few thousand series. */
static lg_status limit_cache(lg_h5 *h5, hid_t list, lg_error *err) {
  H5AC_cache_config_t cache = {.version = H5AC__CURR_CACHE_CONFIG_VERSION};
  LG_H5(h5, H5Pget_mdc_config(list, &cache), err);
  cache.set_initial_size = true;
  cache.initial_size = cache.min_size = cache.max_size = METADATA_CACHE;
  LG_H5(h5, H5Pset_mdc_config(list, &cache), err);
  return LG_OK;
}

static lg_status access_list(lg_h5 *h5, hid_t *list, lg_error *err) {
  LG_H5(h5, H5Eset_auto2(H5E_DEFAULT, NULL, NULL), err);
  LG_H5_HOLD(h5, *list, H5Pcreate(H5P_FILE_ACCESS), err);
  LG_H5(h5, H5Pset_libver_bounds(*list, H5F_LIBVER_V110, H5F_LIBVER_V110), err);
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && H5_VERS_MINOR == 10)
  LG_H5(h5, H5Pset_file_locking(*list, false, true), err);
#endif
  return h5->comm == MPI_COMM_NULL ? limit_cache(h5, *list, err) : LG_OK;
}

/* H5Fget_file_image() gives a superblock with a wrong checksum in the 1.10 format. So these
 * callbacks follow the memory driver's buffer, and keep it when the file closes. */
static void *resize_image(void *bytes, size_t size, H5FD_file_image_op_t operation, void *owner) {
  (void)operation;
  void *resized = realloc(bytes, size);
  if (resized) ((lg_h5 *)owner)->image.size = size;
  return resized;
}

static herr_t keep_image(void *bytes, H5FD_file_image_op_t operation, void *owner) {
  if (operation == H5FD_FILE_IMAGE_OP_FILE_CLOSE)
    ((lg_h5 *)owner)->image.bytes = bytes;
  else
    free(bytes);
  return 0;
}

static void *share_owner(void *owner) {
  return owner;
}

static herr_t leave_owner(void *owner) {
  (void)owner;
  return 0;
}

static lg_status create_in_memory(lg_h5 *h5, lg_h5_format format, lg_error *err) {
  H5FD_file_image_callbacks_t callbacks = {.image_realloc = resize_image,
                                           .image_free = keep_image,
                                           .udata_copy = share_owner,
                                           .udata_free = leave_owner,
                                           .udata = h5};
  hid_t list, creation;
  LG_TRY(access_list(h5, &list, err));
  LG_H5(h5, H5Pset_fapl_core(list, IMAGE_INCREMENT, false), err);
  LG_H5(h5, H5Pset_file_image_callbacks(list, &callbacks), err);
  /* HDF5 would first load a file of the given name, so give it one that cannot exist. */
  lg_path name = lg_path_format("%s/in memory", h5->path.text);
  /* Without the time of its making, a snapshot has the same bytes whenever it is written. */
  LG_H5_HOLD(h5, creation, H5Pcreate(H5P_FILE_CREATE), err);
  LG_H5(h5, H5Pset_obj_track_times(creation, false), err);
  LG_H5(h5, h5->file = H5Fcreate(name.text, H5F_ACC_TRUNC, creation, list), err);
  h5->image.wanted = true;
  h5->version = format.version;
  LG_TRY(lg_h5_put_text(h5, h5->file, "format", format.name, err));
  return lg_h5_put_integer(h5, h5->file, "format_version", format.version, err);
}

lg_status lg_h5_create(lg_h5 *h5, const char *path, lg_h5_format format, lg_error *err) {
  begin(h5, path);
  lg_status status = create_in_memory(h5, format, err);
  return status == LG_OK ? LG_OK : lg_h5_close(h5, status, err);
}

static lg_status open_checked(lg_h5 *h5, lg_h5_format format, lg_error *err) {
  LG_SCRATCH(pool);
  const char *path = h5->path.text;
  if (!lg_file_exists(path)) return LG_FAIL(err, "cannot read %s: %s", path, strerror(errno));
  hid_t list;
  LG_TRY(access_list(h5, &list, err));
  errno = 0;
  LG_H5(h5, h5->file = H5Fopen(path, H5F_ACC_RDONLY, list), err);
  char *name;
  int64_t version;
  LG_TRY(lg_h5_get_text(h5, h5->file, "format", &pool, &name, err));
  h5->damaged = strcmp(name, format.name) != 0;
  if (h5->damaged)
    return LG_FAIL(err, "%s: its format is \"%.80s\", not \"%s\"", path, name, format.name);
  LG_TRY(lg_h5_get_integer(h5, h5->file, "format_version", &version, err));
  if (version < 1 || version > format.version)
    return LG_REFUSE(err, "%s: it has format version %lld, and this latgas reads up to %d", path,
                     (long long)version, format.version);
  h5->version = (int)version;
  return LG_OK;
}

lg_status lg_h5_open(lg_h5 *h5, const char *path, lg_h5_format format, lg_error *err) {
  begin(h5, path);
  lg_status status = open_checked(h5, format, err);
  return status == LG_OK ? LG_OK : lg_h5_close(h5, status, err);
}

/* H5Fcreate() would cut the file to nothing and give the reserved space back. So one rank makes an
 * empty HDF5 file and reserves space behind it, and that is opened. */
static lg_status prepare_on_disk(const char *path, lg_h5_format format, int64_t size,
                                 lg_error *err) {
  lg_h5 empty;
  LG_TRY(lg_h5_create(&empty, path, format, err));
  LG_TRY(lg_h5_close(&empty, LG_OK, err));
  lg_status status = lg_file_reserve(path, size, err);
  lg_error ignored;
  if (status != LG_OK) (void)lg_file_remove(path, &ignored);
  return status;
}

/* MPI-IO hangs if a file opens on some ranks only, as it does where they share no file system. */
static lg_status check_reach(const char *path, int64_t size, lg_error *err) {
  struct rlimit limit;
  if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY &&
      limit.rlim_cur < (rlim_t)size)
    return LG_FAIL(err, "cannot write %s: %s", path, strerror(EFBIG));
  int file = open(path, O_RDWR | O_CLOEXEC);
  if (file >= 0 && close(file) == 0) return LG_OK;
  return LG_FAIL(err, "not every rank can write %s: %s", path, strerror(errno));
}

static lg_status open_prepared(lg_h5 *h5, lg_error *err) {
  hid_t list;
  LG_TRY(access_list(h5, &list, err));
  if (h5->comm != MPI_COMM_NULL) LG_H5(h5, H5Pset_fapl_mpio(list, h5->comm, MPI_INFO_NULL), err);
  LG_H5(h5, h5->file = H5Fopen(h5->path.text, H5F_ACC_RDWR, list), err);
  return LG_OK;
}

lg_status lg_h5_create_shared(lg_h5 *h5, MPI_Comm comm, const char *path, lg_h5_format format,
                              int64_t size, lg_error *err) {
  begin(h5, path);
  h5->comm = comm;
  h5->version = format.version;
  if (comm != MPI_COMM_NULL) LG_MPI(MPI_Comm_rank(comm, &h5->rank), err);
  LG_TRY(lg_agree(comm, h5->rank == 0 ? prepare_on_disk(path, format, size, err) : LG_OK, err));
  LG_TRY(lg_agree(comm, check_reach(path, size, err), err));
  lg_status status = lg_agree(comm, open_prepared(h5, err), err);
  return status == LG_OK ? LG_OK : lg_h5_close(h5, status, err);
}
