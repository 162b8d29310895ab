/* `latgas theory` for the driver: planning the sums, and taking over the results of earlier jobs.
 */
#include "theory/theory.h"

#include <math.h>
#include <xxhash.h>

#include "io/file.h"
#include "theory/theory_job.h"

/* A `finish` that is expected to take longer, in seconds, gets a file for its progress. */
static const double SLOW_FINISH = 0.1;

static lg_path journal_path(const lg_theory_job *self) {
  return lg_path_format("%s/theory.tasks", self->driver.job->directory);
}

static lg_status read_journal(void *context, lg_error *err) {
  lg_theory_job *self = context;
  if (self->driver.rank > 0) return LG_OK;
  LG_TRY(lg_journal_open(journal_path(self).text, &self->journal, err));
  self->driver.stored_identity = self->journal.deck;
  self->driver.was_finished = self->journal.finished;
  return LG_OK;
}

static lg_status begin(void *context, lg_error *err) {
  lg_theory_job *self = context;
  lg_driver *driver = &self->driver;
  LG_TRY(lg_plan_create(driver->job->deck, driver->job->memory, driver->ranks, &self->plan, err));
  driver->item_count = lg_plan_sum_count(&self->plan);
  return LG_OK;
}

static lg_status write_outline(const lg_sum *sum, lg_buffer *outline, lg_error *err) {
  lg_sum_outline head = {0,           sum->task_count, sum->finish_cost, sum->finishes_in_part,
                         sum->so_far, sum->can_improve};
  head.finish_cost.ranks = 1;
  if (head.finish_cost.seconds > SLOW_FINISH)
    head.finish_cost.stored_bytes = fmax(1, head.finish_cost.stored_bytes);
  LG_TRY(lg_buffer_add(outline, &head, sizeof head, err));
  for (int64_t t = 0; t < sum->task_count; t++) {
    lg_task task = lg_plan_task(sum, t);
    LG_TRY(lg_buffer_add(outline, &task, sizeof task, err));
  }
  return LG_OK;
}

static lg_status plan(void *context, int64_t index, lg_worker *worker, lg_buffer *outline,
                      lg_error *err) {
  lg_sum *sum;
  LG_TRY(lg_plan_hold(&((lg_theory_job *)context)->plan, index, worker, &sum, err));
  lg_status status = write_outline(sum, outline, err);
  lg_plan_release(sum);
  return status;
}

static lg_status take_plan(void *context, int64_t index, const lg_buffer *outline, lg_error *err) {
  lg_theory_job *self = context;
  lg_sum_outline head = *(const lg_sum_outline *)outline->bytes;
  (void)index;
  head.first_task = self->task_count;
  self->task_count += head.task_count;
  LG_TRY(lg_buffer_add(&self->outlines, &head, sizeof head, err));
  LG_TRY(
      lg_buffer_add(&self->tasks, outline->bytes + sizeof head, outline->size - sizeof head, err));
  self->outline = (const lg_sum_outline *)self->outlines.bytes;
  self->task = (const lg_task *)self->tasks.bytes;
  return LG_OK;
}

static lg_status clear(void *context, lg_error *err) {
  LG_TRY(lg_file_remove(journal_path(context).text, err));
  return read_journal(context, err);
}

/* Forgets those of a sum's results that memory cut short, where there is now enough to go further.
 */
static lg_status forget_improvable(lg_theory_job *self, int64_t index, lg_worker *worker, bool *any,
                                   lg_error *err) {
  const lg_sum_outline *outline = &self->outline[index];
  lg_record *result = self->result + outline->first_task;
  lg_sum *sum = NULL;
  lg_buffer numbers = {0};
  lg_status status = lg_poll(worker, 0, err);
  for (int64_t t = 0; t < outline->task_count && status == LG_OK; t++) {
    if (!result[t].at) continue;
    numbers.size = 0;
    status = lg_journal_read(&self->journal, result[t], &numbers, err);
    if (status == LG_OK && !sum) status = lg_plan_hold(&self->plan, index, worker, &sum, err);
    if (status != LG_OK || !sum->can_improve(sum, t, (const double *)numbers.bytes)) continue;
    result[t] = (lg_record){0};
    *any = true;
  }
  lg_plan_release(sum);
  lg_buffer_free(&numbers);
  return status;
}

/* A job that finds nothing to improve notes its memory and ranks in the journal. The next job need
 * not look again if it has the same. */
static lg_status take_results(lg_theory_job *self, lg_error *err) {
  lg_driver *driver = &self->driver;
  LG_NEW(&self->pool, self->result, self->task_count, err);
  for (int64_t t = 0; t < self->task_count; t++) {
    lg_record found = lg_journal_find(&self->journal, self->task[t].key);
    if (found.size == self->task[t].result_length * (int64_t)sizeof(double))
      self->result[t] = found;
  }
  self->resources = XXH64(&driver->job->memory, sizeof(double), (uint64_t)driver->ranks) | 1;
  bool improves = false;
  lg_timed_worker timed = lg_worker_for(0.5, driver);
  for (int64_t s = 0; s < driver->item_count && self->journal.deck_key != self->resources; s++)
    if (self->outline[s].can_improve)
      LG_TRY(forget_improvable(self, s, &timed.worker, &improves, err));
  if (improves) self->resources = 0;
  for (int64_t t = 0; t < self->task_count; t++) {
    const lg_task *task = &self->task[t];
    /* A task may have to save all that it holds. */
    driver->bytes_to_save = fmax(driver->bytes_to_save, task->bytes);
    driver->total += task->seconds;
    driver->done += self->result[t].at ? task->seconds : 0;
    self->done_count += self->result[t].at != 0;
  }
  lg_theory_count_tasks(self);
  return LG_OK;
}

static lg_status resume(void *context, lg_error *err) {
  lg_theory_job *self = context;
  lg_driver *driver = &self->driver;
  const lg_job *job = driver->job;
  LG_TRY(take_results(self, err));
  LG_TRY(lg_schedule_create(&self->pool, self->task, self->result, self->task_count, driver->ranks,
                            job->memory, &self->schedule, err));
  int64_t left = self->schedule.count;
  if (left > 0) driver->was_finished = false;
  if (job->directory && !driver->was_finished) {
    if (self->journal.damaged > 0)
      lg_warn(job->log, "%s has damaged records; they are passed over, and their tasks done again",
              self->journal.path);
    if (self->journal.deck) lg_note(job->log, "resuming: %s", driver->activity);
    LG_TRY(lg_journal_add_deck(&self->journal, driver->identity, self->resources, false, err));
    LG_TRY(lg_driver_make_progress_folder(driver, &(bool){false}, err));
  }
  double seconds = self->schedule.seconds_left;
  for (int64_t s = 0; s < driver->item_count; s++) seconds += self->outline[s].finish_cost.seconds;
  if (!lg_wants_any_sum(job->deck))
    lg_warn(job->log, "the deck asks for no sums, so there are only the Boltzmann values; add a "
                      "[theory] section, with short_tau = 5 or ring = yes for a start");
  else if (left > 0)
    lg_note(job->log, "theory: %lld task%s on %d rank%s; estimated processor time %s",
            (long long)left, left == 1 ? "" : "s", driver->ranks, driver->ranks == 1 ? "" : "s",
            lg_duration_label(seconds).text);
  return LG_OK;
}

static lg_status sync_journal(void *context, bool finished, lg_error *err) {
  lg_theory_job *self = context;
  if (finished)
    LG_TRY(lg_journal_add_deck(&self->journal, self->driver.identity, self->resources, true, err));
  return lg_journal_sync(&self->journal, err);
}

lg_status lg_theory(const lg_job *job, lg_results **results, lg_error *err) {
  lg_theory_job self = {.driver.job = job};
  self.driver.command = (lg_driven){.name = "theory",
                                    .table = "theory",
                                    .record = "theory.tasks",
                                    .read = read_journal,
                                    .begin = begin,
                                    .plan = plan,
                                    .take_plan = take_plan,
                                    .clear = clear,
                                    .resume = resume,
                                    .tasks = lg_theory_tasks(&self),
                                    .sync = sync_journal,
                                    .state = lg_sum_state,
                                    .gather = lg_sum_gather,
                                    .analyse = lg_sum_analyse};
  lg_status status = lg_drive(&self.driver, results, err);
  lg_journal_free(&self.journal);
  lg_plan_free(&self.plan);
  lg_buffer_free(&self.outlines);
  lg_buffer_free(&self.tasks);
  lg_pool_free(&self.pool);
  return status;
}
