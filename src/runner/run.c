/* `latgas run` for the driver. Its items are the experiments, and its record is the checkpoint,
 * together with the file of finished points in a large sweep. */
#include "runner/run.h"

#include <math.h>
#include <string.h>
#include <time.h>

#include "io/identity.h"
#include "parallel/agree.h"
#include "runner/measurement.h"
#include "snapshot/snapshot.h"

enum { MOST_TOLD = 12 };

/* With more ensembles than this, the next job should not have to find all their errors again. */
enum { QUICK_TO_JUDGE = 16 };

static const double ESTIMATE_ON_RESUMING = 0.5; /* seconds */

static lg_path finished_path(const lg_job *job) {
  return lg_path_format("%s/run.sums", job->directory);
}

static lg_status read_record(void *context, lg_error *err) {
  lg_measurement *self = context;
  const lg_job *job = self->driver.job;
  LG_TRY(lg_checkpoint_read(job, &self->stored, &self->latest, err));
  if (self->driver.rank == 0)
    LG_TRY(lg_journal_open(finished_path(job).text, &self->finished, err));
  self->driver.stored_identity =
      self->stored.identity ? self->stored.identity : self->finished.deck;
  return LG_OK;
}

static lg_status begin(void *context, lg_error *err) {
  lg_measurement *self = context;
  const lg_job *job = self->driver.job;
  const char *stored = self->driver.stored_identity;
  LG_TRY(
      lg_agree(job->comm, stored ? lg_identity_adopt_scheme(job->deck, stored, err) : LG_OK, err));
  int64_t scheme = job->deck->measure.scheme;
  LG_MPI(MPI_Bcast(&scheme, 1, MPI_INT64_T, 0, job->comm), err);
  self->driver.item_count = lg_experiment_count(job->deck);
  return scheme == job->deck->measure.scheme ? LG_OK : lg_deck_set_scheme(job->deck, scheme, err);
}

static lg_status plan(void *context, int64_t index, lg_worker *worker, lg_buffer *outline,
                      lg_error *err) {
  lg_team *team = &((lg_measurement *)context)->team;
  LG_TRY(lg_team_select(team, index, worker, err));
  return lg_outline_create(team->job, team->experiment, outline, err);
}

static lg_status take_plan(void *context, int64_t index, const lg_buffer *outline, lg_error *err) {
  (void)index;
  return lg_buffer_add(&((lg_measurement *)context)->outlines, outline->bytes, outline->size, err);
}

static lg_status clear(void *context, lg_error *err) {
  lg_measurement *self = context;
  const lg_job *job = self->driver.job;
  LG_TRY(lg_snapshots_remove(job->directory, err));
  LG_TRY(lg_file_remove(finished_path(job).text, err));
  LG_TRY(lg_checkpoints_remove(job->directory, err));
  return lg_journal_open(finished_path(job).text, &self->finished, err);
}

/* Tells the log of ensembles that are larger than the deck asks for. */
static void tell_of_surplus(const lg_measurement *self) {
  const lg_job *job = self->driver.job;
  for (int64_t index = 0, told = 0; index < self->now.count && told < MOST_TOLD; index++) {
    int64_t wanted = self->ensemble[index].outline->wanted,
            replicas = self->now.sums[index].replicas;
    if (job->deck->measure.target_error > 0 || replicas == wanted) continue;
    lg_note(job->log,
            "%s: %lld replicas have begun, more than the %lld asked for, and all will count",
            lg_ensemble_title(self, index).text, (long long)replicas, (long long)wanted);
    told++;
  }
}

/* Tells the log how the first range is divided. A set-up that is slow is not repeated for that. */
static lg_status introduce(lg_measurement *self, lg_error *err) {
  const lg_job *job = self->driver.job;
  if (self->now.range_count == 0) return LG_OK;
  int64_t index = self->now.range->experiment;
  lg_timed_worker timed = lg_worker_for(ESTIMATE_ON_RESUMING, NULL);
  lg_stop_begin_unsaved_phase(false, true);
  lg_status status = lg_team_select(&self->team, index, &timed.worker, err);
  lg_stop_end_unsaved_phase();
  if (status != LG_OK) return status == LG_STOPPED ? LG_OK : status;
  lg_division division;
  LG_TRY(lg_division_for(job, self->team.experiment, (int)self->ensemble[index].team->size,
                         &division, err));
  lg_note(job->log, "%s, %s: %s", job->deck->measure.method->name,
          lg_ensemble_title(self, index).text, lg_division_title(&division).text);
  if (self->team.experiment->note) lg_note(job->log, "%s", self->team.experiment->note);
  return LG_OK;
}

static lg_status resume(void *context, lg_error *err) {
  lg_measurement *self = context;
  lg_driver *driver = &self->driver;
  const lg_job *job = driver->job;
  const lg_journal *finished = &self->finished;
  bool has_record = self->stored.identity || finished->deck;
  self->now.identity = driver->identity;
  lg_format(driver->activity, sizeof driver->activity, "starting");
  if (driver->was_finished && !has_record) return LG_OK; /* the table stands */
  if (finished->deck)
    LG_TRY(lg_identity_check(job->deck, "run", finished->deck, driver->identity, job->directory,
                             true, &(bool){false}, err));
  else if (finished->index.size > 0 && !has_record)
    lg_journal_forget(&self->finished); /* nothing tells whose sums they are */
  LG_TRY(lg_ensembles_open(self, err));
  if (driver->was_finished) return LG_OK;
  if (finished->damaged > 0)
    lg_warn(job->log, "%s has damaged records; they are passed over, and their points done again",
            finished->path);
  if (has_record) {
    if (job->deck->measure.target_error > 0)
      LG_TRY(lg_driver_estimate(driver, ESTIMATE_ON_RESUMING, err));
    lg_note(job->log, "resuming: %.1f%% done",
            floor(1000 * driver->done / driver->total + 1e-9) / 10);
  }
  if (job->directory) LG_TRY(lg_checkpoints_tidy(job->directory, &self->stored, err));
  if (self->dropped_count > 0)
    lg_note(job->log, "the checkpoint keeps the work on %lld point%s that this deck leaves out",
            (long long)self->dropped_count, self->dropped_count == 1 ? "" : "s");
  tell_of_surplus(self);
  return introduce(self, err);
}

/* A checkpoint leaves out the points that are in the file of finished ones, so that goes first. */
static lg_status sync_journals(lg_measurement *self, lg_error *err) {
  lg_driver *driver = &self->driver;
  LG_TRY(lg_journal_sync(&self->finished, err));
  bool judges = driver->job->deck->measure.target_error > 0 && self->now.count > QUICK_TO_JUDGE;
  return judges ? lg_journal_sync(&driver->cache, err) : LG_OK;
}

/* While it is written, the queue has the dropped ranges at its end, since they get new places too.
 */
static lg_status write_checkpoint(lg_measurement *self, MPI_Comm comm, lg_error *err) {
  lg_buffer *queue = &self->ranges, *dropped = &self->dropped_ranges;
  size_t size = queue->size;
  lg_status status = sync_journals(self, err);
  if (status == LG_OK && dropped->size > 0)
    status = lg_buffer_add(queue, dropped->bytes, dropped->size, err);
  self->now.range = (lg_replica_range *)queue->bytes;
  lg_checkpoint all = self->now;
  all.count += self->dropped_count;
  all.range_count += (int64_t)(dropped->size / sizeof *all.range);
  status = lg_agree(comm, status, err);
  if (status == LG_OK)
    status = lg_checkpoint_write(comm, self->driver.job->directory, &all, &self->team.work,
                                 &self->latest, err);
  if (queue->size > size) memcpy(dropped->bytes, queue->bytes + size, dropped->size);
  queue->size = size;
  return status;
}

static lg_status save(lg_measurement *self, MPI_Comm comm, lg_error *err) {
  const lg_job *job = self->driver.job;
  double started = lg_now();
  LG_TRY(write_checkpoint(self, comm, err));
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

/* The last checkpoint is written twice, so that both files hold the sums and no old lattice is
 * left.
 */
static lg_status end_simulating(void *context, lg_error *err) {
  lg_measurement *self = context;
  lg_driver *driver = &self->driver;
  double gained = driver->done - driver->progress.done_at_start,
         seconds = lg_now() - driver->progress.started;
  if (gained > 0)
    lg_note(driver->job->log, "%.3g site updates in %s, %.3g a second", gained,
            lg_duration_label(seconds).text, gained / seconds);
  for (int copy = 0; copy < 2 && driver->farm.save_every > 0; copy++)
    LG_TRY(save(self, MPI_COMM_SELF, err));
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
  lg_buffer_free(&self->outlines);
  lg_buffer_free(&self->ranges);
  lg_buffer_free(&self->dropped_ranges);
  lg_journal_free(&self->finished);
  lg_team_free(&self->team);
  lg_checkpoint_close(&self->latest);
  lg_checkpoint_free(&self->stored);
  lg_checkpoint_free(&self->now);
}

lg_status lg_run(const lg_job *job, lg_results **results, lg_error *err) {
  lg_measurement self = {.driver.job = job, .team.job = job};
  self.driver.command = (lg_driven){.name = "run",
                                    .table = "measured",
                                    .record = "checkpoint",
                                    .unit = "site updates",
                                    .read = read_record,
                                    .begin = begin,
                                    .plan = plan,
                                    .take_plan = take_plan,
                                    .clear = clear,
                                    .resume = resume,
                                    .tasks = lg_measuring_tasks(&self),
                                    .end_work = end_simulating,
                                    .state = lg_ensemble_state,
                                    .gather = lg_ensemble_gather,
                                    .analyse = lg_ensemble_analyse};
  self.driver.command.tasks.meet = meet;
  lg_status status = lg_drive(&self.driver, results, err);
  if (status == LG_OK) status = report_traffic(&self, err);
  lg_measurement_free(&self);
  return status;
}
