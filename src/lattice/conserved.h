/* The part of a linear probe that need not be counted.
 *
 * Collisions keep the total of each invariant, so any multiple of its weights can be taken out of a
 * probe, and its total put back afterwards: from one count at the start of a pass, and what walls,
 * inflow and force have added since. That leaves three of FHP-I's six planes to count for its
 * stress, and none for its momentum. */
#ifndef LG_LATTICE_CONSERVED_H
#define LG_LATTICE_CONSERVED_H

#include "lattice/spec.h"

/* The weight of each bit in a probe. */
typedef struct {
  int32_t of_bit[LG_MAX_BITS];
} lg_weights;

/* Takes invariants out of the probes, so that together they weigh as few bits as it can find. */
void lg_take_out_invariants(const lg_lattice_spec *spec, int probes, lg_weights *left);

#endif
