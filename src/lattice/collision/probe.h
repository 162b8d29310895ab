/* The value of a probe at one site, and its linear part. spec.h defines a probe. */
#ifndef LG_LATTICE_COLLISION_PROBE_H
#define LG_LATTICE_COLLISION_PROBE_H

#include "lattice/spec.h"

/* The largest magnitude of the weight of a bit. */
enum { LG_MOST_PROBE_WEIGHT = (1 << 15) - 1 };

int lg_probe_value(const lg_probe *probe, int bits, int state);

/* A bound on the magnitude of that value, which some state reaches. */
int lg_probe_largest(const lg_probe *probe, int bits);

/* The same function of the state, in the form that is cheapest to count: if the table is linear in
 * the bits, it is moved into the weights. */
lg_probe lg_probe_simplified(const lg_probe *probe, int bits);

/* Whether any value in the table is not zero. */
bool lg_probe_has_table(const lg_probe *probe);

#endif
