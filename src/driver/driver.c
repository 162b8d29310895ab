/* Leads a command through its phases: reading the directory, planning, the work, the analyses, and
 * the results. */
#include "driver/driver.h"

#include <math.h>
#include <string.h>

#include "driver/parts.h"
#include "io/identity.h"
#include "parallel/agree.h"

/* Seconds: until the first estimate; that one may take while the others wait for tasks; and that it
 * may take at a stop. */
static const double FIRST_ESTIMATE = 2, LONGEST_ESTIMATE = 0.5, ESTIMATE_AT_A_STOP = 0.25;

/* A request to stop waits for a poll. In seconds. */
static const double LONGEST_POLL = 0.2;

/* While it plans, a job has not yet taken the directory over, so it writes only to the cache. */
static lg_status show(void *driver, double done, lg_error *err) {
  lg_driver *self = driver;
  self->done += done;
  lg_driver_heed_walltime(self);
  lg_progress_update(&self->progress, self->done, self->total, self->activity);
  double now = lg_now();
  if (!lg_driver_keeps_files(self) || now < self->next_status) return LG_OK;
  if (self->stage != LG_WORKING && now > self->progress.started + FIRST_ESTIMATE) {
    self->next_status = now + FIRST_ESTIMATE;
    LG_TRY(lg_journal_sync(&self->cache, err));
  }
  if (self->stage == LG_PLANNING) return LG_OK;
  if (now > self->next_estimate && self->done != self->done_at_estimate)
    LG_TRY(lg_publish_estimate(self, LONGEST_ESTIMATE, err));
  return lg_directory_write_status(self, LG_PHASE_RUNNING, self->activity, err);
}

/* What can be refused in a moment is refused before any file is touched. */
static lg_status begin_planning(lg_driver *self, int64_t *left, lg_error *err) {
  const lg_job *job = self->job;
  const char *name = self->command.name;
  LG_TRY(lg_identity_create(&self->pool, job->deck, name, &self->identity, err));
  const char *stored = self->stored_identity, *finished = self->finished_identity;
  if (stored && finished) self->was_finished |= strcmp(finished, stored) == 0;
  /* What proves too much to finish can be taken back. */
  bool same = false, may_shrink = !self->was_finished && !self->lost_record;
  if (stored)
    LG_TRY(lg_identity_check(job->deck, name, stored, self->identity, job->directory, may_shrink,
                             &same, err));
  /* An earlier release may have spelled the same deck otherwise in the record. */
  if (finished) self->was_finished |= strcmp(finished, self->identity) == 0;
  self->was_finished &= same;
  if (self->was_finished) self->farm.watch.directory = NULL; /* a stop file has nothing to stop */
  if (job->directory && job->overwrite) LG_TRY(lg_directory_check_inputs(self, err));
  LG_TRY(lg_cache_open(self, err));
  LG_TRY(lg_items_plan_some(self, left, err));
  return job->directory && job->overwrite ? lg_directory_clear(self, err) : LG_OK;
}

static lg_status take_plans(lg_driver *self, lg_error *err) {
  lg_buffer outline = {0};
  lg_status status = LG_OK;
  for (int64_t index = 0; index < self->item_count && status == LG_OK; index++) {
    outline.size = 0;
    status = lg_journal_read(&self->cache, self->cached[index], &outline, err);
    if (status == LG_OK)
      status = self->command.take_plan(self->command.tasks.context, index, &outline, err);
  }
  lg_buffer_free(&outline);
  return status;
}

static lg_status take_over(lg_driver *self, lg_error *err) {
  const lg_job *job = self->job;
  lg_progress_end(&self->progress);
  LG_TRY(take_plans(self, err));
  self->done = self->total = 0;
  LG_TRY(self->command.resume(self->command.tasks.context, err));
  self->progress = lg_progress_begin(job->log, self->command.unit, self->done);
  self->next_estimate = lg_now() + FIRST_ESTIMATE;
  if (!lg_driver_keeps_files(self)) return LG_OK;
  if (self->lost_record)
    lg_warn(job->log, "%s holds results but no sound %s, so all the work is done again",
            job->directory, self->command.record);
  self->cache.read_only = false;
  self->farm.watch.directory = job->directory;
  self->farm.save_every = job->deck->run.checkpoint_every;
  LG_TRY(lg_directory_tidy(self, err));
  return lg_directory_write_status(self, LG_PHASE_RUNNING, self->activity, err);
}

/* Writes the files that go with the outcome, whose message is in `err`. */
static lg_status conclude(lg_driver *self, lg_status outcome, lg_results **results, lg_error *err) {
  const lg_farm *farm = &self->farm;
  lg_progress_end(&self->progress);
  if (self->ranks > 1 && farm->tasks > 0 && (outcome == LG_OK || outcome == LG_STOPPED))
    lg_note(
        self->job->log,
        "farm: %d of %d ranks had work, in %lld tasks; rank 0 passed %lld messages and %lld bytes",
        farm->ranks_used, self->ranks, (long long)farm->tasks, (long long)farm->messages,
        (long long)farm->bytes);
  lg_status status = LG_OK;
  lg_error why = *err;
  if (outcome == LG_STOPPED && lg_driver_keeps_files(self))
    status = lg_publish_estimate(self, ESTIMATE_AT_A_STOP, err);
  if (outcome == LG_OK) outcome = lg_publish_results(self, results, &why);
  if (status == LG_OK)
    status = lg_directory_write_status(self, lg_phase_after(outcome),
                                       outcome == LG_OK ? self->activity : why.message, err);
  /* After a failure the status may fail for the same cause, and the first message counts. */
  if (status == LG_OK || (outcome != LG_OK && outcome != LG_STOPPED)) {
    *err = why;
    return outcome;
  }
  (void)lg_directory_write_status(self, LG_PHASE_FAILED, err->message, &why);
  return status;
}

static lg_status set_up_farm(lg_driver *self, lg_error *err) {
  const lg_job *job = self->job;
  const lg_run_keys *keys = &job->deck->run;
  LG_MPI(MPI_Comm_rank(job->comm, &self->rank), err);
  LG_MPI(MPI_Comm_size(job->comm, &self->ranks), err);
  self->farm = (lg_farm){.comm = job->comm,
                         .longest_poll = fmin(LONGEST_POLL, keys->checkpoint_every),
                         .watch.directory = self->rank == 0 ? job->directory : NULL,
                         .show = show,
                         .viewer = self};
  if (keys->walltime > 0)
    self->farm.longest_poll = fmin(self->farm.longest_poll, keys->walltime / 8);
  bool speaks = job->log && job->log->stream;
  if (speaks) self->farm.task_log = *job->log;
  LG_MPI(MPI_Bcast(&speaks, 1, MPI_C_BOOL, 0, job->comm), err);
  if (speaks && self->rank > 0) self->farm.task_log.stream = stderr;
  return LG_OK;
}

static lg_status read_and_plan(lg_driver *self, lg_error *err) {
  const lg_job *job = self->job;
  void *context = self->command.tasks.context;
  if (job->directory && !job->overwrite) {
    lg_status status = self->command.read(context, err);
    if (status == LG_OK && self->rank == 0) status = lg_directory_read(self, err);
    LG_TRY(lg_agree(job->comm, status, err));
  }
  LG_TRY(lg_agree(job->comm, self->command.begin(context, err), err));
  int64_t left = 0;
  LG_TRY(lg_agree(job->comm, self->rank == 0 ? begin_planning(self, &left, err) : LG_OK, err));
  LG_MPI(MPI_Bcast(&left, 1, MPI_INT64_T, 0, job->comm), err);
  return left > 0 ? lg_items_farm_out(self, err) : LG_OK;
}

static lg_status work_and_analyse(lg_driver *self, lg_error *err) {
  const lg_driven *command = &self->command;
  self->farm.work = command->tasks;
  LG_TRY(lg_farm_run(&self->farm, err));
  bool ends = self->rank == 0 && command->end_work;
  LG_TRY(lg_agree(self->job->comm, ends ? command->end_work(command->tasks.context, err) : LG_OK,
                  err));
  self->stage = LG_ANALYSING;
  return lg_items_farm_out(self, err);
}

static lg_status drive(lg_driver *self, lg_results **results, lg_error *err) {
  const lg_job *job = self->job;
  LG_TRY(set_up_farm(self, err));
  LG_TRY(read_and_plan(self, err));
  self->stage = LG_WORKING;
  LG_TRY(lg_agree(job->comm, self->rank == 0 ? take_over(self, err) : LG_OK, err));
  if (self->rank > 0 && job->directory) self->farm.save_every = job->deck->run.checkpoint_every;
  lg_status outcome = work_and_analyse(self, err);
  return lg_agree(job->comm, self->rank == 0 ? conclude(self, outcome, results, err) : LG_OK, err);
}

lg_status lg_drive(lg_driver *self, lg_results **results, lg_error *err) {
  *results = NULL;
  lg_status status = drive(self, results, err);
  if (status == LG_STOPPED && self->rank == 0) lg_driver_warn_of_lost_time(self);
  if (status != LG_OK || (*results && lg_results_count(*results) == 0)) {
    lg_results_free(*results);
    *results = NULL;
  }
  lg_estimates_free(self);
  lg_journal_free(&self->cache);
  lg_pool_free(&self->estimate_pool);
  lg_pool_free(&self->pool);
  return status;
}
