/* Task results and saved progress, field by field.
 *
 * What is stored is a row of 8-byte words, each a double or an int64_t. A record's `form` is a
 * function that names its fields in their stored order, with the number of words in each. That one
 * function serves for writing, reading and counting. So a struct may change without changing what
 * is stored, and a field that no longer has its stored size does not compile. */
#ifndef LG_THEORY_RECORD_H
#define LG_THEORY_RECORD_H

#include "theory/resume.h"

/* A vector over the bits is stored with this many entries, and a matrix with the square of that,
 * unless the gas is wider. */
enum { LG_STORED_BITS = 9, LG_STORED_MATRIX = LG_STORED_BITS * LG_STORED_BITS };

typedef struct {
  double *words; /* NULL while they are only counted */
  int64_t count; /* so far */
  bool writing;
} lg_record_cursor;

typedef void lg_record_form(lg_record_cursor *fields, void *record);

/* For a field whose length is known only at run time. */
void lg_field_array(lg_record_cursor *fields, void *array, int64_t words);

#define LG_FIELD(fields, member, words)                                                            \
  do {                                                                                             \
    _Static_assert(sizeof(member) == sizeof(double) * (words), "a stored field has changed");      \
    lg_field_array(fields, &(member), words);                                                      \
  } while (0)

/* None of these changes a record that it does not read into. */
int64_t lg_record_length(lg_record_form *form, void *record);
void lg_record_write(lg_record_form *form, void *record, double *words);
void lg_record_read(lg_record_form *form, const double *words, void *record);

/* Collective, like lg_resume_save() and lg_resume_record(). Without a sound file the record stays
 * as it was. */
lg_status lg_record_save(const lg_worker *worker, lg_record_form *form, void *record,
                         lg_stretches vector, lg_error *err);
lg_status lg_record_load(const lg_worker *worker, lg_record_form *form, void *record,
                         lg_error *err);

/* The length of a saved stretch that holds this many numbers. */
static inline int64_t lg_stretch_length(int64_t numbers) {
  return (numbers + 7) / 8 * 8;
}

#endif
