/* Sums over wave vectors: the ring, and BBGKY with k = 2. */
#ifndef LG_THEORY_RING_RING_H
#define LG_THEORY_RING_RING_H

#include "theory/sum.h"

/* Plans the ring, or for a sum that has an order, BBGKY with k = 2 and no `length`. */
lg_status lg_pair_sum_plan(lg_sum *sum, lg_error *err);

/* The same with a `length`. It serves wide gases, for which the general hierarchy has no table. */
lg_status lg_pair_length_plan(lg_sum *sum, lg_error *err);

/* The sum's box. On the infinite lattice it is one that no diagram of the deck's `length` can go
 * round. */
lg_box lg_box_for_length(const lg_sum *sum);

/* Sets sum->too_large and gives true if the box has too many wave vectors to be summed. */
bool lg_has_too_many_vectors(lg_sum *sum, lg_box box);

/* Local. What BBGKY with two marks adds to J in a periodic box, for those who want it without the
 * farm. It polls `worker`, which may be NULL, and saves nothing. */
lg_status lg_two_marks_in_box(const lg_point *point, lg_box box, lg_worker *worker,
                              lg_correction *correction, lg_error *err);

/* The time that this takes on one core. */
double lg_two_marks_seconds(const lg_gas *gas, lg_box box);

#endif
