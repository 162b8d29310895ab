/* Sums over wave vectors: the ring, and BBGKY with k = 2. */
#ifndef LG_THEORY_RING_RING_H
#define LG_THEORY_RING_RING_H

#include "theory/sum.h"

/* For a sum named "bbgky", with k = 2. */
lg_status lg_pair_sum_plan(lg_sum *sum, lg_error *err);

/* Local. What BBGKY with two marks adds to J in a periodic box, for those who want it without the
 * farm. It ticks `worker`, which may be NULL, and saves nothing. */
lg_status lg_two_marks_in_box(const lg_point *point, lg_box box, lg_worker *worker,
                              lg_correction *correction, lg_error *err);

/* The time that this takes on one core. */
double lg_two_marks_seconds(const lg_gas *gas, lg_box box);

#endif
