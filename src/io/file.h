/* Writing files so that a crash or a full disk never leaves half of one. All calls are local. */
#ifndef LG_IO_FILE_H
#define LG_IO_FILE_H

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

/* A path returned by value: `lg_path_format("%s/stop", directory).text`. One that had to be cut is
 * still longer than the system allows, so it cannot name another file. */
typedef struct {
  char text[PATH_MAX + 1];
} lg_path;

lg_path lg_path_format(const char *format, ...) LG_PRINTF(1, 2);

bool lg_file_exists(const char *path);

/* Makes a directory and its missing parents. */
lg_status lg_directory_make(const char *path, lg_error *err);

/* A file that is not there counts as removed. */
lg_status lg_file_remove(const char *path, lg_error *err);

/* Waits until the file's bytes are on disk. */
lg_status lg_file_sync(const char *path, lg_error *err);

/* Syncs `from`, renames it over `to` in the same directory, and syncs that directory. */
lg_status lg_file_commit(const char *from, const char *to, lg_error *err);

/* Writes PATH.new and commits it. On failure the old file stands and PATH.new is gone. */
lg_status lg_file_replace(const char *path, const void *bytes, size_t size, lg_error *err);

/* Sets aside disk blocks for the first `size` bytes of a file, which is made if it is absent, so
 * that a full disk or a quota shows now rather than in a later write. */
lg_status lg_file_reserve(const char *path, int64_t size, lg_error *err);

#endif
