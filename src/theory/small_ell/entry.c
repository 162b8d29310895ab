/* The sum of diagrams by their number of vertices, as the table of sums lists it. */
#include "theory/sum.h"

const lg_sum_method lg_small_ell_sum = {
    .name = "small-ell",
    .key = "theory.small_ell",
    .lowest_order = 1,
    .supports = LG_SUPPORTS_ANY_LATTICE,
    .plan = lg_small_ell_plan,
};
