/* `latgas theory` for the driver: its record is the journal, and its tasks are those of the plan.
 */
#include "theory/theory.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "driver/driver.h"
#include "io/file.h"
#include "parallel/agree.h"
#include "theory/journal.h"
#include "theory/plan.h"
#include "theory/schedule.h"

typedef struct {
  lg_worker planner; /* first, so that a tick can find the rest */
  lg_driver driver;
  lg_plan *plan;

  /* On rank 0. */
  lg_pool pool;
  lg_journal *journal;   /* NULL if the job has no directory */
  const double **result; /* of each task; NULL while it is unfinished */
  int64_t done_count;
  lg_schedule schedule;
} theory;

/* What one task of a bundle takes for its worker. */
typedef struct {
  lg_worker worker; /* first, so that a tick can find the rest */
  lg_worker *of_bundle;
  double before, own; /* as parts of the bundle */
} task_worker;

static lg_path file_in(const theory *self, const char *name) {
  return lg_path_format("%s/%s", self->driver.job->directory, name);
}

static lg_path progress_path(const theory *self, int64_t task) {
  return lg_path_format("%s/theory.progress/%016" PRIx64, self->driver.job->directory,
                        self->plan->task[task].key);
}

/* A hidden file, such as NFS leaves, may keep the folder, and does no harm. */
static lg_status remove_progress(const theory *self, lg_error *err) {
  lg_path folder = file_in(self, "theory.progress");
  LG_TRY(lg_files_remove(folder.text, "*", err));
  bool done = rmdir(folder.text) == 0 || errno == ENOENT || errno == ENOTEMPTY;
  return lg_file_outcome(done ? 0 : errno, "remove", folder.text, err);
}

static lg_status read_journal(void *context, lg_error *err) {
  theory *self = context;
  if (self->driver.rank > 0) return LG_OK;
  LG_TRY(lg_journal_open(file_in(self, "theory.tasks").text, &self->journal, err));
  self->driver.stored_identity = self->journal->deck;
  self->driver.was_finished = self->journal->finished;
  return LG_OK;
}

/* Every rank makes the plan, and only rank 0 sees a stop file. */
static lg_status tick_in_plan(lg_worker *planner, double fraction_done, bool *save, lg_error *err) {
  lg_driver *driver = &((theory *)planner)->driver;
  (void)save;
  return lg_agree(driver->job->comm, lg_driver_planning(driver, fraction_done, err), err);
}

static lg_status make_plan(void *context, lg_error *err) {
  theory *self = context;
  lg_driver *driver = &self->driver;
  LG_TRY(lg_plan_create(driver->job->deck, driver->job->memory, driver->ranks, &self->planner,
                        &self->plan, err));
  /* A task may have to save all that it holds. */
  for (int64_t t = 0; t < self->plan->task_count; t++)
    driver->bytes_to_save = fmax(driver->bytes_to_save, self->plan->task[t].bytes);
  lg_driver_heed_walltime(driver);
  return LG_OK;
}

static lg_status clear(void *context, lg_error *err) {
  LG_TRY(remove_progress(context, err));
  LG_TRY(lg_file_remove(file_in(context, "theory.tasks").text, err));
  return read_journal(context, err);
}

static void count_tasks(theory *self) {
  lg_format(self->driver.activity, sizeof self->driver.activity, "%lld of %lld tasks done",
            (long long)self->done_count, (long long)self->plan->task_count);
}

static void take_results(theory *self) {
  const lg_plan *plan = self->plan;
  for (int64_t s = 0; s < plan->deck->point_count * plan->sums_per_point; s++) {
    const lg_sum *sum = &plan->sum[s];
    for (int64_t own = 0, t = plan->first_task[s]; own < sum->task_count; own++, t++) {
      const lg_task *task = &plan->task[t];
      const double *result =
          self->journal ? lg_journal_find(self->journal, task->key, task->result_length) : NULL;
      self->driver.total += task->seconds;
      if (!result || (sum->can_improve && sum->can_improve(sum, own, result))) continue;
      self->result[t] = result;
      self->done_count++;
      self->driver.done += task->seconds;
    }
  }
  count_tasks(self);
}

static lg_status resume(void *context, lg_error *err) {
  theory *self = context;
  lg_driver *driver = &self->driver;
  const lg_job *job = driver->job;
  const lg_plan *plan = self->plan;
  LG_NEW(&self->pool, self->result, plan->task_count, err);
  take_results(self);
  LG_TRY(lg_schedule_create(&self->pool, plan->task, self->result, plan->task_count, driver->ranks,
                            job->memory, &self->schedule, err));
  int64_t left = self->schedule.count;
  if (left > 0) driver->was_finished = false;
  if (self->journal && !driver->was_finished) {
    if (self->journal->damaged > 0)
      lg_warn(job->log, "%s has damaged records; they are passed over, and their tasks done again",
              self->journal->path);
    if (self->journal->deck) lg_note(job->log, "resuming: %s", driver->activity);
    LG_TRY(lg_journal_add_deck(self->journal, driver->identity, false, err));
    LG_TRY(lg_directory_make(file_in(self, "theory.progress").text, err));
    LG_TRY(lg_drafts_remove(file_in(self, "theory.progress").text, "", err));
  }
  if (!lg_plan_is_wanted(job->deck))
    lg_warn(job->log, "the deck asks for no sums, so there are only the Boltzmann values; add a "
                      "[theory] section, with short_tau = 5 or ring = yes for a start");
  else if (left > 0)
    lg_note(job->log, "theory: %lld task%s on %d rank%s; estimated processor time %s",
            (long long)left, left == 1 ? "" : "s", driver->ranks, driver->ranks == 1 ? "" : "s",
            lg_duration_label(self->schedule.seconds_left).text);
  return LG_OK;
}

static lg_status assign(void *context, lg_assignment *next, lg_error *err) {
  lg_bundle bundle = lg_schedule_next(&((theory *)context)->schedule, next->idle);
  next->ranks = bundle.ranks;
  next->cost = bundle.seconds;
  return lg_buffer_add(next->order, &bundle,
                       offsetof(lg_bundle, task) + (size_t)bundle.count * sizeof *bundle.task, err);
}

static bool is_complete(void *context) {
  const theory *self = context;
  return self->done_count == self->plan->task_count;
}

static lg_status tick(lg_worker *worker, double fraction_done, bool *save, lg_error *err) {
  const task_worker *self = (const task_worker *)worker;
  return self->of_bundle->tick(self->of_bundle, self->before + fraction_done * self->own, save,
                               err);
}

/* The reply has the number and the result of each task that was finished. */
static lg_status run_bundle(void *context, const char *order, lg_worker *worker, lg_buffer *reply,
                            lg_error *err) {
  const theory *self = context;
  const lg_bundle *bundle = (const lg_bundle *)order;
  task_worker own = {.worker = {.comm = worker->comm, .tick = tick}, .of_bundle = worker};
  for (int b = 0; b < bundle->count; b++) {
    int64_t task = bundle->task[b];
    size_t start = reply->size;
    lg_path path = self->driver.job->directory ? progress_path(self, task) : (lg_path){""};
    own.worker.progress_path = *path.text ? path.text : NULL;
    own.before += own.own;
    own.own = bundle->seconds > 0 ? self->plan->task[task].seconds / bundle->seconds : 0;
    lg_status status = lg_buffer_add(reply, &task, sizeof task, err);
    if (status == LG_OK)
      status = lg_buffer_add(reply, NULL,
                             (size_t)self->plan->task[task].result_length * sizeof(double), err);
    if (status == LG_OK) status = lg_tick(&own.worker, 0, err);
    if (status == LG_OK)
      status = lg_plan_run(self->plan, task, &own.worker,
                           (double *)(reply->bytes + start + sizeof task), err);
    if (status != LG_OK) {
      reply->size = start;
      return status;
    }
  }
  return LG_OK;
}

static lg_status record(theory *self, int64_t task, const double *result, lg_error *err) {
  const lg_task *finished = &self->plan->task[task];
  double *kept;
  LG_NEW(&self->pool, kept, finished->result_length, err);
  self->result[task] = memcpy(kept, result, (size_t)finished->result_length * sizeof *kept);
  self->done_count++;
  count_tasks(self);
  if (!self->journal) return LG_OK;
  LG_TRY(lg_journal_add_result(self->journal, finished->key, kept, finished->result_length, err));
  self->driver.status.saved = time(NULL);
  lg_path progress = progress_path(self, task);
  if (!lg_file_exists(progress.text)) return LG_OK;
  LG_TRY(lg_journal_sync(self->journal, err));
  return lg_file_remove(progress.text, err);
}

static lg_status collect(void *context, const char *reply, size_t size, lg_error *err) {
  theory *self = context;
  for (const char *end = reply + size; reply < end;) {
    int64_t task = *(const int64_t *)lg_next_item(&reply, sizeof task);
    LG_TRY(record(
        self, task,
        lg_next_item(&reply, (size_t)self->plan->task[task].result_length * sizeof(double)), err));
  }
  return LG_OK;
}

static lg_status sync_journal(void *context, bool finished, lg_error *err) {
  theory *self = context;
  if (finished) LG_TRY(remove_progress(self, err));
  if (finished) LG_TRY(lg_journal_add_deck(self->journal, self->driver.identity, true, err));
  return lg_journal_sync(self->journal, err);
}

/* An unfinished task counts with what it has saved, if its sum can use that. */
static lg_status tabulate_so_far(lg_pool *pool, const theory *self, lg_results *results,
                                 lg_error *err) {
  const lg_plan *plan = self->plan;
  const double **result;
  LG_NEW(pool, result, plan->task_count, err);
  memcpy(result, self->result, (size_t)plan->task_count * sizeof *result);
  for (int64_t s = 0; s < plan->deck->point_count * plan->sums_per_point; s++) {
    const lg_sum *sum = &plan->sum[s];
    int64_t task = plan->first_task[s];
    if (!sum->so_far || result[task]) continue;
    lg_path path = progress_path(self, task);
    if (!lg_file_exists(path.text)) continue;
    double *saved;
    bool found = false;
    LG_NEW(pool, saved, plan->task[task].result_length, err);
    LG_TRY(sum->so_far(sum, path.text, saved, &found, err));
    if (found) result[task] = saved;
  }
  return lg_plan_results(plan, result, results, err);
}

static lg_status tabulate(void *context, bool finished, lg_results *results, lg_error *err) {
  const theory *self = context;
  if (finished) return lg_plan_results(self->plan, self->result, results, err);
  lg_pool pool = {0};
  lg_status status = tabulate_so_far(&pool, self, results, err);
  lg_pool_free(&pool);
  return status;
}

lg_status lg_theory(const lg_job *job, lg_results **results, lg_error *err) {
  theory self = {.planner.tick = tick_in_plan, .driver.job = job};
  self.driver.command =
      (lg_driven){.name = "theory",
                  .table = "theory",
                  .record = "theory.tasks",
                  .read = read_journal,
                  .plan = make_plan,
                  .clear = clear,
                  .resume = resume,
                  .tasks = {&self, assign, is_complete, run_bundle, collect, NULL, NULL},
                  .sync = sync_journal,
                  .tabulate = tabulate};
  lg_status status = lg_drive(&self.driver, results, err);
  lg_journal_free(self.journal);
  lg_plan_free(self.plan);
  lg_pool_free(&self.pool);
  return status;
}
