/* Atomic replacement of files, directories, and reserved space. */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for fallocate() */
#include "io/file.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <libgen.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <time.h>
#include <unistd.h>

#include "base/format.h"

lg_status lg_file_outcome(int cause, const char *action, const char *path, lg_error *err) {
  return cause ? LG_FAIL(err, "cannot %s %.1500s: %s", action, path, strerror(cause)) : LG_OK;
}

int lg_file_close(int descriptor, int cause) {
  return close(descriptor) != 0 && !cause ? errno : cause;
}

static int sync_path(const char *path) {
  int descriptor = open(path, O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return errno;
  return lg_file_close(descriptor, fsync(descriptor) == 0 ? 0 : errno);
}

/* Some file systems cannot sync a directory, and one may be writable but not readable. */
static lg_status sync_parent(const char *path, lg_error *err) {
  lg_path copy = lg_path_format("%s", path);
  const char *parent = dirname(copy.text);
  int cause = sync_path(parent);
  if (cause == EINVAL || cause == ENOTSUP || cause == EACCES) return LG_OK;
  return lg_file_outcome(cause, "sync", parent, err);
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

lg_status lg_file_find(const char *path, bool *found, lg_error *err) {
  *found = lg_file_exists(path);
  return lg_file_outcome(*found || errno == ENOENT || errno == ENOTDIR ? 0 : errno, "read", path,
                         err);
}

int lg_file_transfer(int descriptor, bool writing, void *bytes, size_t size, int64_t offset) {
  for (size_t done = 0; done < size;) {
    char *next = (char *)bytes + done;
    off_t at = offset + (off_t)done;
    ssize_t moved = writing ? pwrite(descriptor, next, size - done, at)
                            : pread(descriptor, next, size - done, at);
    if (moved == 0) return writing ? EIO : ENODATA;
    if (moved < 0 && errno != EINTR) return errno;
    if (moved > 0) done += (size_t)moved;
  }
  return 0;
}

static lg_status make_one_directory(const char *path, lg_error *err) {
  if (mkdir(path, 0777) == 0) return sync_parent(path, err);
  int cause = errno;
  struct stat found;
  if (stat(path, &found) == 0) cause = S_ISDIR(found.st_mode) ? 0 : ENOTDIR;
  return lg_file_outcome(cause, "make the directory", path, err);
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
  return lg_file_outcome(unlink(path) == 0 || errno == ENOENT ? 0 : errno, "remove", path, err);
}

lg_status lg_files_remove(const char *folder, const char *pattern, lg_error *err) {
  DIR *listing = opendir(folder);
  if (!listing) return lg_file_outcome(errno == ENOENT ? 0 : errno, "read", folder, err);
  lg_status status = LG_OK;
  for (const struct dirent *entry; status == LG_OK && (entry = readdir(listing));)
    if (fnmatch(pattern, entry->d_name, FNM_PERIOD) == 0)
      status = lg_file_remove(lg_path_format("%s/%s", folder, entry->d_name).text, err);
  (void)closedir(listing); /* it was only read */
  return status;
}

/* A hidden file, such as NFS leaves, may keep the folder, and does no harm. */
lg_status lg_folder_remove(const char *folder, const char *pattern, lg_error *err) {
  LG_TRY(lg_files_remove(folder, pattern, err));
  bool done = rmdir(folder) == 0 || errno == ENOENT || errno == ENOTEMPTY || errno == ENOTDIR;
  return lg_file_outcome(done ? 0 : errno, "remove", folder, err);
}

lg_path lg_draft_path(const char *path) {
  struct timespec now = {0};
  (void)clock_gettime(CLOCK_REALTIME, &now); /* this clock always exists */
  return lg_path_format("%s.new.%llx-%lx-%x", path, (long long)now.tv_sec, now.tv_nsec, getpid());
}

lg_status lg_drafts_remove(const char *folder, const char *prefix, lg_error *err) {
  LG_TRY(lg_files_remove(folder, lg_path_format("%s*.new", prefix).text, err));
  return lg_files_remove(folder, lg_path_format("%s*.new.*-*-*", prefix).text, err);
}

static lg_status rename_durably(const char *from, const char *to, lg_error *err) {
  LG_TRY(lg_file_outcome(rename(from, to) == 0 ? 0 : errno, "replace", to, err));
  return sync_parent(to, err);
}

lg_status lg_file_commit(const char *from, const char *to, lg_error *err) {
  LG_TRY(lg_file_outcome(sync_path(from), "write", from, err));
  return rename_durably(from, to, err);
}

lg_status lg_draft_conclude(const char *draft, const char *path, lg_status status, lg_error *err) {
  if (status == LG_OK) status = lg_file_commit(draft, path, err);
  if (status != LG_OK) (void)unlink(draft); /* the first cause is the one to report */
  return status;
}

lg_status lg_file_replace(const char *path, const void *bytes, size_t size, lg_error *err) {
  lg_path draft = lg_draft_path(path);
  int descriptor = open(draft.text, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  if (descriptor < 0) return lg_file_outcome(errno, "write", path, err);
  int cause = lg_file_transfer(descriptor, true, (void *)bytes, size, 0);
  if (!cause && fsync(descriptor) != 0) cause = errno;
  cause = lg_file_close(descriptor, cause);
  lg_status status = lg_file_outcome(cause, "write", path, err);
  if (status == LG_OK) status = rename_durably(draft.text, path, err);
  if (status != LG_OK) (void)unlink(draft.text); /* the first cause is the one to report */
  return status;
}

lg_status lg_file_reserve(const char *path, int64_t size, lg_error *err) {
  int descriptor = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
  if (descriptor < 0) return lg_file_outcome(errno, "write", path, err);
  int cause = size > 0 ? EINTR : 0;
  /* Not posix_fallocate(), which writes to every block where the file system lacks the call. */
  while (cause == EINTR) cause = fallocate(descriptor, 0, 0, size) == 0 ? 0 : errno;
  if (cause == EOPNOTSUPP || cause == EINVAL || cause == ENOSYS) {
    struct statvfs disk;
    bool known = fstatvfs(descriptor, &disk) == 0 && disk.f_blocks > 0;
    cause = known && (double)disk.f_bavail * (double)disk.f_frsize < (double)size ? ENOSPC : 0;
  }
  cause = lg_file_close(descriptor, cause);
  if (!cause) return LG_OK;
  return LG_FAIL(err, "cannot reserve %s for %.1500s: %s", lg_bytes_label((double)size).text, path,
                 strerror(cause));
}
