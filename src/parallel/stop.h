/* Requests to stop: signals, the `stop` file and the wall limit. */
#ifndef LG_PARALLEL_STOP_H
#define LG_PARALLEL_STOP_H

#include <stdbool.h>

#include "base/error.h"

/* From now on USR1, USR2, XCPU, TERM, INT and HUP are requests, and a second INT ends the process
 * at once. A closed pipe or a file past its size limit becomes an error of the write that meets it.
 */
lg_status lg_stop_catch_signals(lg_error *err);

/* For a phase that may have no polls, and whose end by a signal loses nothing but its own time.
 * While it lasts, a request ends the process within a second, with the status of a stop. That is by
 * the processor's clock, unless the phase `may_wait`, as for a file. Only one rank `speaks`. */
void lg_stop_begin_unsaved_phase(bool may_wait, bool speaks);
void lg_stop_end_unsaved_phase(void);

typedef struct {
  const char *directory; /* where to look for a `stop` file; NULL on all ranks but one */
  double deadline;       /* by lg_now(); 0 for none */
  double margin;         /* seconds that stopping takes: keep it above the slowest checkpoint */
  double last_look;
} lg_stop_watch;

typedef enum { LG_GO_ON, LG_STOP_WALLTIME, LG_STOP_FILE, LG_STOP_SIGNAL } lg_stop_reason;

/* Local, and cheap enough to call often. The ranks agree by taking the largest reason. */
lg_stop_reason lg_stop_requested(lg_stop_watch *watch);

/* Sets a message that says why and how to go on, and gives LG_STOPPED. */
lg_status lg_stop_conclude(lg_stop_reason reason, lg_error *err);

/* Renames `stop`, if there is one, to `stopped`: the next job runs, and a job script can tell that
 * a person asked for the stop. It is for the last job to leave the directory, so that one file
 * stops them all. */
lg_status lg_stop_file_acknowledge(const char *directory, lg_error *err);

/* Removes the `stopped` file that an earlier job left. */
lg_status lg_stop_file_forget(const char *directory, lg_error *err);

#endif
