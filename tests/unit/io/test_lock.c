/* Locks on a directory: who they keep out, and what they leave behind. */
#include "io/lock.h"

#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#include "io/file.h"
#include "support/check.h"
#include "support/scratch.h"

static void run_and_theory_share_a_directory(void **state) {
  lg_error err;
  lg_lock *run, *theory;
  assert_false(lg_lock_is_held(*state, "run", NULL));
  assert_ok(lg_lock_take(*state, "run", NULL, &run, &err), err);
  assert_false(lg_lock_is_held(*state, "theory", NULL));
  assert_ok(lg_lock_take(*state, "theory", NULL, &theory, &err), err);

  /* Looking twice shows that a look does not drop the lock. */
  lg_lock_holder holder;
  assert_true(lg_lock_is_held(*state, "run", NULL));
  assert_true(lg_lock_is_held(*state, "run", &holder));
  assert_non_null(strstr(holder.text, lg_path_format("process %ld on", (long)getpid()).text));

  lg_lock_release(run);
  assert_false(lg_lock_is_held(*state, "run", NULL));
  assert_true(lg_lock_is_held(*state, "theory", NULL));
  lg_lock_release(theory);
}

static pid_t start_holder(const char *directory) {
  int ready[2];
  assert_int_equal(pipe(ready), 0);
  pid_t child = fork();
  assert_true(child >= 0);
  if (child == 0) {
    lg_error err;
    lg_lock *lock;
    alarm(60);
    if (lg_lock_take(directory, "run", NULL, &lock, &err) == LG_OK && write(ready[1], "", 1) == 1)
      pause();
    _exit(1);
  }
  char byte;
  close(ready[1]);
  assert_int_equal(read(ready[0], &byte, 1), 1);
  close(ready[0]);
  return child;
}

static void a_living_holder_blocks_and_a_killed_one_does_not(void **state) {
  lg_error err;
  lg_lock *lock;
  pid_t holder = start_holder(*state);
  assert_refused(lg_lock_take(*state, "run", NULL, &lock, &err), err,
                 lg_path_format("process %ld on", (long)holder).text);
  assert_true(lg_lock_is_held(*state, "run", NULL));

  assert_int_equal(kill(holder, SIGKILL), 0);
  assert_ok(lg_lock_take(*state, "run", NULL, &lock, &err), err);
  assert_int_equal(waitpid(holder, NULL, 0), holder);
  lg_lock_release(lock);
}

static void only_empty_folders_of_its_own_making_are_removed(void **state) {
  lg_error err;
  lg_lock *lock;
  const char *scratch = *state;
  lg_path deep = lg_path_format("%s/a//b/c/", scratch), kept = lg_path_format("%s/a/kept", scratch);
  assert_ok(lg_lock_take(deep.text, "run", NULL, &lock, &err), err);
  lg_lock_release(lock);
  assert_false(lg_file_exists(lg_path_format("%s/a", scratch).text));
  assert_true(lg_file_exists(scratch));

  assert_ok(lg_lock_take(deep.text, "run", NULL, &lock, &err), err);
  assert_ok(lg_file_replace(kept.text, "x", 1, &err), err);
  lg_lock_release(lock);
  assert_false(lg_file_exists(lg_path_format("%s/a/b", scratch).text));
  assert_refused(lg_lock_take(kept.text, "run", NULL, &lock, &err), err, "not a directory");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      scratch_test(run_and_theory_share_a_directory),
      scratch_test(a_living_holder_blocks_and_a_killed_one_does_not),
      scratch_test(only_empty_folders_of_its_own_making_are_removed),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
