/* How a command stands in its directory: the small text file COMMAND.status, which `latgas status`
 * shows. COMMAND is "run" or "theory". One rank writes it, every few seconds and at the end. */
#ifndef LG_IO_STANDING_H
#define LG_IO_STANDING_H

#include <stdbool.h>

#include "io/results.h"

typedef enum { LG_RUNNING, LG_PAUSED, LG_BROKEN, LG_FINISHED } lg_phase;

/* A null string stands for an empty one. */
typedef struct {
  lg_phase phase;
  int ranks;
  double done;          /* the fraction of the work */
  double seconds_left;  /* 0 if unknown */
  int64_t saved;        /* time() of the last checkpoint or task record; 0 for none */
  int64_t written;      /* time() of this record; lg_standing_write() sets it */
  const char *activity; /* what it is doing, or why it ended */
  const char *identity; /* of the deck, from lg_identity_create() */
  const char *estimate; /* the results so far, from lg_standing_estimate() */
} lg_standing;

/* The phase of a command that has ended with `status`. */
lg_phase lg_phase_after(lg_status status);

/* What lg_results_print() would print, as a string. */
lg_status lg_standing_estimate(lg_pool *pool, const lg_results *results, const char **estimate,
                               lg_error *err);

/* Replaces the file in one step. */
lg_status lg_standing_write(const char *directory, const char *command, lg_standing standing,
                            lg_error *err);

/* A file that is missing or damaged is not `found`. */
lg_status lg_standing_read(lg_pool *pool, const char *directory, const char *command,
                           lg_standing *standing, bool *found, lg_error *err);

#endif
