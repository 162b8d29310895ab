/* A long task's own progress: a small record, and perhaps a vector that is spread over its ranks.
 * The file does not depend on the ranks. All calls are collective, with an agreed outcome, and do
 * nothing for a worker without a progress path. */
#ifndef LG_THEORY_RESUME_H
#define LG_THEORY_RESUME_H

#include <stddef.h>

#include "parallel/task.h"

/* A run of the vector's numbers. Its position and length are multiples of 8. */
typedef struct {
  int64_t position, length;
  double *values; /* optional: where its numbers lie, if not in the common array */
} lg_stretch;

/* One rank's stretches, which follow one another in the common array `values`. */
typedef struct {
  int count;
  const lg_stretch *stretch;
  double *values;
} lg_stretches;

/* The old file stands until the new one is whole and on disk. Rank 0 gives the record. */
lg_status lg_resume_save(const lg_worker *worker, const void *record, size_t size,
                         lg_stretches vector, lg_error *err);

/* Tells the user that this part of the task's progress is passed over. */
void lg_resume_warn(const lg_worker *worker, const char *what);

/* Progress can always be made again, so a file that is absent, damaged or of an unknown version is
 * passed over: the record is then left as it was, and the vector is not `found`. A file that
 * cannot be read is an error. */
lg_status lg_resume_record(const lg_worker *worker, void *record, size_t size, lg_error *err);
lg_status lg_resume_vector(const lg_worker *worker, lg_stretches vector, bool *found,
                           lg_error *err);

#endif
