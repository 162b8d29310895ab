/* The sum of diagrams by their length, as the table of sums lists it. */
#include "theory/sum.h"

const lg_sum_method lg_short_tau_sum = {
    .name = "short-tau",
    .key = "theory.short_tau",
    .lowest_order = 1,
    .reads = "theory.size " LG_KEYS_OF_A_WAVE,
    .supports = LG_SUPPORTS_ANY_LATTICE,
    .plan = lg_short_tau_plan,
};
