/* Whether a current is linear: in the incoming bits, and in the conserved densities. Private to
 * src/model. */
#ifndef LG_MODEL_LINEAR_RULE_H
#define LG_MODEL_LINEAR_RULE_H

#include "model/boltzmann.h"

/* Whether the mean change of the current sum_i weight[i] n_i in a collision is linear in the
 * incoming bits, and likewise for all that later becomes this current. The last vertex of every
 * diagram then gives it nothing. For a wide gas the answer may be false where it could be true. */
bool lg_current_collides_linearly(const lg_gas *gas, const lg_boltzmann *boltzmann,
                                  const double *weight);

/* For a current without a part that is linear in the densities: whether its mean in local
 * equilibrium has a second derivative here, and whether it changes with the densities at all. Where
 * finding out would take minutes, both are true unless a symmetry says otherwise. */
bool lg_current_is_curved(const lg_gas *gas, const double *weight);
bool lg_current_is_nonlinear(const lg_gas *gas, const double *weight);

#endif
