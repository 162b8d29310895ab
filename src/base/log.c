/* Writes the lines of a log, and reads the clock. */
#include "base/log.h"

#include <stdarg.h>
#include <time.h>

#include "base/format.h"

LG_PRINTF(3, 0)
static void write_line(const lg_log *log, const char *prefix, const char *format,
                       va_list arguments) {
  char line[4096];
  if (!log || !log->stream || vsnprintf(line, sizeof line, format, arguments) < 0) return;
  lg_defuse(line);
  /* A log that cannot be written is no reason to end a run. */
  (void)fprintf(log->stream, "%s%s%s\n", log->terminal ? "\r\033[K" : "", prefix, line);
  (void)fflush(log->stream);
}

void lg_note(const lg_log *log, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  write_line(log, "", format, arguments);
  va_end(arguments);
}

void lg_warn(const lg_log *log, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  write_line(log, "warning: ", format, arguments);
  va_end(arguments);
}

double lg_now(void) {
  struct timespec now;
  if (clock_gettime(CLOCK_MONOTONIC, &now) != 0) return 0;
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
