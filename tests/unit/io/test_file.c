/* Directories, atomic replacement and reserved space. */
#include <glob.h>
#include <signal.h>
#include <stdio.h>
#include <sys/resource.h>

#include "io/file.h"
#include "support/check.h"
#include "support/scratch.h"

static lg_error err;

static void assert_holds(const char *path, const char *text) {
  char found[64] = "";
  FILE *file = fopen(path, "r");
  require(file, "%s is missing", path);
  assert_int_equal(fread(found, 1, sizeof found - 1, file), strlen(text));
  assert_int_equal(fclose(file), 0);
  assert_string_equal(found, text);
}

static void directories_are_made_with_their_parents(void **folder) {
  lg_path deep = lg_path_format("%s/a//b/c/", (char *)*folder);
  assert_ok(lg_directory_make(deep.text, &err), err);
  assert_ok(lg_directory_make(deep.text, &err), err);
  lg_path file = lg_path_format("%sfile", deep.text);
  assert_ok(lg_file_replace(file.text, "", 0, &err), err);
  assert_int_equal(lg_directory_make(file.text, &err), LG_FAILED);
  assert_non_null(strstr(err.message, "Not a directory"));
}

static void a_write_that_fails_midway_leaves_the_old_file(void **folder) {
  lg_path path = lg_path_format("%s/table", (char *)*folder);
  assert_ok(lg_file_replace(path.text, "old", 3, &err), err);

  struct rlimit usual;
  assert_int_equal(getrlimit(RLIMIT_FSIZE, &usual), 0);
  assert_true(signal(SIGXFSZ, SIG_IGN) != SIG_ERR);
  assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){5, usual.rlim_max}), 0);
  lg_status replaced = lg_file_replace(path.text, "much too long", 13, &err);
  lg_status reserved = lg_file_reserve(path.text, 1000, &err);
  assert_int_equal(setrlimit(RLIMIT_FSIZE, &usual), 0);

  assert_true(replaced == LG_FAILED && reserved == LG_FAILED);
  assert_holds(path.text, "old");
  glob_t found;
  assert_int_equal(glob(lg_path_format("%s?*", path.text).text, 0, NULL, &found), GLOB_NOMATCH);
  assert_ok(lg_file_replace(path.text, "new", 3, &err), err);
  assert_holds(path.text, "new");
}

static void a_path_that_was_cut_names_no_file(void **folder) {
  lg_path path = lg_path_format("%s/%05000d", (char *)*folder, 0);
  assert_int_equal(lg_file_replace(path.text, "", 0, &err), LG_FAILED);
  assert_non_null(strstr(err.message, "too long"));
}

static void drafts_have_new_names_and_are_swept_up(void **folder) {
  lg_path path = lg_path_format("%s/table.csv", (char *)*folder);
  lg_path first = lg_draft_path(path.text), second = lg_draft_path(path.text);
  lg_path other = lg_draft_path(lg_path_format("%s/other", (char *)*folder).text);
  assert_string_not_equal(first.text, second.text);
  const char *names[] = {path.text, first.text, second.text, other.text};
  for (int n = 0; n < 4; n++) assert_ok(lg_file_replace(names[n], "", 0, &err), err);
  assert_ok(lg_drafts_remove(*folder, "table", &err), err);
  for (int n = 0; n < 4; n++) assert_int_equal(lg_file_exists(names[n]), n == 0 || n == 3);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      scratch_test(directories_are_made_with_their_parents),
      scratch_test(a_write_that_fails_midway_leaves_the_old_file),
      scratch_test(drafts_have_new_names_and_are_swept_up),
      scratch_test(a_path_that_was_cut_names_no_file),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
