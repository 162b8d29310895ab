/* Notes and warnings for people. */
#ifndef LG_BASE_LOG_H
#define LG_BASE_LOG_H

#include <stdbool.h>
#include <stdio.h>

#include "base/error.h"

/* Only one rank has a stream, so every rank may log and each line still appears once.
 * A null log is silent. */
typedef struct {
  FILE *stream;
  bool terminal; /* a progress bar may stand on the last line; it is wiped before a message */
} lg_log;

void lg_note(const lg_log *log, const char *format, ...) LG_PRINTF(2, 3);
void lg_warn(const lg_log *log, const char *format, ...) LG_PRINTF(2, 3);

/* Seconds on a clock that never steps back. */
double lg_now(void);

#endif
