/* Each row and series is packed as it is kept, and followed by what its pointers point to. */
#include "io/results_pack.h"

#include <string.h>

#include "io/results_store.h"

enum { BLOCK_BYTES = 1 << 20, SAMPLE_ROWS = 4096 };

typedef struct {
  int64_t rows, boltzmann_rows, series;
  double parameters[LG_MAX_PARAMETERS];
} head;

static lg_status add_texts(lg_buffer *buffer, const lg_kept_subject *subject, const char *name,
                           const char *more, lg_error *err) {
  const char *texts[] = {subject->method, subject->mode, name, more ? more : ""};
  for (int t = 0; t < LG_COUNT(texts); t++)
    LG_TRY(lg_buffer_add(buffer, texts[t], strlen(texts[t]) + 1, err));
  return LG_OK;
}

static size_t bytes_of(const lg_kept_series *kept) {
  return (size_t)(kept->series.rows * kept->column_count) * sizeof(double);
}

lg_status lg_results_pack(const lg_results *results, lg_buffer *buffer, lg_error *err) {
  head first = {results->row_count, results->boltzmann_rows, results->series_count, {0}};
  for (int k = 0; results->point_count > 0 && k < results->deck->rules->parameter_count; k++)
    first.parameters[k] = results->points->parameters[k];
  LG_TRY(lg_buffer_add(buffer, &first, sizeof first, err));
  for (int64_t r = 0; r < first.rows; r++) {
    const lg_kept_row *kept = &results->rows[r];
    LG_TRY(lg_buffer_add(buffer, kept, sizeof *kept, err));
    LG_TRY(add_texts(buffer, &kept->subject, kept->row.quantity, kept->row.advice, err));
  }
  for (int64_t s = 0; s < first.series; s++) {
    const lg_kept_series *kept = &results->series[s];
    LG_TRY(lg_buffer_add(buffer, kept, sizeof *kept, err));
    LG_TRY(add_texts(buffer, &kept->subject, kept->series.name, kept->series.columns, err));
    LG_TRY(lg_buffer_add(buffer, kept->series.values, bytes_of(kept), err));
  }
  return LG_OK;
}

static const char *next_text(const char **cursor) {
  return lg_next_item(cursor, strlen(*cursor) + 1);
}

static lg_subject next_subject(const char **cursor, const lg_kept_subject *kept,
                               const lg_point *point) {
  lg_subject subject = lg_subject_of(kept);
  subject.point = point;
  subject.method = next_text(cursor);
  subject.mode = next_text(cursor);
  return subject;
}

typedef struct {
  lg_result_parts parts;
  bool wants_series;
  lg_results *results;
  lg_buffer packed;
  bool has_point;
  lg_point point; /* of the last part; only its values are set */
} unpacker;

/* Adds a part to the results. */
static lg_status unpack(unpacker *self, int64_t index, lg_error *err) {
  self->packed.size = 0;
  LG_TRY(self->parts.load(self->parts.context, index, &self->packed, err));
  if (self->packed.size == 0) return LG_OK;
  if (!self->results) LG_TRY(lg_results_create(self->parts.deck, &self->results, err));
  lg_results *results = self->results;
  const char *packed = self->packed.bytes;
  const head *first = lg_next_item(&packed, sizeof *first);
  size_t size = (size_t)results->deck->rules->parameter_count * sizeof(double);
  bool known = self->has_point && memcmp(self->point.value, first->parameters, size) == 0;
  memcpy(self->point.value, first->parameters, size);
  self->has_point = true;

  for (int64_t r = 0; r < first->rows; r++) {
    const lg_kept_row *kept = lg_next_item(&packed, sizeof *kept);
    lg_subject subject = next_subject(&packed, &kept->subject, &self->point);
    lg_row row = kept->row;
    row.quantity = next_text(&packed);
    const char *advice = next_text(&packed);
    if (row.advice) row.advice = advice;
    if (!known || r >= first->boltzmann_rows)
      LG_TRY(lg_results_add_row(results, subject, row, err));
  }
  for (int64_t s = 0; s < first->series && self->wants_series; s++) {
    const lg_kept_series *kept = lg_next_item(&packed, sizeof *kept);
    lg_subject subject = next_subject(&packed, &kept->subject, &self->point);
    lg_series series = kept->series;
    series.name = next_text(&packed);
    series.columns = next_text(&packed);
    series.values = lg_next_item(&packed, bytes_of(kept));
    LG_TRY(lg_results_add_series(results, subject, series, err));
  }
  return LG_OK;
}

static lg_status visit_blocks(unpacker *self, lg_block_visitor *visit, void *visitor,
                              lg_error *err) {
  size_t bytes = 0;
  for (int64_t index = 0; index < self->parts.count; index++) {
    LG_TRY(unpack(self, index, err));
    bytes += self->packed.size;
    if (!self->results || (bytes < BLOCK_BYTES && index + 1 < self->parts.count)) continue;
    LG_TRY(visit(visitor, self->results, err));
    lg_results_free(self->results);
    self->results = NULL;
    bytes = 0;
  }
  return LG_OK;
}

lg_status lg_results_visit(lg_result_parts parts, lg_block_visitor *visit, void *visitor,
                           lg_error *err) {
  unpacker self = {.parts = parts, .wants_series = true};
  lg_status status = visit_blocks(&self, visit, visitor, err);
  lg_results_free(self.results);
  lg_buffer_free(&self.packed);
  return status;
}

/* The last part is always taken, since it shows which parameters are swept. */
lg_status lg_results_sample(lg_result_parts parts, bool all, lg_results **sample, lg_error *err) {
  LG_TRY(lg_results_create(parts.deck, sample, err));
  unpacker self = {.parts = parts, .results = *sample};
  lg_status status = LG_OK;
  for (int64_t index = 0; index < parts.count && status == LG_OK; index++) {
    if (all || self.results->row_count < SAMPLE_ROWS || index + 1 == parts.count)
      status = unpack(&self, index, err);
    else
      self.results->is_sample = true;
  }
  lg_buffer_free(&self.packed);
  return status;
}
