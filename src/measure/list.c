/* Turns the lines of list.h into an array. */
#include "io/method.h"

#include <stddef.h>

#define LG_METHOD(entry) extern const lg_method entry;
#include "measure/list.h"
#undef LG_METHOD

static const lg_method *const METHODS[] = {
#define LG_METHOD(entry) &(entry),
#include "measure/list.h"
#undef LG_METHOD
    NULL};

const lg_method *lg_method_at(int index) {
  enum { ENTRIES = sizeof METHODS / sizeof(void *) };
  LG_ASSERT(index >= 0 && index < ENTRIES);
  return METHODS[index];
}
