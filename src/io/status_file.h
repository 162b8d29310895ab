/* How far a command has come in its directory: the small text file COMMAND.status, which `latgas
 * status` shows. COMMAND is "run" or "theory". One rank writes it, every few seconds and at the
 * end. */
#ifndef LG_IO_STATUS_FILE_H
#define LG_IO_STATUS_FILE_H

#include <stdbool.h>

#include "io/results.h"

typedef enum { LG_PHASE_RUNNING, LG_PHASE_STOPPED, LG_PHASE_FAILED, LG_PHASE_FINISHED } lg_phase;

/* A null string stands for an empty one. */
typedef struct {
  lg_phase phase;
  int ranks;
  double done;          /* the fraction of the work */
  double seconds_left;  /* 0 if unknown */
  int64_t saved;        /* time() of the last checkpoint or task record; 0 for none */
  int64_t written;      /* time() of this record; lg_status_file_write() sets it */
  const char *activity; /* what it is doing, or why it ended */
  const char *identity; /* of the deck, from lg_identity_create() */
  const char *estimate; /* the results so far, from lg_status_file_estimate() */
} lg_status_file;

/* The phase of a command that has ended with `status`. */
lg_phase lg_phase_after(lg_status status);

/* What lg_results_print() would print, as a string. */
lg_status lg_status_file_estimate(lg_pool *pool, const lg_results *results, const char **estimate,
                                  lg_error *err);

/* Replaces the file in one step. */
lg_status lg_status_file_write(const char *directory, const char *command, lg_status_file record,
                               lg_error *err);

/* A file that is missing or damaged is not `found`. */
lg_status lg_status_file_read(lg_pool *pool, const char *directory, const char *command,
                              lg_status_file *record, bool *found, lg_error *err);

#endif
