/* Planning and analysing the items of a sweep as tasks of the farm. What they give goes into the
 * cache, a journal that the next job can go on from. All of it can be made again, so it is written
 * to COMMAND.cache only if it was slow to make or is large. */
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <xxhash.h>

#include "driver/forecast.h"
#include "driver/parts.h"
#include "io/results_pack.h"
#include "version.h"

/* In seconds: rank 0 plans alone for so long, and a phase that takes so long is worth saving. */
static const double A_MOMENT = 0.5, WORTH_SAVING = 1;

/* Begins the order and the reply of a task. An analysis's input, or the answer, follows. */
typedef struct {
  int64_t index;
  uint64_t key;
  int64_t saves; /* it has a progress file */
} item_head;

typedef struct {
  lg_driver *driver;
  int64_t next, left;
  double seconds; /* that the analyses will take together */
} item_queue;

/* A build that is not that of a commit is known by its bytes. */
static uint64_t hash_of_program(void) {
  uint64_t hash = 0;
  if (!strstr(LG_COMMIT, "dirty") && !strstr(LG_COMMIT, "unknown")) return hash;
  FILE *program = fopen("/proc/self/exe", "rb");
  if (!program) return hash;
  char block[1 << 16];
  for (size_t size; (size = fread(block, 1, sizeof block, program)) > 0;)
    hash = XXH3_64bits_withSeed(block, size, hash);
  (void)fclose(program); /* it was only read */
  return hash;
}

lg_status lg_cache_open(lg_driver *self, lg_error *err) {
  static const char BUILD[] = LG_VERSION " " LG_COMMIT;
  lg_journal *cache = &self->cache;
  LG_NEW(&self->pool, self->cached, self->item_count, err);
  if (!self->job->directory) return LG_OK;
  lg_path path = lg_driver_file(self, self->command.name, ".cache");
  if (self->job->overwrite)
    LG_PRINT(&cache->pool, cache->path, err, "%s", path.text);
  else
    LG_TRY(lg_journal_open(path.text, cache, err));
  cache->read_only = true;
  uint64_t build = XXH64(BUILD, sizeof BUILD, hash_of_program());
  if (cache->deck && cache->deck_key == build && strcmp(cache->deck, self->identity) == 0)
    return LG_OK;
  lg_journal_forget(cache);
  return lg_journal_add_deck(cache, self->identity, build, false, err);
}

/* A plan depends on the job as well as on the deck. */
static uint64_t plan_key(const lg_driver *self, int64_t index) {
  const lg_job *job = self->job;
  const int64_t *grid = job->deck->run.grid;
  const int64_t words[] = {index, self->ranks, (int64_t)job->memory, grid[0], grid[1], grid[2]};
  return XXH64(words, sizeof words, job->kernel ? XXH64(job->kernel, strlen(job->kernel), 0) : 0);
}

static uint64_t analysis_key(int64_t index, lg_item_state state) {
  return XXH64(&index, sizeof index, state.version);
}

static lg_status plan_alone(lg_timed_worker *planner, int64_t index, lg_error *err) {
  lg_driver *self = planner->driver;
  lg_buffer outline = {0};
  lg_stop_begin_unsaved_phase(false, true);
  lg_status status =
      self->command.plan(self->command.tasks.context, index, &planner->worker, &outline, err);
  lg_stop_end_unsaved_phase();
  if (status == LG_OK)
    status = lg_journal_add(&self->cache, plan_key(self, index), outline.bytes, outline.size,
                            &self->cached[index], err);
  lg_buffer_free(&outline);
  return status;
}

/* The last item comes second, since what cannot be done most often lies at one end of a sweep. A
 * short plan is seen through, so that even a job that is stopped at once leaves a record. */
lg_status lg_items_plan_some(lg_driver *self, int64_t *left, lg_error *err) {
  lg_timed_worker planner = lg_worker_for(A_MOMENT, self);
  *left = 0;
  for (int64_t k = 0; k < self->item_count; k++) {
    int64_t index = k == 0 ? 0 : k == 1 ? self->item_count - 1 : k - 1;
    self->cached[index] = lg_journal_find(&self->cache, plan_key(self, index));
    if (self->cached[index].at) continue;
    if (k == 0 || lg_now() < planner.until)
      LG_TRY(plan_alone(&planner, index, err));
    else
      ++*left;
  }
  return LG_OK;
}

static lg_item_state state_of(const lg_driver *self, int64_t index) {
  if (self->stage == LG_PLANNING) return (lg_item_state){.version = 1};
  return self->command.state(self->command.tasks.context, index);
}

static bool is_waiting(const lg_driver *self, int64_t index) {
  return !self->cached[index].at && state_of(self, index).version != 0;
}

static lg_status assign(void *context, lg_assignment *next, lg_error *err) {
  item_queue *queue = context;
  lg_driver *self = queue->driver;
  while (queue->next < self->item_count && !is_waiting(self, queue->next)) queue->next++;
  if (queue->next == self->item_count) return LG_OK;
  lg_item_state state = state_of(self, queue->next);
  int ranks =
      lg_ranks_to_share(state.cost, queue->seconds / self->ranks, self->ranks, self->job->memory);
  if (ranks > next->idle) return LG_OK;
  next->ranks = ranks;
  next->cost = 1;

  int64_t index = queue->next++;
  if (self->stage == LG_PLANNING)
    return lg_buffer_add(next->order, &(item_head){index, plan_key(self, index), false},
                         sizeof(item_head), err);
  bool saves = false;
  if (state.cost.stored_bytes > 0) LG_TRY(lg_driver_make_progress_folder(self, &saves, err));
  item_head head = {index, analysis_key(index, state), saves};
  LG_TRY(lg_buffer_add(next->order, &head, sizeof head, err));
  return self->command.gather(self->command.tasks.context, index, next->order, err);
}

static bool is_complete(void *context) {
  return ((const item_queue *)context)->left == 0;
}

lg_status lg_item_analyse(const lg_driver *self, lg_item_analysis analysis, lg_buffer *rows,
                          lg_error *err) {
  LG_TRY(lg_results_create(self->job->deck, &analysis.results, err));
  lg_status status = self->command.analyse(self->command.tasks.context, &analysis, err);
  if (status == LG_OK) status = lg_results_pack(analysis.results, rows, err);
  lg_results_free(analysis.results);
  return status;
}

static lg_status answer(const lg_driver *self, const char *order, lg_worker *worker,
                        lg_buffer *reply, lg_error *err) {
  const item_head *head = lg_next_item(&order, sizeof *head);
  lg_worker *set_up = lg_farm_set_up_worker(worker);
  LG_TRY(lg_buffer_add(reply, head, sizeof *head, err));
  if (self->stage == LG_PLANNING)
    return self->command.plan(self->command.tasks.context, head->index, set_up, reply, err);
  lg_path path = head->saves ? lg_driver_progress_path(self, head->key) : (lg_path){""};
  worker->progress_path = head->saves ? path.text : NULL;
  lg_status status = lg_item_analyse(
      self, (lg_item_analysis){head->index, order, true, worker, set_up, NULL}, reply, err);
  worker->progress_path = NULL;
  return status;
}

static lg_status run(void *context, const char *order, lg_worker *worker, lg_buffer *reply,
                     lg_error *err) {
  size_t start = reply->size;
  lg_status status = answer(((const item_queue *)context)->driver, order, worker, reply, err);
  if (status != LG_OK) reply->size = start;
  return status;
}

static lg_status collect(void *context, const char *reply, size_t size, lg_error *err) {
  item_queue *queue = context;
  lg_driver *self = queue->driver;
  const item_head *head = lg_next_item(&reply, sizeof *head);
  LG_TRY(lg_journal_add(&self->cache, head->key, reply, size - sizeof *head,
                        &self->cached[head->index], err));
  queue->left--;
  self->farm.has_advanced = true;
  lg_format(self->activity, sizeof self->activity, "%lld of %lld %s done",
            (long long)(self->item_count - queue->left), (long long)self->item_count,
            self->stage == LG_PLANNING ? "plans" : "analyses");
  return LG_OK;
}

static void open_queue(item_queue *queue) {
  lg_driver *self = queue->driver;
  for (int64_t index = 0; index < self->item_count; index++) {
    lg_item_state state = state_of(self, index);
    if (self->stage == LG_ANALYSING)
      self->cached[index] = lg_journal_find(&self->cache, analysis_key(index, state));
    if (!is_waiting(self, index)) continue;
    queue->left++;
    queue->seconds += state.cost.seconds;
  }
  self->cache.read_only = false;
  self->total = (double)self->item_count;
  self->done = (double)(self->item_count - queue->left);
  self->progress = lg_progress_begin(self->job->log, NULL, self->done);
  lg_format(self->activity, sizeof self->activity,
            self->stage == LG_PLANNING ? "planning" : "analysing");
}

lg_status lg_items_farm_out(lg_driver *self, lg_error *err) {
  item_queue queue = {.driver = self};
  if (self->rank == 0) open_queue(&queue);
  self->farm.work = (lg_farm_work){&queue, assign, is_complete, run, collect, NULL, NULL};
  lg_status outcome = lg_farm_run(&self->farm, err);
  self->farm.work = (lg_farm_work){0};
  bool saves = outcome == LG_STOPPED ||
               (outcome == LG_OK && (self->stage == LG_PLANNING || self->cache.is_open ||
                                     lg_now() > self->progress.started + WORTH_SAVING));
  if (outcome == LG_STOPPED && self->rank == 0 && queue.left < self->item_count) {
    lg_progress_end(&self->progress);
    lg_note(self->job->log, "%s", self->activity);
  }
  lg_error problem;
  if (self->rank == 0 && saves && (!self->was_finished || self->cache.is_writable) &&
      lg_journal_sync(&self->cache, &problem) != LG_OK)
    lg_warn(self->job->log, "%s; the next job will do this work again", problem.message);
  return outcome;
}
