/* `latgas run` for the driver: its record is the checkpoint, and its tasks simulate and evaluation.
 */
#include "runner/run.h"

#include <math.h>
#include <time.h>

#include "io/identity.h"
#include "io/results_pack.h"
#include "parallel/agree.h"
#include "runner/measurement.h"
#include "snapshot/snapshot.h"

static lg_status read_checkpoint(void *context, lg_error *err) {
  lg_measurement *self = context;
  LG_TRY(lg_checkpoint_read(self->driver.job, &self->stored, &self->latest, err));
  self->driver.stored_identity = self->stored.identity;
  return LG_OK;
}

static lg_status plan(void *context, lg_error *err) {
  lg_measurement *self = context;
  const lg_job *job = self->driver.job;
  const char *stored = self->driver.stored_identity;
  LG_TRY(
      lg_agree(job->comm, stored ? lg_identity_adopt_scheme(job->deck, stored, err) : LG_OK, err));
  int64_t scheme = job->deck->measure.scheme;
  LG_MPI(MPI_Bcast(&scheme, 1, MPI_INT64_T, 0, job->comm), err);
  if (scheme != job->deck->measure.scheme) LG_TRY(lg_deck_set_scheme(job->deck, scheme, err));
  return self->driver.rank == 0 ? lg_ensembles_plan(self, err) : LG_OK;
}

static lg_status clear(void *context, lg_error *err) {
  const char *directory = ((lg_measurement *)context)->driver.job->directory;
  LG_TRY(lg_snapshots_remove(directory, err));
  return lg_checkpoints_remove(directory, err);
}

/* Tells the log how the first piece is divided, and of ensembles that are larger than the deck's.
 */
static lg_status introduce(lg_measurement *self, lg_error *err) {
  const lg_job *job = self->driver.job;
  for (int64_t index = 0, told = 0; index < self->now.count && told < 12; index++) {
    const lg_ensemble *ensemble = &self->ensemble[index];
    if (job->deck->measure.target_error > 0 || self->now.sums[index].replicas == ensemble->wanted)
      continue;
    lg_note(job->log,
            "%s: %lld replicas have begun, more than the %lld asked for, and all will count",
            ensemble->title.text, (long long)self->now.sums[index].replicas,
            (long long)ensemble->wanted);
    told++;
  }
  if (self->now.piece_count == 0) return LG_OK;
  const lg_ensemble *first = &self->ensemble[self->now.piece->experiment];
  lg_division division;
  LG_TRY(lg_team_select(&self->team, self->now.piece->experiment, err));
  LG_TRY(lg_division_for(job, self->team.experiment, first->team_size, &division, err));
  lg_note(job->log, "%s, %s: %s", job->deck->measure.method->name, first->title.text,
          lg_division_title(&division).text);
  if (self->team.experiment->note) lg_note(job->log, "%s", self->team.experiment->note);
  return LG_OK;
}

static lg_status resume(void *context, lg_error *err) {
  lg_measurement *self = context;
  lg_driver *driver = &self->driver;
  const lg_job *job = driver->job;
  self->now.identity = driver->identity;
  lg_format(driver->activity, sizeof driver->activity, "starting");
  if (driver->was_finished && !self->stored.identity) {
    /* The table stands, and there are no sums to print it from. */
    self->finals = self->now.count;
    return LG_OK;
  }
  LG_TRY(lg_ensembles_open(self, err));
  if (driver->was_finished) return LG_OK;
  if (self->stored.identity) {
    if (job->deck->measure.target_error > 0) LG_TRY(lg_evaluation_so_far(self, err));
    lg_note(job->log, "resuming: %.1f%% done",
            floor(1000 * driver->done / driver->total + 1e-9) / 10);
  }
  if (job->directory) LG_TRY(lg_checkpoints_tidy(job->directory, &self->stored, err));
  return introduce(self, err);
}

static lg_status save(lg_measurement *self, MPI_Comm comm, lg_error *err) {
  const lg_job *job = self->driver.job;
  double started = lg_now();
  LG_TRY(
      lg_checkpoint_write(comm, job->directory, &self->now, &self->team.work, &self->latest, err));
  self->driver.status.saved = time(NULL);
  if (lg_now() > started + 1)
    lg_note(job->log, "checkpoint written and verified in %.3g s", lg_now() - started);
  return LG_OK;
}

static lg_status meet(void *context, lg_worker *worker, lg_error *err) {
  lg_measurement *self = context;
  LG_TRY(lg_farm_settle(worker, lg_team_pause(&self->team, worker, err), err));
  return save(self, self->driver.job->comm, err);
}

/* The sums are kept twice, so that the run can be extended, and no old lattice is left. From then
 * on there is nothing more to save. */
static lg_status end_simulating(lg_measurement *self, lg_error *err) {
  lg_driver *driver = &self->driver;
  double gained = driver->done - driver->progress.done_at_start,
         seconds = lg_now() - driver->progress.started;
  if (gained > 0)
    lg_note(driver->job->log, "%.3g site updates in %s, %.3g a second", gained,
            lg_duration_label(seconds).text, gained / seconds);
  for (int copy = 0; copy < 2 && driver->farm.save_every > 0; copy++)
    LG_TRY(save(self, MPI_COMM_SELF, err));
  driver->farm.save_every = 0;
  driver->analysing = true;
  driver->done = 0;
  driver->total = (double)self->now.count;
  driver->progress = lg_progress_begin(driver->job->log, NULL, 0);
  lg_format(driver->activity, sizeof driver->activity, "analysing");
  return LG_OK;
}

static lg_status assign(void *context, lg_assignment *next, lg_error *err) {
  lg_measurement *self = context;
  lg_driver *driver = &self->driver;
  if (self->complete == self->now.count) {
    if (!driver->analysing && next->idle == driver->ranks) LG_TRY(end_simulating(self, err));
    if (!driver->analysing || self->next_final == self->now.count) return LG_OK;
    return lg_evaluation_assign(self, LG_FIND_ROWS, self->next_final++, next, err);
  }
  if (self->next_ended < self->ended_count)
    return lg_evaluation_assign(self, LG_FIND_ERROR, self->ended[self->next_ended++], next, err);

  lg_measuring_task task = {LG_SIMULATE, lg_queue_take(self, next)};
  if (next->ranks == 0) return LG_OK;
  /* Reviews are not saved, so a job that stopped before it had simulated would have got nowhere. */
  lg_driver_heed_walltime(driver);
  lg_format(driver->activity, sizeof driver->activity, "%s, %lld replicas",
            self->ensemble[task.piece.experiment].title.text,
            (long long)self->now.sums[task.piece.experiment].replicas);
  return lg_buffer_add(next->order, &task, sizeof task, err);
}

static bool is_complete(void *context) {
  const lg_measurement *self = context;
  return self->finals == self->now.count;
}

static lg_status run_task(void *context, const char *order, lg_worker *worker, lg_buffer *reply,
                          lg_error *err) {
  lg_measurement *self = context;
  const lg_measuring_task *task = (const lg_measuring_task *)order;
  if (task->kind == LG_SIMULATE)
    return lg_team_run(&self->team, task->piece, &self->latest, worker, err);
  return lg_evaluation_run(&self->team, order, worker, reply, err);
}

static lg_status tabulate(void *context, bool finished, lg_results *results, lg_error *err) {
  lg_measurement *self = context;
  if (!finished) LG_TRY(lg_evaluation_so_far(self, err));
  for (int64_t index = 0; index < self->now.count; index++)
    if (self->ensemble[index].rows.size > 0)
      LG_TRY(lg_results_unpack(results, self->ensemble[index].rows.bytes, err));
  return LG_OK;
}

static lg_status report_traffic(const lg_measurement *self, lg_error *err) {
  const lg_job *job = self->driver.job;
  int64_t own[2] = {self->team.traffic.messages, self->team.traffic.bytes}, most[2] = {0, 0};
  LG_MPI(MPI_Reduce(own, most, 2, MPI_INT64_T, MPI_MAX, 0, job->comm), err);
  if (most[0] > 0)
    lg_note(job->log, "halos: the busiest rank sent %lld messages and %lld bytes",
            (long long)most[0], (long long)most[1]);
  return LG_OK;
}

void lg_measurement_free(lg_measurement *self) {
  for (int64_t index = 0; self->ensemble && index < self->now.count; index++)
    lg_buffer_free(&self->ensemble[index].rows);
  lg_team_free(&self->team);
  lg_checkpoint_close(&self->latest);
  lg_checkpoint_free(&self->stored);
  lg_pool_free(&self->now.pool);
}

lg_status lg_run(const lg_job *job, lg_results **results, lg_error *err) {
  lg_measurement self = {.driver.job = job, .team.job = job};
  self.driver.command = (lg_driven){.name = "run",
                                    .table = "measured",
                                    .record = "checkpoint",
                                    .unit = "site updates",
                                    .read = read_checkpoint,
                                    .plan = plan,
                                    .clear = clear,
                                    .resume = resume,
                                    .tasks = {&self, assign, is_complete, run_task,
                                              lg_evaluation_collect, lg_ensembles_add_sums, meet},
                                    .tabulate = tabulate};
  lg_status status = lg_drive(&self.driver, results, err);
  if (status == LG_OK) status = report_traffic(&self, err);
  lg_measurement_free(&self);
  return status;
}
