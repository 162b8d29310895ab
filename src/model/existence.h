/* Whether a transport coefficient exists in the infinite system. Every method asks here.
 *
 * The coefficient is the sum over time of its current's correlation, left . C(t) . right, which is
 * mode->scale at t = 0. If the mean current is not linear in the conserved densities, products of
 * slow modes carry part of it, and the correlation ends in a tail, amplitude t^-exponent. The sum
 * exists if the exponent is above 1. docs/theory.md derives the exponents. */
#ifndef LG_MODEL_EXISTENCE_H
#define LG_MODEL_EXISTENCE_H

#include "model/boltzmann.h"

typedef struct {
  bool exists;
  bool exact; /* no diagram reaches this current: the Boltzmann value holds, and there is no tail */

  bool nonlinear; /* in the densities, whose totals in a box keep part of the current for ever */
  int factors;    /* the slow modes in the product that leaves no coefficient: 2 or 3; else 0 */
  /* 0, 1/2 or 1 if the coefficient does not exist. If it does, the slowest tail that the gas's slow
   * modes and symmetries allow, from 3/2 up: the true one may be faster. INFINITY if `exact`. */
  double exponent;

  /* By mode coupling, with Boltzmann's damping of the slow modes, for a coefficient that does not
   * exist, and for the tail t^-3/2 of pairs in three dimensions; otherwise, or without
   * semi-detailed balance, NaN. */
  double amplitude;
  double growth; /* in a periodic box: per e-fold of its side for exponent 1, per site for 1/2 */

  char note[200]; /* for people: why there is no coefficient, or how the tail falls */
} lg_existence;

/* For the rule of order 0. It reads only the mode's `left`, `right` and `quantity`, takes a few
 * milliseconds, and calls no BLAS, so it gives the same answer on every node. */
lg_existence lg_mode_existence(const lg_gas *gas, const lg_boltzmann *boltzmann,
                               const lg_mode *mode);

/* The same for all the gas's modes at once, which is quicker than one by one. */
void lg_modes_existence(const lg_gas *gas, const lg_boltzmann *boltzmann, lg_existence *existence);

/* The answer for the mode whose tail is the slowest. */
lg_existence lg_gas_existence(const lg_gas *gas, const lg_boltzmann *boltzmann);

#endif
