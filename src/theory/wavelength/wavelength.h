/* The sums at a wave vector k, in a periodic box. They are the same diagrams (the paper's section
 * 5), with the phase exp(-i k.c) at each streaming of the mark from which positions are counted.
 * One mark starts along a conserved density, and the part that is again one mark after t steps
 * gives F(k, t). The time is finite, so no pair of modes is left out, and `length` plays no part.
 */
#ifndef LG_THEORY_WAVELENGTH_WAVELENGTH_H
#define LG_THEORY_WAVELENGTH_WAVELENGTH_H

#include "theory/sum.h"

/* Each is for a periodic size, and covers all of theory.waves. */
lg_status lg_boltzmann_waves_plan(lg_sum *sum, lg_error *err);
lg_status lg_ring_waves_plan(lg_sum *sum, lg_error *err);
lg_status lg_bbgky_waves_plan(lg_sum *sum, lg_error *err);
lg_status lg_self_consistent_waves_plan(lg_sum *sum, lg_error *err);

/* The same self-consistent sum at wave vector zero. */
lg_status lg_self_consistent_plan(lg_sum *sum, lg_error *err);

/* Adds the cost of its waves to the `finish` of a short-tau sum. */
lg_status lg_short_tau_plan_waves(lg_sum *sum, lg_error *err);

/* For that `finish`, which polls and saves. From the results of the short-tau sum's tasks, its rows
 * at every size and wave. */
lg_status lg_short_tau_report_waves(const lg_sum *sum, const double *const *result,
                                    lg_results *results, lg_error *err);

#endif
