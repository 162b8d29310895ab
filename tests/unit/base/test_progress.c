/* Progress lines and bars. Time passes by moving a progress record's own marks back. */
#include "base/progress.h"

#include "support/check.h"

static char shown[4096];

static lg_log open_log(bool terminal) {
  memset(shown, 0, sizeof shown);
  return (lg_log){fmemopen(shown, sizeof shown - 1, "w"), terminal};
}

static void let_pass(lg_progress *progress, double seconds) {
  progress->started -= seconds;
  progress->shown -= seconds;
}

static void rate_leaves_out_the_work_of_earlier_jobs(void **state) {
  (void)state;
  lg_log log = open_log(false);
  lg_progress progress = lg_progress_begin(&log, "steps", 4e6);
  lg_progress_update(&progress, 4e6 + 1, 1e7, "too early to show");
  let_pass(&progress, 10000);
  lg_progress_update(&progress, 5e6, 1e7, "point 2");
  lg_progress_end(&progress);
  assert_int_equal(fclose(log.stream), 0);
  assert_string_equal(shown, "progress:  50%, 13 h 53 min left, 100 steps/s, point 2\n");
}

static void a_week_leaves_a_few_hundred_lines(void **state) {
  (void)state;
  lg_log log = {tmpfile(), false};
  lg_progress progress = lg_progress_begin(&log, NULL, 0);
  const int minutes = 7 * 24 * 60;
  for (int minute = 1; minute <= minutes; minute++) {
    let_pass(&progress, 60);
    lg_progress_update(&progress, minute, minutes, NULL);
  }
  rewind(log.stream);
  int lines = 0;
  while (fgets(shown, sizeof shown, log.stream)) lines++;
  assert_int_equal(fclose(log.stream), 0);
  assert_in_range(lines, 7 * 48, 400);
}

static void a_bar_stays_on_one_line_and_is_wiped(void **state) {
  (void)state;
  lg_log log = open_log(true);
  lg_progress progress = lg_progress_begin(&log, NULL, 0);
  char label[200] = {0};
  memset(label, 'x', sizeof label - 1);
  let_pass(&progress, 1);
  lg_progress_update(&progress, 1, 4, label);
  lg_progress_end(&progress);
  assert_int_equal(fclose(log.stream), 0);
  assert_ptr_equal(strstr(shown, "\r[#####...............]  25%"), shown);
  assert_string_equal(shown + 80, "\033[K\r\033[K");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(rate_leaves_out_the_work_of_earlier_jobs),
      cmocka_unit_test(a_week_leaves_a_few_hundred_lines),
      cmocka_unit_test(a_bar_stays_on_one_line_and_is_wiped),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
