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

/* The same, but a file system that cannot tell is an error. */
lg_status lg_file_find(const char *path, bool *found, lg_error *err);

/* These three pass a cause around as a value of errno, with 0 for success. The first moves all of
 * `size` bytes, and gives ENODATA where the file ends first. The second keeps an earlier cause; a
 * network file system may report a failed write only at the close. The third says "cannot ACTION
 * PATH: cause". */
int lg_file_transfer(int descriptor, bool writing, void *bytes, size_t size, int64_t offset);
int lg_file_close(int descriptor, int cause);
lg_status lg_file_outcome(int cause, const char *action, const char *path, lg_error *err);

/* Makes a directory and its missing parents. */
lg_status lg_directory_make(const char *path, lg_error *err);

/* A file that is not there counts as removed. */
lg_status lg_file_remove(const char *path, lg_error *err);

/* Removes the files whose names match a shell pattern. A folder that is not there has none. */
lg_status lg_files_remove(const char *folder, const char *pattern, lg_error *err);

/* The same, and then the folder itself if that leaves it empty. */
lg_status lg_folder_remove(const char *folder, const char *pattern, lg_error *err);

/* A name under which to write what will become `path`. None is given twice: a client of NFS trusts
 * a name for up to a minute, and would open the file that has since been renamed. */
lg_path lg_draft_path(const char *path);

/* Removes the drafts that killed jobs left, of the files whose names start with `prefix`. */
lg_status lg_drafts_remove(const char *folder, const char *prefix, lg_error *err);

/* Syncs `from`, renames it over `to` in the same directory, and syncs that directory. */
lg_status lg_file_commit(const char *from, const char *to, lg_error *err);

/* Commits a draft if `status` is LG_OK. After any failure the draft is gone. */
lg_status lg_draft_conclude(const char *draft, const char *path, lg_status status, lg_error *err);

/* Writes a draft and commits it. On failure the old file stands and the draft is gone. */
lg_status lg_file_replace(const char *path, const void *bytes, size_t size, lg_error *err);

/* Sets aside disk blocks for the first `size` bytes of a file, which is made if it is absent, so
 * that a full disk or a quota shows now rather than in a later write. Where the file system cannot
 * do that, its free space is looked at. */
lg_status lg_file_reserve(const char *path, int64_t size, lg_error *err);

#endif
