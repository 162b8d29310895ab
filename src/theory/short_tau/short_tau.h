/* The short-tau sum for those who want it at once, without the farm. */
#ifndef LG_THEORY_SHORT_TAU_SHORT_TAU_H
#define LG_THEORY_SHORT_TAU_SHORT_TAU_H

#include <complex.h>

#include "theory/sum.h"

/* Local. The diagrams up to length `*order`. If that is 0, it is set to the longest, from 3 on,
 * whose estimated cost is below `seconds`. A wide gas has no such sum: it gets the length 2, which
 * is the Boltzmann approximation. */
lg_status lg_short_tau_within(const lg_point *point, double seconds, int64_t *order,
                              lg_correction *correction, lg_error *err);

/* Local. That longest order alone, and at most `*order`. */
lg_status lg_short_tau_reach(const lg_point *point, double seconds, int64_t *order, lg_error *err);

/* Local. Adds the sum over x of exp(-2 pi i turns . x) K U(x, tau) K to phased[tau][i * bits + j],
 * for tau from 2 to *longest, the lengths whose tasks have finished. U(x, tau) takes one mark
 * before the first collision to one mark after the last, x sites away along the lattice's axes, and
 * K is the projector on the kinetic modes. `phased` has sum->order + 1 entries. */
void lg_short_tau_phased(const lg_sum *sum, const double *const *result,
                         const double turns[LG_AXES], int *longest,
                         double complex (*phased)[LG_TABLE_MATRIX]);

#endif
