/* Requests to stop. A signal's flag is never lowered, so each signal gets a process of its own. */
#include "parallel/stop.h"

#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/log.h"
#include "io/file.h"
#include "support/check.h"
#include "support/scratch.h"

/* The wait status of a process that gets two signals, and exits with the reason that it sees. */
static int after_signals(int first, unsigned microseconds, int second) {
  pid_t child = fork();
  assert_true(child >= 0);
  if (child == 0) {
    lg_error err;
    lg_stop_watch watch = {0};
    if (lg_stop_catch_signals(&err) != LG_OK || raise(first) != 0) _exit(100);
    if (usleep(microseconds) != 0 || raise(second) != 0) _exit(100);
    _exit((int)lg_stop_requested(&watch));
  }
  int status;
  assert_int_equal(waitpid(child, &status, 0), child);
  return status;
}

static void signals_are_requests_but_for_a_second_interrupt(void **state) {
  (void)state;
  const int pairs[][2] = {{SIGUSR1, SIGUSR1}, {SIGTERM, SIGTERM}, {SIGTERM, SIGINT}, {SIGINT, 0}};
  for (int k = 0; k < LG_COUNT(pairs); k++)
    assert_int_equal(after_signals(pairs[k][0], 100000, pairs[k][1]), LG_STOP_SIGNAL << 8);
  assert_int_equal(after_signals(SIGPIPE, 0, SIGXFSZ), LG_GO_ON << 8);
  int status = after_signals(SIGINT, 100000, SIGINT);
  assert_true(WIFSIGNALED(status) && WTERMSIG(status) == SIGINT);
}

static void the_margin_brings_the_deadline_forward(void **state) {
  (void)state;
  lg_stop_watch watch = {.deadline = lg_now() + 1000, .margin = 500};
  assert_int_equal(lg_stop_requested(&watch), LG_GO_ON);
  watch.margin = 1001;
  assert_int_equal(lg_stop_requested(&watch), LG_STOP_WALLTIME);
}

static void a_stop_file_holds_until_it_is_acknowledged(void **state) {
  lg_error err;
  const char *directory = *state;
  lg_stop_watch watch = {.directory = directory};
  assert_ok(lg_file_replace(lg_path_format("%s/stop", directory).text, "", 0, &err), err);
  assert_int_equal(lg_stop_requested(&watch), LG_STOP_FILE);
  assert_int_equal(lg_stop_requested(&watch), LG_STOP_FILE);

  lg_path receipt = lg_path_format("%s/stopped", directory);
  assert_ok(lg_stop_file_acknowledge(directory, &err), err);
  assert_int_equal(lg_stop_requested(&watch), LG_GO_ON);
  assert_true(lg_file_exists(receipt.text));
  assert_ok(lg_stop_file_forget(directory, &err), err);
  assert_false(lg_file_exists(receipt.text));
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(signals_are_requests_but_for_a_second_interrupt),
      cmocka_unit_test(the_margin_brings_the_deadline_forward),
      scratch_test(a_stop_file_holds_until_it_is_acknowledged),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
