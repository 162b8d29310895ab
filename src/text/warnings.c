/* Keeps warnings until there is a log to show them. */
#include "text/warnings.h"

#include <stdarg.h>

#include "base/format.h"

void lg_warn_at(lg_warnings *warnings, lg_origin origin, const char *format, ...) {
  char cause[LG_WARNING_BYTES];
  va_list arguments;
  va_start(arguments, format);
  int length = vsnprintf(cause, sizeof cause, format, arguments);
  va_end(arguments);
  lg_error placed;
  lg_error_set(&placed, origin, "%s", length < 0 ? format : cause);
  if (warnings->count < LG_MAX_WARNINGS)
    lg_format(warnings->text[warnings->count], LG_WARNING_BYTES, "%s", placed.message);
  warnings->count++;
}

void lg_warnings_show(const lg_warnings *warnings, const lg_log *log) {
  for (int k = 0; k < warnings->count && k < LG_MAX_WARNINGS; k++)
    lg_warn(log, "%s", warnings->text[k]);
  if (warnings->count > LG_MAX_WARNINGS)
    lg_warn(log, "and %d more of the kind", warnings->count - LG_MAX_WARNINGS);
}
