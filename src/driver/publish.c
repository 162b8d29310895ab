/* The results: the estimate so far, which rank 0 makes in its spare time, and the final files. */
#include <math.h>

#include "driver/forecast.h"
#include "driver/parts.h"
#include "io/results_pack.h"

/* The results so far must be quick to write, so they cover no more items than take these bytes. */
enum { ESTIMATE_BYTES = 2 << 20, MOST_ESTIMATES = 1024 };

/* An analysis that needs more bytes would hold up a stop, and waits for the end. */
static const double LARGEST_ESTIMATE = 128e6;

/* Seconds: between estimates at least; and for which writing the final results goes on whatever is
 * asked, since a job that stopped then would have to do it all again. */
static const double ESTIMATE_EVERY = 10, PATIENT_WRITING = 0.7;

/* Writing the results so far may take one part in this many of rank 0's time. */
static const double ESTIMATE_SHARE = 200;

struct lg_estimate_so_far {
  int64_t index; /* of the item; they rise */
  uint64_t version;
  lg_buffer rows;
};

/* An item has its place in the cache, and the cache's index has its plan and its rows, each with a
 * key. The estimates are there packed and unpacked. A block of results, as HDF5 writes it, was
 * measured to take the rest. */
double lg_driver_bytes(int64_t items) {
  const double each = sizeof(lg_record) + 2 * (sizeof(lg_record) + sizeof(uint64_t));
  return (double)items * each + (items > 1 ? 2. * ESTIMATE_BYTES : 0) +
         fmin(2048. * (double)items, 5 << 20);
}

/* A set-up is given up after `seconds`, and then the analysis too if the job is asked to stop. The
 * rows then stay as they were. */
static lg_status estimate(lg_driver *self, struct lg_estimate_so_far *kept, double seconds,
                          lg_error *err) {
  lg_timed_worker set_up = lg_worker_for(seconds, NULL), analyser = lg_worker_for(seconds, self);
  lg_buffer input = {0}, rows = {0};
  lg_status status;
  lg_record final = self->cached[kept->index];
  if (self->stage == LG_ANALYSING && final.at && final.size <= 4 * ESTIMATE_BYTES) {
    status = lg_journal_read(&self->cache, final, &rows, err);
  } else {
    status = self->command.gather(self->command.tasks.context, kept->index, &input, err);
    lg_item_analysis analysis = {kept->index,      input.bytes,    false,
                                 &analyser.worker, &set_up.worker, NULL};
    if (status == LG_OK) status = lg_item_analyse(self, analysis, &rows, err);
  }
  lg_buffer_free(&input);
  if (status == LG_OK) {
    self->estimate_bytes += (int64_t)rows.size - (int64_t)kept->rows.size;
    lg_buffer_free(&kept->rows);
    kept->rows = rows;
  } else {
    lg_buffer_free(&rows);
  }
  return status == LG_STOPPED ? LG_OK : status;
}

/* NULL if the item has none, and there is no room for more. */
static struct lg_estimate_so_far *find_estimate(lg_driver *self, int64_t index) {
  struct lg_estimate_so_far *kept = self->estimate, *end = kept + self->estimate_count;
  while (kept < end && kept->index < index) kept++;
  if (kept < end && kept->index == index) return kept;
  if (self->estimate_count == MOST_ESTIMATES || self->estimate_bytes > ESTIMATE_BYTES) return NULL;
  for (; end > kept; end--) *end = end[-1];
  self->estimate_count++;
  *kept = (struct lg_estimate_so_far){.index = index};
  return kept;
}

lg_status lg_driver_estimate(lg_driver *self, double seconds, lg_error *err) {
  double until = lg_now() + seconds;
  if (!self->estimate) LG_NEW(&self->pool, self->estimate, MOST_ESTIMATES, err);
  for (int64_t seen = 0; seen < self->item_count && lg_now() < until; seen++) {
    int64_t index = self->next_estimated++ % self->item_count;
    lg_item_state state = self->command.state(self->command.tasks.context, index);
    uint64_t version = lg_bytes_per_rank(state.cost, 1) > LARGEST_ESTIMATE ? 0 : state.version;
    struct lg_estimate_so_far *kept = version ? find_estimate(self, index) : NULL;
    if (!kept || kept->version == version) continue;
    kept->version = version;
    LG_TRY(estimate(self, kept, until - lg_now(), err));
  }
  return LG_OK;
}

void lg_estimates_free(lg_driver *self) {
  for (int64_t k = 0; k < self->estimate_count; k++) lg_buffer_free(&self->estimate[k].rows);
  self->estimate_count = self->estimate_bytes = 0;
}

static lg_status load_estimate(void *context, int64_t index, lg_buffer *packed, lg_error *err) {
  const lg_buffer *rows = &((const lg_driver *)context)->estimate[index].rows;
  return lg_buffer_add(packed, rows->bytes, rows->size, err);
}

static lg_status write_files(lg_driver *self, lg_result_parts parts, const lg_results *sample,
                             bool finished, lg_error *err) {
  lg_provenance provenance = {self->ranks, *self->kernel ? self->kernel : NULL, finished,
                              self->identity};
  LG_TRY(lg_results_write(parts, self->job->directory, self->command.table, provenance, err));
  self->status.estimate = NULL;
  lg_pool_free(&self->estimate_pool);
  return lg_status_file_estimate(&self->estimate_pool, sample, &self->status.estimate, err);
}

lg_status lg_publish_estimate(lg_driver *self, double seconds, lg_error *err) {
  double started = lg_now();
  LG_TRY(lg_driver_estimate(self, seconds, err));
  lg_result_parts parts = {self->job->deck, self->estimate_count, load_estimate, self};
  lg_results *sample = NULL;
  lg_status status = lg_results_sample(parts, false, &sample, err);
  if (status == LG_OK) status = write_files(self, parts, sample, false, err);
  lg_results_free(sample);
  self->done_at_estimate = self->done;
  self->next_estimate = lg_now() + fmax(ESTIMATE_EVERY, ESTIMATE_SHARE * (lg_now() - started));
  return status;
}

static lg_status load_final(void *context, int64_t index, lg_buffer *packed, lg_error *err) {
  lg_timed_worker *writer = context;
  lg_driver *self = writer->driver;
  LG_TRY(lg_poll(&writer->worker, 0, err));
  lg_record record = self->cached[index];
  return record.at ? lg_journal_read(&self->cache, record, packed, err) : LG_OK;
}

lg_status lg_publish_results(lg_driver *self, lg_results **sample, lg_error *err) {
  const lg_job *job = self->job;
  lg_timed_worker writer = lg_worker_for(PATIENT_WRITING, self);
  lg_result_parts parts = {job->deck, self->item_count, load_final, &writer};
  lg_estimates_free(self);
  LG_TRY(lg_results_sample(parts, !job->only_prints, sample, err));
  /* A finished directory without a record has no rows to compare, and its files stand. */
  lg_files_state state = LG_FILES_SAME;
  if (job->directory && (!self->was_finished || self->cached[0].at))
    LG_TRY(lg_results_compare(parts, job->directory, self->command.table, &state, err));
  if (self->was_finished) {
    self->was_finished = state == LG_FILES_SAME;
    lg_note(job->log, "%s is already finished%s", job->directory,
            self->was_finished
                ? "; there is nothing to do"
                : ", but its results are damaged or out of date, so they are written again");
  }
  if (state == LG_FILES_DIFFER) LG_TRY(lg_directory_supersede(self, err));
  return lg_driver_keeps_files(self) ? write_files(self, parts, *sample, true, err) : LG_OK;
}
