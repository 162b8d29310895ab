/* Scratch folders for tests. */
#include "support/scratch.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "io/file.h"

int scratch_make(void **state) {
  const char *parent = getenv("TMPDIR");
  lg_path path = lg_path_format("%s/latgas-test-XXXXXX", parent ? parent : "/tmp");
  *state = mkdtemp(path.text) ? strdup(path.text) : NULL;
  return *state ? 0 : -1;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place) {
  (void)status, (void)kind, (void)place;
  return remove(path);
}

int scratch_remove(void **state) {
  int outcome = nftw(*state, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
  free(*state);
  return outcome;
}
