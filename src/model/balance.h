/* The balance, the equilibrium and the symmetries of a new gas. Private to src/model. */
#ifndef LG_MODEL_BALANCE_H
#define LG_MODEL_BALANCE_H

#include "model/gas.h"

/* Sets the two kinds of balance, moves the occupations to their fixed point if there is no balance,
 * and sets `settles` and `stationary`. The invariants must be known. */
lg_status lg_find_balance(lg_gas *gas, lg_error *err);

/* Lists the symmetries, at the final occupations. */
void lg_find_symmetries(lg_gas *gas);

#endif
