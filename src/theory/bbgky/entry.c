/* The truncated BBGKY hierarchy, as the table of sums lists it. */
#include "theory/sum.h"

const lg_sum_method lg_bbgky_sum = {
    .name = "bbgky",
    .key = "theory.bbgky",
    .lowest_order = 2,
    .sizes = LG_EVERY_SIZE,
    .reads = "theory.size theory.length theory.tolerance",
    .supports = LG_SUPPORTS_ANY_LATTICE | LG_SUPPORTS_WIDE,
    .applies = lg_gas_has_diagrams,
    .plan = lg_bbgky_plan,
};
