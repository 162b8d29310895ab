/* The policies of each scheme. Those of a released scheme never change. */
#include "io/scheme.h"

#include "base/error.h"

#define SINCE_SCHEME_2                                                                             \
  .target_counts_bias = true, .target_counts_all_modes = true, .waits_for_tail = true,             \
  .fast_deconvolution = true, .multiplies_counts = true, .local_sums = true, .gentle_waves = true, \
  .corrects_amplitude = true, .rounds_forces = true

#define SINCE_SCHEME_3                                                                             \
  .target_starts_small = true, .target_has_no_floor = true, .budget_follows_rule = true,           \
  .counts_beside_local_sums = true, .local_sums_reach_one = true, .waves_ignore_other_bits = true, \
  .waves_test_themselves = true, .correlates_whole_rule = true, .waits_for_steady_state = true,    \
  .flows_test_forces = true, .reads_images_strictly = true, .solves_profiles_quickly = true,       \
  .misfit_spans_all_lines = true

static const lg_scheme SCHEMES[LG_NEWEST_SCHEME] = {
    {.random_bits = 1},
    {.random_bits = 2, SINCE_SCHEME_2},
    {.random_bits = 3, SINCE_SCHEME_2, SINCE_SCHEME_3},
};

const lg_scheme *lg_scheme_of(int64_t number) {
  LG_ASSERT(number >= 1 && number <= LG_NEWEST_SCHEME);
  return &SCHEMES[number - 1];
}
