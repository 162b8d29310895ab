/* Naming and removing the files of unfinished tasks. */
#include "theory/saves.h"

#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

lg_path lg_saves_folder(const char *directory) {
  return lg_path_format("%s/theory.progress", directory);
}

lg_path lg_saves_path(const char *directory, uint64_t key) {
  return lg_path_format("%s/%016" PRIx64, lg_saves_folder(directory).text, key);
}

lg_status lg_saves_remove(const char *directory, lg_error *err) {
  lg_path path = lg_saves_folder(directory);
  DIR *folder = opendir(path.text);
  if (!folder)
    return errno == ENOENT ? LG_OK : LG_FAIL(err, "cannot read %s: %s", path.text, strerror(errno));
  lg_status status = LG_OK;
  for (const struct dirent *entry; status == LG_OK && (entry = readdir(folder));)
    if (entry->d_name[0] != '.')
      status = lg_file_remove(lg_path_format("%s/%s", path.text, entry->d_name).text, err);
  (void)closedir(folder); /* it was only read */
  /* A hidden file, such as NFS leaves, may keep the folder, and does no harm. */
  if (status == LG_OK && rmdir(path.text) != 0 && errno != ENOTEMPTY)
    return LG_FAIL(err, "cannot remove %s: %s", path.text, strerror(errno));
  return status;
}
