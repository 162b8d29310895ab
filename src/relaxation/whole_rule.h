/* The correlations of a gas whose densities are not all conserved: one with reactions, or with
 * small parameters.
 *
 * The analysis of a wave follows whatever a gas lists as its invariants. So such a gas is presented
 * to it as a stand-in, which lists the densities to be observed, sits at the steady state of the
 * whole rule, and has that rule's Jacobian and no transport coefficients. The densities are the
 * species if the gas has reactions or conserves nothing, and otherwise the invariants of order 0.
 */
#ifndef LG_RELAXATION_WHOLE_RULE_H
#define LG_RELAXATION_WHOLE_RULE_H

#include "io/deck.h"
#include "model/averages.h"

typedef struct {
  lg_gas gas; /* it shares the tables of the point's gas */
  lg_boltzmann boltzmann;

  /* The steps in which the Boltzmann equation leads from the given occupations to the steady state.
   * If that takes too long to wait for, this is 0 and the stand-in has the given occupations. */
  int64_t settling;
  double drift; /* the largest change of an occupation in a step that is then left */
} lg_whole_rule;

/* Whether the densities to be observed are the species. */
bool lg_relaxes_by_species(const lg_point *point);

lg_status lg_whole_rule_create(lg_pool *pool, const lg_point *point, lg_whole_rule **whole,
                               lg_error *err);

/* For the note of a row that leaves the small parameters out. */
#define LG_WITHOUT_SMALL_PARAMETERS "This is for the rule with its small parameters set to zero."

#endif
