/* Atomic replacement of files, directories, and reserved space. */
#include "io/file.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/format.h"

/* These helpers pass causes around as values of errno, with 0 for success. */
static lg_status outcome(int cause, const char *action, const char *path, lg_error *err) {
  return cause ? LG_FAIL(err, "cannot %s %.1500s: %s", action, path, strerror(cause)) : LG_OK;
}

/* A network file system may report a failed write only at the close. */
static int close_after(int descriptor, int cause) {
  return close(descriptor) != 0 && !cause ? errno : cause;
}

static int sync_path(const char *path) {
  int descriptor = open(path, O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return errno;
  return close_after(descriptor, fsync(descriptor) == 0 ? 0 : errno);
}

/* Some file systems cannot sync a directory, and one may be writable but not readable. */
static lg_status sync_parent(const char *path, lg_error *err) {
  lg_path copy = lg_path_format("%s", path);
  const char *parent = dirname(copy.text);
  int cause = sync_path(parent);
  if (cause == EINVAL || cause == ENOTSUP || cause == EACCES) return LG_OK;
  return outcome(cause, "sync", parent, err);
}

lg_path lg_path_format(const char *format, ...) {
  lg_path path;
  va_list arguments;
  va_start(arguments, format);
  if (vsnprintf(path.text, sizeof path.text, format, arguments) < 0) path.text[0] = 0;
  va_end(arguments);
  return path;
}

bool lg_file_exists(const char *path) {
  return access(path, F_OK) == 0;
}

static lg_status make_one_directory(const char *path, lg_error *err) {
  if (mkdir(path, 0777) == 0) return sync_parent(path, err);
  int cause = errno;
  struct stat found;
  if (stat(path, &found) == 0) cause = S_ISDIR(found.st_mode) ? 0 : ENOTDIR;
  return outcome(cause, "make the directory", path, err);
}

lg_status lg_directory_make(const char *path, lg_error *err) {
  lg_path parent = lg_path_format("%s", path);
  for (char *slash = strchr(parent.text, '/'); slash; slash = strchr(slash + 1, '/')) {
    if (slash == parent.text) continue;
    *slash = 0;
    LG_TRY(make_one_directory(parent.text, err));
    *slash = '/';
  }
  return make_one_directory(path, err);
}

lg_status lg_file_remove(const char *path, lg_error *err) {
  return outcome(unlink(path) == 0 || errno == ENOENT ? 0 : errno, "remove", path, err);
}

lg_status lg_file_sync(const char *path, lg_error *err) {
  return outcome(sync_path(path), "write", path, err);
}

static lg_status rename_durably(const char *from, const char *to, lg_error *err) {
  LG_TRY(outcome(rename(from, to) == 0 ? 0 : errno, "replace", to, err));
  return sync_parent(to, err);
}

lg_status lg_file_commit(const char *from, const char *to, lg_error *err) {
  LG_TRY(lg_file_sync(from, err));
  return rename_durably(from, to, err);
}

static int write_synced(int descriptor, const char *bytes, size_t size) {
  while (size > 0) {
    ssize_t written = write(descriptor, bytes, size);
    if (written < 0 && errno == EINTR) continue;
    if (written <= 0) return written < 0 ? errno : EIO;
    bytes += written;
    size -= (size_t)written;
  }
  return fsync(descriptor) == 0 ? 0 : errno;
}

lg_status lg_file_replace(const char *path, const void *bytes, size_t size, lg_error *err) {
  lg_path draft = lg_path_format("%s.new", path);
  int descriptor = open(draft.text, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  if (descriptor < 0) return outcome(errno, "write", path, err);
  int cause = close_after(descriptor, write_synced(descriptor, bytes, size));
  lg_status status = outcome(cause, "write", path, err);
  if (status == LG_OK) status = rename_durably(draft.text, path, err);
  if (status != LG_OK) (void)unlink(draft.text); /* the first cause is the one to report */
  return status;
}

lg_status lg_file_reserve(const char *path, int64_t size, lg_error *err) {
  /* Read access too: where the file system lacks the call, glibc reads and rewrites each block. */
  int descriptor = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  if (descriptor < 0) return outcome(errno, "write", path, err);
  int cause = size > 0 ? EINTR : 0;
  while (cause == EINTR) cause = posix_fallocate(descriptor, 0, size);
  cause = close_after(descriptor, cause == EOPNOTSUPP ? 0 : cause);
  if (!cause) return LG_OK;
  return LG_FAIL(err, "cannot reserve %s for %.1500s: %s", lg_bytes_label((double)size).text, path,
                 strerror(cause));
}
