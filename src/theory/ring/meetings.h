/* A check on the sums that follow many marks, but only so far or for so long.
 *
 * Their limits are fitted to what they have seen. Rare pairs that meet again and again, such as a
 * walker and a rare scatterer that nearly always turns it back, add little within that range, and
 * may add much beyond it. The sum with two marks reaches all distances, so it shows that. A
 * scatterer that needs several bits at once is hidden from two marks, and is found from the rule.
 */
#ifndef LG_THEORY_RING_MEETINGS_H
#define LG_THEORY_RING_MEETINGS_H

#include "theory/sum.h"

/* For `finish`, whose worker it polls. `reach` is the distance in sites that the sum has covered.
 * If two marks gain more than its error further out, before their sum starts to converge, that is
 * added to the error. If the tolerance is then missed, it sets the status and writes the advice. */
lg_status lg_check_distant_meetings(const lg_sum *sum, double reach, lg_correction *correction,
                                    char *advice, size_t size, lg_error *err);

/* Adds its cost to that of the sum's `finish`. */
void lg_plan_distant_meetings(lg_sum *sum);

/* The distance over which a pair spreads in this many steps. */
double lg_reach_in_time(const lg_sum *sum, double steps);

#endif
