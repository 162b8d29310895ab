/* Which sums are in memory. Only the points being worked on, and a few finished ones, are there and
 * go into checkpoints. The sums of the other finished points are put into run.sums, a journal with
 * a record for each: its row of a checkpoint's table `ensembles`, its pilot's numbers, and its
 * sums, packed.
 *
 * A record is a valid state of its ensemble by itself, and so is a checkpoint's entry. A kill
 * between writing the one and the other can therefore do no harm. */
#include <string.h>
#include <xxhash.h>

#include "checkpoint/tables.h"
#include "runner/measurement.h"

/* The version of the checkpoint's format whose rows the records have. */
enum { ROW_VERSION = 3 };

static uint64_t record_key(const lg_ensemble_sums *sums) {
  return XXH64(sums->side, sizeof sums->side, sums->point);
}

static double bytes_of(const lg_ensemble *ensemble) {
  return (double)ensemble->outline->sum_count * sizeof(lg_wide);
}

lg_status lg_sums_find(lg_measurement *self, int64_t index, lg_error *err) {
  lg_ensemble *ensemble = &self->ensemble[index];
  lg_ensemble_sums *sums = &self->now.sums[index];
  int64_t words[LG_ENSEMBLE_WORDS];
  lg_record record = lg_journal_find(&self->finished, record_key(sums));
  if (record.size < (int64_t)sizeof words) return LG_OK;
  LG_TRY(lg_journal_peek(&self->finished, record, words, sizeof words, err));
  lg_ensemble_sums found = lg_ensemble_from_words(words, ROW_VERSION);
  if (found.length != ensemble->outline->sum_count ||
      found.pilot_count != ensemble->outline->pilot_count)
    return LG_FAIL(err, "%s: the sums for %s are not those of this deck", self->finished.path,
                   lg_ensemble_title(self, index).text);
  sums->replicas = found.replicas;
  ensemble->record = record;
  ensemble->needs_pilot = false;
  return LG_OK;
}

static lg_status write_record(lg_measurement *self, int64_t index, lg_buffer *bytes,
                              lg_error *err) {
  const lg_ensemble_sums *sums = &self->now.sums[index];
  int64_t words[LG_ENSEMBLE_WORDS];
  lg_ensemble_to_words(sums, words);
  LG_TRY(lg_buffer_add(bytes, words, sizeof words, err));
  LG_TRY(lg_buffer_add(bytes, sums->pilot, (size_t)sums->pilot_count * sizeof(double), err));
  LG_TRY(lg_numbers_pack(bytes, sums->sum, sums->length, err));
  self->finished.read_only = self->driver.was_finished;
  if (!self->finished.has_format)
    LG_TRY(lg_journal_add_deck(&self->finished, self->driver.identity, 0, false, err));
  return lg_journal_add(&self->finished, record_key(sums), bytes->bytes, bytes->size,
                        &self->ensemble[index].record, err);
}

static lg_status read_record(lg_measurement *self, int64_t index, lg_buffer *bytes, lg_error *err) {
  const lg_ensemble *ensemble = &self->ensemble[index];
  lg_ensemble_sums *sums = &self->now.sums[index];
  LG_TRY(lg_journal_read(&self->finished, ensemble->record, bytes, err));
  LG_NEW(&sums->pool, sums->sum, ensemble->outline->sum_count, err);
  LG_NEW(&sums->pool, sums->pilot, ensemble->outline->pilot_count, err);
  sums->length = ensemble->outline->sum_count;
  sums->pilot_count = ensemble->outline->pilot_count;
  const char *next = bytes->bytes + LG_ENSEMBLE_WORDS * sizeof(int64_t);
  size_t size = (size_t)sums->pilot_count * sizeof(double);
  memcpy(sums->pilot, lg_next_item(&next, size), size);
  lg_numbers_add(next, sums->length, sums->sum);
  return LG_OK;
}

static lg_status put_aside(lg_measurement *self, int64_t index, lg_error *err) {
  lg_ensemble *ensemble = &self->ensemble[index];
  lg_ensemble_sums *sums = &self->now.sums[index];
  lg_buffer bytes = {0};
  lg_status status = ensemble->record.at ? LG_OK : write_record(self, index, &bytes, err);
  lg_buffer_free(&bytes);
  LG_TRY(status);
  lg_pool_free(&sums->pool);
  sums->sum = NULL;
  sums->pilot = NULL;
  sums->length = sums->pilot_count = 0;
  sums->left_out = true;
  ensemble->in_memory = false;
  self->complete_bytes -= bytes_of(ensemble);
  return LG_OK;
}

static void count_bytes(lg_measurement *self, int64_t index) {
  const lg_ensemble *ensemble = &self->ensemble[index];
  *(ensemble->complete ? &self->complete_bytes : &self->open_bytes) += bytes_of(ensemble);
  if (ensemble->complete) lg_ensemble_list_add(self, &self->kept, index);
}

void lg_sums_complete(lg_measurement *self, int64_t index) {
  lg_ensemble *ensemble = &self->ensemble[index];
  ensemble->complete = true;
  if (!ensemble->in_memory) return;
  self->open_bytes -= bytes_of(ensemble);
  count_bytes(self, index);
}

bool lg_sums_fit(const lg_measurement *self, int64_t index) {
  const lg_ensemble *ensemble = &self->ensemble[index];
  return ensemble->in_memory || self->open_bytes <= lg_memory_for_unfinished_sums(self->driver.job);
}

/* Stored sums that still wait for their pilot's numbers stay where they are. */
lg_status lg_sums_load(lg_measurement *self, int64_t index, lg_error *err) {
  lg_ensemble *ensemble = &self->ensemble[index];
  if (ensemble->in_memory) return LG_OK;
  while (self->complete_bytes > lg_memory_for_finished_sums(self->driver.job) &&
         self->pilots_left == 0)
    LG_TRY(put_aside(self, lg_ensemble_list_take(self, &self->kept), err));
  lg_buffer bytes = {0};
  lg_status status = ensemble->record.at ? read_record(self, index, &bytes, err) : LG_OK;
  lg_buffer_free(&bytes);
  LG_TRY(status);
  ensemble->in_memory = true;
  self->now.sums[index].left_out = false;
  count_bytes(self, index);
  return LG_OK;
}
