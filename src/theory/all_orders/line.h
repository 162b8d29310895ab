/* The whole series of a gas on a line, by a matrix product state. */
#ifndef LG_THEORY_ALL_ORDERS_LINE_H
#define LG_THEORY_ALL_ORDERS_LINE_H

#include "theory/sum.h"

lg_status lg_line_plan(lg_sum *sum, lg_error *err);

#endif
