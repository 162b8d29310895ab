/* What a reader guessed or passed over. Readers run on every rank and print nothing, so they keep
 * their warnings for whoever has a log. */
#ifndef LG_TEXT_WARNINGS_H
#define LG_TEXT_WARNINGS_H

#include "base/log.h"

enum { LG_MAX_WARNINGS = 16, LG_WARNING_BYTES = 1024 };

/* A zeroed list is an empty one. */
typedef struct {
  int count; /* this may pass the limit; the rest are only counted */
  char text[LG_MAX_WARNINGS][LG_WARNING_BYTES];
} lg_warnings;

/* Keeps "file:line: cause". */
void lg_warn_at(lg_warnings *warnings, lg_origin origin, const char *format, ...) LG_PRINTF(3, 4);

void lg_warnings_show(const lg_warnings *warnings, const lg_log *log);

#endif
