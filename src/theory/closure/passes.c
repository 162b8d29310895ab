/* Ticks, saves and replays of a task's passes. */
#include "theory/closure/passes.h"

#include <math.h>
#include <string.h>

#include "base/integers.h"
#include "theory/resume.h"

static const double SECONDS_BETWEEN_TICKS = 2e-3;

/* A saved vector has a multiple of 8 numbers. */
static int64_t padded(int64_t count) {
  return lg_divide_up(count, 8) * 8;
}

static lg_status reserve(lg_passes *self, int64_t count, lg_error *err) {
  if (padded(count) <= self->capacity) return LG_OK;
  int64_t capacity = padded(count + self->record.finished);
  lg_pool larger = {0};
  double *number;
  LG_NEW(&larger, number, capacity, err);
  if (self->number) memcpy(number, self->number, (size_t)self->capacity * sizeof *number);
  lg_pool_free(&self->memory);
  self->memory = larger;
  self->number = number;
  self->capacity = capacity;
  return LG_OK;
}

static lg_stretch stored_part(const lg_passes *self) {
  return (lg_stretch){.length = padded(self->record.finished + self->record.length)};
}

lg_status lg_passes_begin(lg_worker *worker, double expected_seconds, lg_passes *passes,
                          lg_error *err) {
  *passes = (lg_passes){.worker = worker, .expected_seconds = expected_seconds};
  LG_TRY(lg_resume_record(worker, &passes->record, sizeof passes->record, err));
  lg_stretch stretch = stored_part(passes);
  if (stretch.length == 0) return LG_OK;
  bool found;
  LG_TRY(reserve(passes, stretch.length, err));
  LG_TRY(lg_resume_vector(worker, (lg_stretches){1, &stretch, passes->number}, &found, err));
  if (found) return LG_OK;
  memset(passes->number, 0, (size_t)stretch.length * sizeof *passes->number);
  memset(&passes->record, 0, sizeof passes->record);
  return LG_OK;
}

static lg_status tick(lg_passes *self, lg_error *err) {
  bool save = false;
  double fraction = fmin(0.99, self->seconds / self->expected_seconds);
  lg_status status = self->worker->tick(self->worker, fraction, &save, err);
  if (status != LG_STOPPED && !(status == LG_OK && save)) return status;
  lg_stretch stretch = stored_part(self);
  LG_TRY(lg_resume_save(self->worker, &self->record, sizeof self->record,
                        (lg_stretches){1, &stretch, self->number}, err));
  return status;
}

lg_status lg_passes_run(lg_passes *passes, lg_pass pass, const double **numbers, lg_error *err) {
  int64_t start = passes->replayed;
  passes->replayed += pass.length;
  LG_TRY(reserve(passes, passes->replayed, err));
  *numbers = passes->number + start;
  bool done = passes->replayed <= passes->record.finished;
  passes->seconds += (double)(done ? pass.items : passes->record.item) * pass.item_seconds;
  if (done) return LG_OK;

  passes->record.length = pass.length;
  int64_t spacing = (int64_t)ceil(SECONDS_BETWEEN_TICKS / pass.item_seconds);
  while (passes->record.item < pass.items && !done) {
    LG_TRY(pass.work(pass.context, passes->record.item++, passes->number + start, &done, err));
    passes->seconds += pass.item_seconds;
    if (!done && passes->record.item % spacing == 0) LG_TRY(tick(passes, err));
  }
  passes->record.finished = passes->replayed;
  passes->record.length = passes->record.item = 0;
  return tick(passes, err);
}
