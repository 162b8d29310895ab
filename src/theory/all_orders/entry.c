/* The whole series, as the table of sums lists it. */
#include "theory/sum.h"

const lg_sum_method lg_all_orders_sum = {
    .name = "all-orders",
    .key = "theory.all_orders",
    .reads = "theory.length theory.tolerance",
    .supports = LG_SUPPORTS_LONG_STEPS | LG_SUPPORTS_UPRIGHT | LG_SUPPORTS_CONSTANT_BITS,
    .plan = lg_all_orders_plan,
};
