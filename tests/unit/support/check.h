/* cmocka, and the assertions that it lacks. */
#ifndef LG_TESTS_SUPPORT_CHECK_H
#define LG_TESTS_SUPPORT_CHECK_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "base/error.h"

/* fail() does not return; abort() tells that to the compiler and the static analyser. */
#define require(condition, ...)                                                                    \
  do {                                                                                             \
    if (!(condition)) {                                                                            \
      print_error(__VA_ARGS__);                                                                    \
      print_error("\n");                                                                           \
      fail();                                                                                      \
      abort();                                                                                     \
    }                                                                                              \
  } while (0)

#define assert_ok(call, err) require((call) == LG_OK, "%s", (err).message)

#define assert_refused(call, err, words)                                                           \
  require((call) == LG_BAD_INPUT && strstr((err).message, words),                                  \
          "not refused with \"%s\"; the last message was \"%s\"", words, (err).message)

#define assert_close(value, expected, tolerance)                                                   \
  require(fabs((value) - (expected)) <= (tolerance), "%s is %.17g, not %.17g", #value,             \
          (double)(value), (double)(expected))

#endif
