/* Raising and passing on errors. Library code returns them; only main() prints them. */
#ifndef LG_BASE_ERROR_H
#define LG_BASE_ERROR_H

#include <latgas/error.h>

#define LG_PRINTF(string, first) __attribute__((format(printf, string, first)))

/* The number of elements in an array. */
#define LG_COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))

/* Returns from the calling function unless `call` gives LG_OK. */
#define LG_TRY(call)                                                                               \
  do {                                                                                             \
    lg_status lg_try_status = (call);                                                              \
    if (lg_try_status != LG_OK) return lg_try_status;                                              \
  } while (0)

/* States an invariant: something that no input can make false. A build with -DLG_DEBUG checks it
 * and aborts, and any other only compiles it. */
#ifdef LG_DEBUG
#include <assert.h>
#define LG_ASSERT(condition) assert(condition)
#else
#define LG_ASSERT(condition) ((void)sizeof(!(condition)))
#endif

/* Where a piece of input came from. Line 0 stands for the whole file, or the command line. */
typedef struct {
  const char *file;
  int line;
} lg_origin;

/* Each sets the message and has the status as its value: `return LG_FAIL(err, "...")`. */
#define LG_FAIL(err, ...) (lg_error_set(err, (lg_origin){0, 0}, __VA_ARGS__), LG_FAILED)
#define LG_REFUSE(err, ...) (lg_error_set(err, (lg_origin){0, 0}, __VA_ARGS__), LG_BAD_INPUT)
#define LG_REFUSE_AT(err, origin, ...) (lg_error_set(err, origin, __VA_ARGS__), LG_BAD_INPUT)

/* Sets "file:line: cause". The arguments may include the present message, to add context to it.
 * Control characters become '?', so that quoted input cannot drive a terminal. */
void lg_error_set(lg_error *err, lg_origin origin, const char *format, ...) LG_PRINTF(3, 4);

#endif
