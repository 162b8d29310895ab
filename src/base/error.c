/* Puts the file and the line in front of the cause of an error. */
#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>

#include "base/format.h"

void lg_error_set(lg_error *err, lg_origin origin, const char *format, ...) {
  lg_error cause;
  va_list arguments;
  va_start(arguments, format);
  if (vsnprintf(cause.message, sizeof cause.message, format, arguments) < 0) cause.message[0] = 0;
  va_end(arguments);

  err->message[0] = 0;
  if (origin.file && origin.line > 0)
    lg_append(err->message, sizeof err->message, "%s:%d: ", origin.file, origin.line);
  else if (origin.file)
    lg_append(err->message, sizeof err->message, "%s: ", origin.file);
  lg_append(err->message, sizeof err->message, "%s", cause.message);
  lg_defuse(err->message);
}
