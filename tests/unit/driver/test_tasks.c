/* The theory's tasks: how they are bundled and shared, and how their results are recorded. */
#include <unistd.h>

#include "io/file.h"
#include "support/check.h"
#include "support/scratch.h"
#include "theory/schedule.h"

enum { TASKS = 1000, RANKS = 8 };

static lg_error err;

static void each_task_without_a_result_goes_out_once_and_the_large_are_shared(void **state) {
  (void)state;
  static lg_task task[TASKS];
  static lg_record result[TASKS];
  for (int t = 0; t < TASKS; t++) {
    task[t] = (lg_task){.seconds = 1e-3 * (1 + t % 7), .bytes = 1, .result_length = 1};
    result[t].at = t % 10 == 9;
  }
  task[3] = (lg_task){.seconds = 1000, .bytes = 1, .shareable = true};
  task[4] = (lg_task){.seconds = 1, .bytes = 250, .shareable = true};
  lg_pool pool = {0};
  lg_schedule schedule;
  assert_ok(lg_schedule_create(&pool, task, result, TASKS, RANKS, 100, &schedule, &err), err);

  int seen[TASKS] = {0}, bundles = 0;
  for (lg_bundle bundle; (bundle = lg_schedule_next(&schedule, RANKS)).ranks > 0; bundles++) {
    assert_int_equal(bundle.ranks, bundle.task[0] == 3 ? RANKS : bundle.task[0] == 4 ? 3 : 1);
    for (int b = 0; b < bundle.count; b++) seen[bundle.task[b]]++;
  }
  for (int t = 0; t < TASKS; t++) assert_int_equal(seen[t], result[t].at == 0);
  assert_true(bundles < TASKS / 4);
  lg_pool_free(&pool);
}

static void the_last_whole_record_of_a_task_counts(void **folder) {
  lg_path path = lg_path_format("%s/theory.tasks", (char *)*folder);
  lg_journal journal;
  lg_record record;
  lg_buffer read = {0};
  assert_ok(lg_journal_open(path.text, &journal, &err), err);
  for (int round = 0; round < 5; round++) {
    for (int key = 0; key < 9; key++)
      assert_ok(lg_journal_add(&journal, key, &(double){10 * round + key}, 8, &record, &err), err);
    assert_ok(lg_journal_read(&journal, record, &read, &err), err); /* while it still waits */
    assert_true(((double *)read.bytes)[round] == 10 * round + 8);
    assert_ok(lg_journal_flush(&journal, &err), err);
  }
  int64_t size = journal.end;
  lg_journal_free(&journal);
  assert_int_equal(truncate(path.text, size - 1), 0);

  assert_ok(lg_journal_open(path.text, &journal, &err), err);
  for (int key = 0; key < 9; key++) {
    read.size = 0;
    assert_ok(lg_journal_read(&journal, lg_journal_find(&journal, key), &read, &err), err);
    require(*(double *)read.bytes == (key < 8 ? 40 : 30) + key, "the wrong record of task %d", key);
  }
  assert_int_equal(lg_journal_find(&journal, 9).at, 0);
  assert_int_equal(journal.damaged, 1);
  lg_buffer_free(&read);
  lg_journal_free(&journal);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(each_task_without_a_result_goes_out_once_and_the_large_are_shared),
      scratch_test(the_last_whole_record_of_a_task_counts),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
