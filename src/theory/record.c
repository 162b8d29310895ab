/* Copies the fields of a record to and from a row of words. */
#include "theory/record.h"

#include <string.h>

#include "base/pool.h"
#include "parallel/agree.h"

void lg_field_array(lg_record_cursor *fields, void *array, int64_t words) {
  size_t size = (size_t)words * sizeof(double);
  if (fields->words && fields->writing) memcpy(fields->words + fields->count, array, size);
  if (fields->words && !fields->writing) memcpy(array, fields->words + fields->count, size);
  fields->count += words;
}

int64_t lg_record_length(lg_record_form *form, void *record) {
  lg_record_cursor fields = {.words = NULL};
  form(&fields, record);
  return fields.count;
}

void lg_record_write(lg_record_form *form, void *record, double *words) {
  form(&(lg_record_cursor){.words = words, .writing = true}, record);
}

void lg_record_read(lg_record_form *form, const double *words, void *record) {
  form(&(lg_record_cursor){.words = (double *)words}, record);
}

/* Saves the record with `vector`, or without one loads it. */
static lg_status transfer(const lg_worker *worker, lg_record_form *form, void *record,
                          const lg_stretches *vector, lg_error *err) {
  if (!worker->progress_path) return LG_OK;
  LG_SCRATCH(pool);
  int64_t length = lg_record_length(form, record);
  size_t size = (size_t)length * sizeof(double);
  double *words = lg_pool_take(&pool, length, sizeof *words, err);
  LG_TRY(lg_agree(worker->comm, words ? LG_OK : LG_FAILED, err));
  lg_record_write(form, record, words);
  if (vector) return lg_resume_save(worker, words, size, *vector, err);
  LG_TRY(lg_resume_record(worker, words, size, err));
  lg_record_read(form, words, record);
  return LG_OK;
}

lg_status lg_record_save(const lg_worker *worker, lg_record_form *form, void *record,
                         lg_stretches vector, lg_error *err) {
  return transfer(worker, form, record, &vector, err);
}

lg_status lg_record_load(const lg_worker *worker, lg_record_form *form, void *record,
                         lg_error *err) {
  return transfer(worker, form, record, NULL, err);
}
