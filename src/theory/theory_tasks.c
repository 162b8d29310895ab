/* The tasks of the sums on the farm, and the step that turns a sum's results into rows. */
#include <string.h>
#include <time.h>
#include <xxhash.h>

#include "io/file.h"
#include "parallel/agree.h"
#include "theory/theory_job.h"

/* A task as its ranks are told of it. An order is a count, and so many of these. */
typedef struct {
  int64_t number; /* among the tasks of all sums */
  int64_t sum, own;
  uint64_t key;
  double before, share; /* the parts of the order's time that come before it, and that it takes */
} ordered_task;

/* What one task of an order takes for its worker. */
typedef struct {
  lg_worker worker; /* first, so that a poll can find the rest */
  lg_worker *of_order;
  const ordered_task *task;
} task_worker;

void lg_theory_count_tasks(lg_theory_job *self) {
  lg_format(self->driver.activity, sizeof self->driver.activity, "%lld of %lld tasks done",
            (long long)self->done_count, (long long)self->task_count);
}

static int64_t sum_of_task(const lg_theory_job *self, int64_t task) {
  int64_t low = 0, high = self->driver.item_count;
  while (high - low > 1) {
    int64_t middle = (low + high) / 2;
    if (self->outline[middle].first_task <= task)
      low = middle;
    else
      high = middle;
  }
  return low;
}

static lg_status assign(void *context, lg_assignment *next, lg_error *err) {
  lg_theory_job *self = context;
  lg_bundle bundle = lg_schedule_next(&self->schedule, next->idle);
  if (bundle.ranks == 0) return LG_OK;
  next->ranks = bundle.ranks;
  next->cost = bundle.seconds;
  LG_TRY(lg_buffer_add(next->order, &(int64_t){bundle.count}, sizeof(int64_t), err));
  double before = 0;
  for (int b = 0; b < bundle.count; b++) {
    int64_t number = bundle.task[b], sum = sum_of_task(self, number);
    ordered_task task = {number,
                         sum,
                         number - self->outline[sum].first_task,
                         self->task[number].key,
                         before,
                         bundle.seconds > 0 ? self->task[number].seconds / bundle.seconds : 0};
    before += task.share;
    LG_TRY(lg_buffer_add(next->order, &task, sizeof task, err));
  }
  return LG_OK;
}

static bool is_complete(void *context) {
  const lg_theory_job *self = context;
  return self->done_count == self->task_count;
}

static lg_status poll(lg_worker *worker, double fraction_done, bool *save, lg_error *err) {
  const task_worker *self = (const task_worker *)worker;
  return self->of_order->poll(self->of_order,
                              self->task->before + fraction_done * self->task->share, save, err);
}

static lg_status allocate(const lg_sum *sum, const ordered_task *task, lg_buffer *reply,
                          lg_error *err) {
  if (task->own >= sum->task_count || lg_plan_task(sum, task->own).key != task->key)
    return LG_FAIL(err, "the ranks have made different plans of the sum %s", sum->name);
  LG_TRY(lg_buffer_add(reply, &task->number, sizeof task->number, err));
  return lg_buffer_add(reply, NULL, (size_t)sum->task[task->own].result_length * sizeof(double),
                       err);
}

static lg_status run_task(lg_theory_job *self, const ordered_task *task, lg_worker *worker,
                          lg_buffer *reply, lg_error *err) {
  size_t result_at = reply->size + sizeof task->number;
  lg_sum *sum = NULL;
  lg_status status = lg_plan_hold(&self->plan, task->sum, lg_farm_set_up_worker(worker), &sum, err);
  if (status == LG_OK) status = allocate(sum, task, reply, err);
  status = lg_agree(worker->comm, status, err);
  bool has_files = self->driver.job->directory;
  lg_path path = has_files ? lg_driver_progress_path(&self->driver, task->key) : (lg_path){""};
  worker->progress_path = has_files ? path.text : NULL;
  task_worker own = {*worker, worker, task};
  own.worker.poll = poll;
  if (status == LG_OK && sum)
    status = sum->run(sum, task->own, &own.worker, (double *)(reply->bytes + result_at), err);
  worker->progress_path = NULL;
  lg_plan_release(sum);
  return status;
}

/* The reply has the number and the result of each task that was finished. */
static lg_status run(void *context, const char *order, lg_worker *worker, lg_buffer *reply,
                     lg_error *err) {
  int64_t count = *(const int64_t *)lg_next_item(&order, sizeof count);
  const ordered_task *task = (const ordered_task *)order;
  for (int64_t k = 0; k < count; k++) {
    size_t start = reply->size;
    if (k > 0) LG_TRY(lg_poll(worker, task[k].before, err));
    lg_status status = run_task(context, &task[k], worker, reply, err);
    if (status != LG_OK) reply->size = start;
    LG_TRY(status);
  }
  return LG_OK;
}

/* A task's progress goes only once its result is on disk. */
static lg_status collect(void *context, const char *reply, size_t size, lg_error *err) {
  lg_theory_job *self = context;
  for (const char *end = reply + size; reply < end;) {
    int64_t number = *(const int64_t *)lg_next_item(&reply, sizeof number);
    const lg_task *task = &self->task[number];
    size_t bytes = (size_t)task->result_length * sizeof(double);
    LG_TRY(lg_journal_add(&self->journal, task->key, lg_next_item(&reply, bytes), bytes,
                          &self->result[number], err));
    self->done_count++;
    if (!self->driver.job->directory) continue;
    lg_path progress = lg_driver_progress_path(&self->driver, task->key);
    if (!lg_file_exists(progress.text)) continue;
    LG_TRY(lg_journal_sync(&self->journal, err));
    LG_TRY(lg_file_remove(progress.text, err));
  }
  lg_theory_count_tasks(self);
  self->driver.status.saved = time(NULL);
  self->driver.farm.has_advanced = true;
  return lg_journal_flush(&self->journal, err);
}

lg_farm_work lg_theory_tasks(lg_theory_job *self) {
  return (lg_farm_work){self, assign, is_complete, run, collect, NULL, NULL};
}

/* A sum that can give nothing yet still has a version if it is its point's first, for the Boltzmann
 * rows. One that reads its progress file may have changed at any time. */
lg_item_state lg_sum_state(void *context, int64_t index) {
  const lg_theory_job *self = context;
  const lg_sum_outline *outline = &self->outline[index];
  const lg_record *result = self->result + outline->first_task;
  uint64_t version = 0;
  int64_t done = 0;
  for (int64_t t = 0; t < outline->task_count; t++) {
    version = XXH64(&result[t].checksum, sizeof version, version);
    done += result[t].at != 0;
  }
  bool is_whole = done == outline->task_count;
  if (!is_whole && outline->has_so_far) version += 2 * (uint64_t)(1e3 * lg_now());
  if (!is_whole && !outline->has_so_far && !outline->finishes_in_part)
    return (lg_item_state){.version = index % self->plan.sums_per_point == 0};
  return (lg_item_state){version | 1, outline->finish_cost};
}

/* For each task a word that tells whether it has a result, and then that result. */
lg_status lg_sum_gather(void *context, int64_t index, lg_buffer *input, lg_error *err) {
  const lg_theory_job *self = context;
  const lg_sum_outline *outline = &self->outline[index];
  for (int64_t t = 0; t < outline->task_count; t++) {
    lg_record result = self->result[outline->first_task + t];
    LG_TRY(lg_buffer_add(input, &(int64_t){result.at != 0}, sizeof(int64_t), err));
    if (result.at) LG_TRY(lg_journal_read(&self->journal, result, input, err));
  }
  return LG_OK;
}

/* An unfinished task counts with what it has saved, if its sum can use that. */
static lg_status take_progress(const lg_theory_job *self, lg_pool *pool, const lg_sum *sum,
                               const double **result, lg_error *err) {
  lg_path path = lg_driver_progress_path(&self->driver, lg_plan_task(sum, 0).key);
  if (!lg_file_exists(path.text)) return LG_OK;
  double *saved;
  bool found = false;
  LG_NEW(pool, saved, sum->task->result_length, err);
  LG_TRY(sum->so_far(sum, path.text, saved, &found, err));
  if (found) *result = saved;
  return LG_OK;
}

static lg_status finish(const lg_theory_job *self, const lg_sum *held,
                        const lg_item_analysis *analysis, lg_error *err) {
  const char *input = analysis->input;
  const double **result;
  LG_SCRATCH(pool);
  LG_TRY(lg_results_add_boltzmann(analysis->results, held->point, err));
  LG_NEW(&pool, result, held->task_count, err);
  for (int64_t t = 0; t < held->task_count; t++) {
    if (*(const int64_t *)lg_next_item(&input, sizeof(int64_t)))
      result[t] = lg_next_item(&input, (size_t)held->task[t].result_length * sizeof(double));
    else if (held->so_far && t == 0)
      LG_TRY(take_progress(self, &pool, held, result, err));
    if (!result[t] && !held->finishes_in_part) return LG_OK;
  }
  /* A copy gets the worker, since the sum may be in the middle of a task on this rank. */
  lg_sum sum = *held;
  sum.worker = analysis->final ? analysis->worker : analysis->set_up;
  return sum.finish ? sum.finish(&sum, result, analysis->results, err) : LG_OK;
}

lg_status lg_sum_analyse(void *context, const lg_item_analysis *analysis, lg_error *err) {
  lg_theory_job *self = context;
  lg_sum *sum;
  LG_TRY(lg_plan_hold(&self->plan, analysis->index, analysis->set_up, &sum, err));
  lg_status status = finish(self, sum, analysis, err);
  lg_plan_release(sum);
  return status;
}
