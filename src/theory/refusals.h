/* Why a sum cannot be done. */
#ifndef LG_THEORY_REFUSALS_H
#define LG_THEORY_REFUSALS_H

#include "theory/plan.h"

/* Local. Plans a sum of which the driver's part is set. It refuses a gas or a box that the method
 * does not take, and a sum that does not fit, together with the largest order that would. */
lg_status lg_plan_or_refuse(const lg_sum_request *wanted, lg_sum *sum, lg_error *err);

#endif
