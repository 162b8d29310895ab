/* The driver, with a made-up command whose record is kept in memory: how many of its tasks are
 * done. */
#include "driver/driver.h"
#include "driver/forecast.h"
#include "io/file.h"
#include "io/hdf5.h"
#include "support/check.h"
#include "support/scratch.h"

enum { TASKS = 3 };

static lg_error err;

static struct {
  char identity[4096];
  int done;
} record;

static struct {
  lg_driver driver;
  int handed_out, runs, cleared;
  lg_status outcome; /* of the second task that it runs */
} command;

static lg_status read_record(void *context, lg_error *error) {
  (void)context, (void)error;
  command.driver.stored_identity = *record.identity ? record.identity : NULL;
  return LG_OK;
}

static lg_status begin(void *context, lg_error *error) {
  (void)context, (void)error;
  command.driver.item_count = 1;
  return LG_OK;
}

static lg_status take_plan(void *context, int64_t index, const lg_buffer *outline,
                           lg_error *error) {
  (void)context, (void)index, (void)outline, (void)error;
  return LG_OK;
}

static lg_status plan(void *context, int64_t index, lg_worker *worker, lg_buffer *outline,
                      lg_error *error) {
  (void)context, (void)index, (void)worker, (void)outline;
  return command.outcome == LG_BAD_INPUT ? LG_REFUSE(error, "no such plan") : LG_OK;
}

static lg_status clear(void *context, lg_error *error) {
  (void)context, (void)error;
  memset(&record, 0, sizeof record);
  command.cleared++;
  return LG_OK;
}

static lg_status resume(void *context, lg_error *error) {
  (void)context, (void)error;
  lg_format(record.identity, sizeof record.identity, "%s", command.driver.identity);
  command.driver.done = command.handed_out = record.done;
  command.driver.total = TASKS;
  return LG_OK;
}

static lg_status assign(void *context, lg_assignment *next, lg_error *error) {
  (void)context, (void)error;
  next->cost = next->ranks = command.handed_out < TASKS;
  command.handed_out += next->ranks;
  return LG_OK;
}

static bool is_complete(void *context) {
  (void)context;
  return record.done == TASKS;
}

static lg_status run(void *context, const char *order, lg_worker *worker, lg_buffer *reply,
                     lg_error *error) {
  (void)context, (void)order, (void)worker;
  if (++command.runs != 2 || command.outcome == LG_OK) return lg_buffer_add(reply, NULL, 1, error);
  lg_error_set(error, (lg_origin){0, 0}, "the second task");
  return command.outcome;
}

static lg_status collect(void *context, const char *reply, size_t size, lg_error *error) {
  (void)context, (void)reply, (void)size, (void)error;
  record.done++;
  return LG_OK;
}

static lg_item_state state_of(void *context, int64_t index) {
  (void)context, (void)index;
  return (lg_item_state){.version = (uint64_t)record.done};
}

static lg_status gather(void *context, int64_t index, lg_buffer *input, lg_error *error) {
  (void)context, (void)index, (void)input, (void)error;
  return LG_OK;
}

static lg_status analyse(void *context, const lg_item_analysis *analysis, lg_error *error) {
  (void)context;
  lg_point *point;
  LG_TRY(lg_point_create(command.driver.job->deck, 0, &point, error));
  lg_status status = lg_results_add_boltzmann(analysis->results, point, error);
  lg_point_free(point);
  return status;
}

static lg_status drive(const char *directory, const char *setting, bool overwrite,
                       lg_status outcome) {
  lg_job job = {.comm = MPI_COMM_WORLD, .directory = directory, .overwrite = overwrite};
  assert_ok(lg_deck_for_gas(job.comm, "1d3p", &setting, 1, &job.deck, &err), err);
  memset(&command, 0, sizeof command);
  command.outcome = outcome;
  command.driver = (lg_driver){.job = &job,
                               .command = {"run",
                                           "measured",
                                           "record",
                                           NULL,
                                           read_record,
                                           begin,
                                           plan,
                                           take_plan,
                                           clear,
                                           resume,
                                           {NULL, assign, is_complete, run, collect, NULL, NULL},
                                           NULL,
                                           NULL,
                                           state_of,
                                           gather,
                                           analyse}};
  lg_results *results;
  lg_status status = lg_drive(&command.driver, &results, &err);
  assert_int_equal(results != NULL, status == LG_OK);
  lg_results_free(results);
  lg_deck_free(job.deck);
  return status;
}

static void assert_state(const char *directory, lg_phase phase, double done, const char *file) {
  lg_pool pool = {0};
  lg_status_file status;
  bool found;
  assert_ok(lg_status_file_read(&pool, directory, "run", &status, &found, &err), err);
  assert_true(found && status.phase == phase);
  assert_close(status.done, done, 1e-8);
  assert_true(lg_file_exists(lg_path_format("%s/%s", directory, file).text));
  assert_int_equal(lg_file_exists(lg_path_format("%s/measured.csv", directory).text),
                   phase == LG_PHASE_FINISHED);
  lg_pool_free(&pool);
}

static void work_goes_on_after_a_stop_and_a_failure_and_is_then_left_alone(void **folder) {
  clear(NULL, &err);
  assert_int_equal(drive(*folder, "f=0.3", false, LG_STOPPED), LG_STOPPED);
  assert_state(*folder, LG_PHASE_STOPPED, 1. / TASKS, "measured.partial.h5");
  assert_int_equal(drive(*folder, "f=0.3", false, LG_FAILED), LG_FAILED);
  assert_string_equal(err.message, "the second task");
  assert_state(*folder, LG_PHASE_FAILED, 2. / TASKS, "measured.partial.h5");
  assert_ok(drive(*folder, "f=0.3", false, LG_OK), err);
  assert_state(*folder, LG_PHASE_FINISHED, 1, "measured.h5");
  assert_true(command.runs == 1 && !command.driver.was_finished);
  assert_ok(drive(*folder, "f=0.3", false, LG_OK), err);
  assert_true(command.runs == 0 && command.driver.was_finished);
}

static void only_a_deck_that_can_be_done_overwrites_another(void **folder) {
  clear(NULL, &err);
  assert_ok(drive(*folder, "f=0.3", false, LG_OK), err);
  assert_refused(drive(*folder, "f=0.4", false, LG_OK), err, "model.f was 0.3");
  assert_refused(drive(*folder, "f=0.4", true, LG_BAD_INPUT), err, "no such plan");
  assert_int_equal(command.cleared, 0);
  assert_state(*folder, LG_PHASE_FINISHED, 1, "measured.h5");
  assert_ok(drive(*folder, "f=0.4", true, LG_OK), err);
  assert_true(command.cleared == 1 && command.runs == TASKS);
}

static void without_a_record_the_status_tells_whose_a_table_is(void **folder) {
  clear(NULL, &err);
  assert_ok(drive(*folder, "f=0.3", false, LG_OK), err);
  clear(NULL, &err);
  assert_refused(drive(*folder, "f=0.4", false, LG_OK), err, "model.f was 0.3");
  assert_ok(lg_file_remove(lg_path_format("%s/run.status", (char *)*folder).text, &err), err);
  assert_refused(drive(*folder, "f=0.3", false, LG_OK), err, "no sound record");
}

static void tasks_run_in_waves(void **state) {
  (void)state;
  lg_forecast forecast = {0};
  lg_forecast_add(&forecast, 5, 2, 10);
  assert_close(lg_forecast_seconds(&forecast, 2), 50, 1e-12);
  assert_close(lg_forecast_seconds(&forecast, 8), 20, 1e-12);
  assert_close(lg_forecast_seconds(&forecast, 1000), 10, 1e-12);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      scratch_test(work_goes_on_after_a_stop_and_a_failure_and_is_then_left_alone),
      scratch_test(only_a_deck_that_can_be_done_overwrites_another),
      scratch_test(without_a_record_the_status_tells_whose_a_table_is),
      cmocka_unit_test(tasks_run_in_waves),
  };
  lg_h5_start();
  MPI_Init(NULL, NULL);
  int failed = cmocka_run_group_tests(tests, NULL, NULL);
  MPI_Finalize();
  return failed;
}
