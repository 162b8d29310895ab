/* The policies of each scheme. Those of a released scheme never change. */
#include "io/scheme.h"

#include "base/error.h"

static const lg_scheme SCHEMES[LG_NEWEST_SCHEME] = {
    {.random_bits = 1},
    {.random_bits = 2},
    {.random_bits = 3, .flows_test_forces = true},
};

const lg_scheme *lg_scheme_of(int64_t number) {
  LG_ASSERT(number >= 1 && number <= LG_NEWEST_SCHEME);
  return &SCHEMES[number - 1];
}
