/* Which path the collisions of a gas take, and roughly what they cost. Neither needs a lattice. */
#ifndef LG_LATTICE_COLLISION_PATH_H
#define LG_LATTICE_COLLISION_PATH_H

#include "lattice/spec.h"

/* The time of a site update over that of FHP-I, to a factor of about three. It depends on the gas
 * and the version of the random bits alone, and takes a few milliseconds at most. */
double lg_collision_cost(const lg_gas *gas, int scheme);

/* A few sentences for users, in the pool: how the rule is computed, and what makes it slow if it
 * is. `kernel` is as --kernel spells it. This builds the circuits, which the process then
 * remembers. */
lg_status lg_collision_explain(lg_pool *pool, const lg_gas *gas, int scheme, const char *kernel,
                               const char **text, lg_error *err);

/* The same for what else makes the steps of a lattice slow: its box and its force. NULL if nothing
 * does. */
lg_status lg_lattice_explain(lg_pool *pool, const lg_lattice_spec *spec, const char **text,
                             lg_error *err);

#endif
