/* Recognising a rule that a hand-written collision computes, whatever the gas is called and in
 * whatever order it lists its bits. */
#ifndef LG_LATTICE_COLLISION_TUNED_H
#define LG_LATTICE_COLLISION_TUNED_H

#include "lattice/collision/levels.h"

typedef struct {
  lg_tuned_collision *collide; /* NULL if there is none */
  const lg_tuned_rule *rule;   /* that has it */
  int bit[LG_MAX_BITS];        /* the gas's bit for each of its planes */
} lg_tuned_match;

lg_tuned_match lg_tuned_find(const lg_kernel *kernel, const lg_gas *gas,
                             const lg_level_table *rule);

#endif
