/* The ring approximation, as the table of sums lists it. */
#include "theory/ring/ring.h"
#include "theory/sum.h"

const lg_sum_method lg_ring_sum = {
    .name = "ring",
    .key = "theory.ring",
    .sizes = LG_EVERY_SIZE,
    .reads = "theory.size theory.length theory.tolerance",
    .supports = LG_SUPPORTS_ANY_LATTICE | LG_SUPPORTS_WIDE,
    .plan = lg_pair_sum_plan,
};
