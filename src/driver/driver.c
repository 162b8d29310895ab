#include "driver/driver.h"

#include <math.h>
#include <string.h>

#include "io/file.h"
#include "io/identity.h"
#include "parallel/agree.h"

static const double STATUS_EVERY = 2, FIRST_ESTIMATE = 2, ESTIMATE_EVERY = 10; /* seconds */

/* Writing the results so far may take one part in this many of rank 0's time. */
static const double ESTIMATE_SHARE = 200;

/* A request to stop waits for a tick. In seconds. */
static const double LONGEST_TICK = 0.25;

/* Until a stop has been timed, it is taken to need these seconds, and to save at this many bytes a
 * second. */
static const double CAUTIOUS_SECONDS = 2, CAUTIOUS_SPEED = 1e8;

static lg_path file_in(const lg_driver *self, const char *stem, const char *ending) {
  return lg_path_format("%s/%s%s", self->job->directory, stem, ending);
}

static bool keeps_files(const lg_driver *self) {
  return self->job->directory && !self->was_finished;
}

static lg_status write_status(lg_driver *self, lg_phase phase, const char *activity,
                              lg_error *err) {
  if (!keeps_files(self)) return LG_OK;
  lg_status_file status = self->status;
  status.phase = phase;
  status.activity = activity;
  status.identity = self->identity;
  status.ranks = self->ranks;
  status.done = phase == LG_PHASE_FINISHED || self->analysing || self->total <= 0
                    ? 1
                    : fmin(self->done / self->total, 1);
  status.seconds_left =
      phase == LG_PHASE_RUNNING ? lg_progress_left(&self->progress, self->done, self->total) : 0;
  self->next_status = lg_now() + STATUS_EVERY;
  LG_TRY(lg_status_file_write(self->job->directory, self->command.name, status, err));
  const lg_driven *command = &self->command;
  return command->sync ? command->sync(command->tasks.context, phase == LG_PHASE_FINISHED, err)
                       : LG_OK;
}

/* The caller frees the results, even after a failure. */
static lg_status write_results(lg_driver *self, bool finished, lg_results **results,
                               lg_error *err) {
  const lg_driven *command = &self->command;
  LG_TRY(lg_results_create(self->job->deck, results, err));
  LG_TRY(command->tabulate(command->tasks.context, finished, *results, err));
  if (!keeps_files(self)) return LG_OK;
  lg_provenance provenance = {self->ranks, self->kernel, finished};
  LG_TRY(lg_results_write(*results, self->job->directory, command->table, provenance, err));
  self->status.estimate = NULL;
  lg_pool_free(&self->estimate_pool);
  return lg_status_file_estimate(&self->estimate_pool, *results, &self->status.estimate, err);
}

static lg_status write_estimate(lg_driver *self, lg_error *err) {
  double started = lg_now();
  lg_results *results = NULL;
  lg_status status = write_results(self, false, &results, err);
  lg_results_free(results);
  self->done_at_estimate = self->done;
  self->next_estimate = lg_now() + fmax(ESTIMATE_EVERY, ESTIMATE_SHARE * (lg_now() - started));
  return status;
}

static lg_status show(void *driver, double done, lg_error *err) {
  lg_driver *self = driver;
  self->done += done;
  lg_progress_update(&self->progress, self->done, self->total, self->activity);
  double now = lg_now();
  if (!keeps_files(self) || now < self->next_status) return LG_OK;
  if (now > self->next_estimate && self->done != self->done_at_estimate)
    LG_TRY(write_estimate(self, err));
  return write_status(self, LG_PHASE_RUNNING, self->activity, err);
}

void lg_driver_heed_walltime(lg_driver *self) {
  double walltime = self->job->deck->run.walltime;
  lg_stop_watch *watch = &self->farm.watch;
  if (walltime > 0) watch->deadline = self->job->started + walltime;
  watch->margin = fmax(watch->margin,
                       fmin(CAUTIOUS_SECONDS + self->bytes_to_save / CAUTIOUS_SPEED, walltime / 4));
}

/* A short plan is seen through, so that even a job that is stopped at once leaves a record. */
lg_status lg_driver_planning(lg_driver *self, double fraction_done, lg_error *err) {
  if (!self->progress.log) return LG_OK; /* `latgas check` is only looking */
  lg_progress_update(&self->progress, fraction_done, 1, "planning");
  if (lg_now() < self->progress.started + STATUS_EVERY) return LG_OK;
  lg_stop_reason reason = lg_stop_requested(&self->farm.watch);
  return reason == LG_GO_ON ? LG_OK : lg_stop_conclude(reason, err);
}

/* Without a record, the status file can still tell whose the results are. */
static lg_status read_status(lg_driver *self, lg_error *err) {
  const char *directory = self->job->directory, *table = self->command.table;
  bool has_table, has_series, has_snapshots, found;
  lg_status_file before;
  LG_TRY(lg_file_find(file_in(self, table, ".csv").text, &has_table, err));
  LG_TRY(lg_file_find(file_in(self, table, ".h5").text, &has_series, err));
  LG_TRY(lg_file_find(file_in(self, "snapshots", "").text, &has_snapshots, err));
  LG_TRY(lg_status_file_read(&self->pool, directory, self->command.name, &before, &found, err));
  if (found && self->stored_identity) self->status.saved = before.saved;
  if (found && !self->stored_identity && (has_table || has_snapshots))
    self->stored_identity = before.identity;
  if (!self->stored_identity && has_table)
    return LG_REFUSE(
        err,
        "%s holds a %s.csv, but no sound %s to tell which deck it is of; add --overwrite to "
        "replace it, or choose another directory with -o",
        directory, table, self->command.record);
  self->was_finished |= found && has_table && before.phase == LG_PHASE_FINISHED &&
                        strcmp(before.identity, self->stored_identity) == 0;
  self->was_finished &= has_table && has_series;
  return LG_OK;
}

/* The record goes last: as long as a result is left, it tells whose that is. */
static lg_status start_afresh(lg_driver *self, lg_error *err) {
  static const char *const endings[] = {".csv", ".h5", ".partial.h5"};
  for (int e = 0; e < LG_COUNT(endings); e++)
    LG_TRY(lg_file_remove(file_in(self, self->command.table, endings[e]).text, err));
  LG_TRY(lg_file_remove(file_in(self, self->command.name, ".status").text, err));
  return self->command.clear(self->command.tasks.context, err);
}

static lg_status take_over(lg_driver *self, lg_error *err) {
  const lg_job *job = self->job;
  const lg_driven *command = &self->command;
  LG_TRY(lg_identity_create(&self->pool, job->deck, command->name, &self->identity, err));
  if (job->directory && job->overwrite) LG_TRY(start_afresh(self, err));
  if (self->stored_identity) {
    LG_TRY(lg_identity_check(self->stored_identity, self->identity, job->directory, err));
    self->was_finished &= strcmp(self->stored_identity, self->identity) == 0;
  }
  LG_TRY(command->resume(command->tasks.context, err));
  if (self->was_finished)
    lg_note(job->log, "%s is already finished; there is nothing to do", job->directory);
  self->progress = lg_progress_begin(job->log, command->unit, self->done);
  self->next_estimate = lg_now() + FIRST_ESTIMATE;
  if (self->was_finished) self->farm.watch.directory = NULL; /* a stop file has nothing to stop */
  if (!keeps_files(self)) return LG_OK;
  self->farm.save_every = job->deck->run.checkpoint_every;
  LG_TRY(lg_drafts_remove(job->directory, lg_path_format("%s.", command->table).text, err));
  LG_TRY(lg_drafts_remove(job->directory, lg_path_format("%s.status", command->name).text, err));
  return write_status(self, LG_PHASE_RUNNING, self->activity, err);
}

/* Writes the files that go with the farm's outcome, whose message is in `err`. */
static lg_status conclude(lg_driver *self, lg_status outcome, lg_results **results, lg_error *err) {
  const lg_farm *farm = &self->farm;
  lg_progress_end(&self->progress);
  if (self->ranks > 1 && farm->tasks > 0 && (outcome == LG_OK || outcome == LG_STOPPED))
    lg_note(
        self->job->log,
        "farm: %d of %d ranks had work, in %lld tasks; rank 0 passed %lld messages and %lld bytes",
        farm->ranks_used, self->ranks, (long long)farm->tasks, (long long)farm->messages,
        (long long)farm->bytes);
  lg_status status = outcome;
  const lg_error why = *err;
  if (outcome == LG_OK) status = write_results(self, true, results, err);
  if (outcome == LG_STOPPED) status = keeps_files(self) ? write_estimate(self, err) : LG_OK;
  if (status == LG_OK)
    status = write_status(self, lg_phase_after(outcome),
                          outcome == LG_OK ? self->activity : why.message, err);
  if (status == LG_OK) {
    *err = why;
    return outcome;
  }
  lg_error ignored; /* it may fail for the same cause, and the first message is the one to keep */
  (void)write_status(self, LG_PHASE_FAILED, err->message, &ignored);
  return status;
}

static lg_status drive(lg_driver *self, lg_results **results, lg_error *err) {
  const lg_job *job = self->job;
  const lg_run_keys *keys = &job->deck->run;
  void *context = self->command.tasks.context;
  LG_MPI(MPI_Comm_rank(job->comm, &self->rank), err);
  LG_MPI(MPI_Comm_size(job->comm, &self->ranks), err);
  self->farm = (lg_farm){.comm = job->comm,
                         .work = self->command.tasks,
                         .longest_tick = fmin(LONGEST_TICK, keys->checkpoint_every),
                         .watch.directory = self->rank == 0 ? job->directory : NULL,
                         .show = show,
                         .viewer = self};
  bool speaks = job->log && job->log->stream;
  if (speaks) self->farm.task_log = *job->log;
  LG_MPI(MPI_Bcast(&speaks, 1, MPI_C_BOOL, 0, job->comm), err);
  if (speaks && self->rank > 0) self->farm.task_log.stream = stderr;
  if (keys->walltime > 0)
    self->farm.longest_tick = fmin(self->farm.longest_tick, keys->walltime / 8);

  if (job->directory && !job->overwrite) {
    lg_status status = self->command.read(context, err);
    LG_TRY(lg_agree(job->comm, status == LG_OK && self->rank == 0 ? read_status(self, err) : status,
                    err));
  }
  self->progress = lg_progress_begin(job->log, NULL, 0);
  LG_TRY(lg_agree(job->comm, self->command.plan(context, err), err));
  LG_TRY(lg_agree(job->comm, self->rank == 0 ? take_over(self, err) : LG_OK, err));
  if (self->rank > 0 && job->directory) self->farm.save_every = keys->checkpoint_every;
  lg_status outcome = lg_farm_run(&self->farm, err);
  return lg_agree(job->comm, self->rank == 0 ? conclude(self, outcome, results, err) : LG_OK, err);
}

lg_status lg_drive(lg_driver *self, lg_results **results, lg_error *err) {
  *results = NULL;
  lg_status status = drive(self, results, err);
  if (status != LG_OK || (*results && lg_results_count(*results) == 0)) {
    lg_results_free(*results);
    *results = NULL;
  }
  lg_pool_free(&self->estimate_pool);
  lg_pool_free(&self->pool);
  return status;
}
