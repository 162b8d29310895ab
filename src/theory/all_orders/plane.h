/* The whole series by a table of sets of marks, which serves on a line too. */
#ifndef LG_THEORY_ALL_ORDERS_PLANE_H
#define LG_THEORY_ALL_ORDERS_PLANE_H

#include "theory/sum.h"

/* `length` is that of the longest diagram, or 0 for all. */
lg_status lg_plane_plan(lg_sum *sum, int64_t length, lg_error *err);

#endif
