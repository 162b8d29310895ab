/* Vertex coefficients. Each table is states x states, [out * states + in], where `out` and `in`
 * are sets of marked bits at one site, written like states. */
#ifndef LG_THEORY_VERTEX_H
#define LG_THEORY_VERTEX_H

#include "model/gas.h"

/* Mean vertices of `table` (gas->order[k]), the paper's eq. (5.11):
 *   E[prod_out s'_i] = sum_in V[out, in] prod_in s_j. */
void lg_mean_vertices(const lg_gas *gas, const double *table, double *vertices);

/* Correlation vertices of `table`, the paper's eq. (5.23), as an equilibrium average:
 *   V[out, in] = E[prod_out (s'_i - f_i) prod_in (s_j - f_j) / (f_j (1 - f_j))].
 * They are polynomials in f, so f may be 0 or 1. Entries that vanish up to rounding are 0. */
void lg_correlation_vertices(const lg_gas *gas, const double *table, double *vertices);

#endif
