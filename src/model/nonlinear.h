/* Conserved quantities that are no sums of single bits. Bits of one velocity stream together, so a
 * polynomial in them, summed over the sites, is conserved if every collision keeps it. Products of
 * bits on different sites are not sought. */
#ifndef LG_MODEL_NONLINEAR_H
#define LG_MODEL_NONLINEAR_H

#include "model/gas.h"

enum { LG_MAX_NONLINEAR = 8 };

/* weight[set] multiplies the product of that set's bits. */
typedef struct {
  double weight[LG_TABLE_STATES];
} lg_polynomial;

/* Of order 0, for a narrow gas; none are found for a wide one. `count` is their number, apart
 * from the linear ones; the first few are kept. */
lg_status lg_find_nonlinear(const lg_gas *gas, lg_polynomial found[LG_MAX_NONLINEAR], int *count,
                            lg_error *err);

/* "A + B - 2 A B". */
void lg_polynomial_formula(const lg_gas *gas, const lg_polynomial *polynomial, char *text,
                           size_t size);

#endif
