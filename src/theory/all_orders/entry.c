/* The whole series, as the table of sums lists it. */
#include "theory/sum.h"

const lg_sum_method lg_all_orders_sum = {
    .name = "all-orders",
    .key = "theory.all_orders",
    .reads = "theory.length theory.tolerance",
    .takes = LG_TAKES_LONG_STEPS | LG_TAKES_UPRIGHT | LG_TAKES_CONSTANT_BITS,
    .plan = lg_all_orders_plan,
};
