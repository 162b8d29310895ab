/* The reference kernel: one site at a time, straight from the tables, with Random123's own code.
 * It is what the vector kernels are held against. */
#ifndef LG_LATTICE_REFERENCE_H
#define LG_LATTICE_REFERENCE_H

#include "lattice/collision/rule.h"

/* Collides the blocks of `draw`, which begin at plane[i] for bit i. */
void lg_reference_collide(const lg_rule *rule, const lg_draw *draw, uint64_t *const *plane);

/* The sum of value[state] over the sites that `mask` marks in word `word` of the planes. */
int lg_reference_sum(const int8_t *value, int bits, uint64_t *const *plane, int word,
                     uint64_t mask);

lg_shift_kernel lg_reference_shift;

#endif
