/* Turns the lines of list.h into an array. */
#include "io/sum_method.h"

#include <stddef.h>

#define LG_SUM(entry) extern const lg_sum_method entry;
#include "theory/list.h"
#undef LG_SUM

static const lg_sum_method *const SUMS[] = {
#define LG_SUM(entry) &(entry),
#include "theory/list.h"
#undef LG_SUM
    NULL};

const lg_sum_method *lg_sum_method_at(int index) {
  enum { ENTRIES = sizeof SUMS / sizeof(void *) };
  LG_ASSERT(index >= 0 && index < ENTRIES);
  return SUMS[index];
}
