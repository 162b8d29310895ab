/* The expansion of 1D3P in powers of 1 - f, as the table of sums lists it. */
#include "theory/sum.h"

const lg_sum_method lg_expansion_sum = {
    .name = "expansion",
    .key = "theory.expansion",
    .lowest_order = 1,
    .reads = "theory.tolerance",
    .supports = LG_SUPPORTS_CONSTANT_BITS,
    .plan = lg_expansion_plan,
};
