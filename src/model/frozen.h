/* Functions of a site that no collision changes. Bits of one velocity stream together, so a
 * function of those bits alone that all collisions keep is carried along for ever. If the bits are
 * at rest it is frozen disorder, even where each single bit does change. */
#ifndef LG_MODEL_FROZEN_H
#define LG_MODEL_FROZEN_H

#include "model/gas.h"

/* The states of the bits of one velocity fall into classes that no collision of order 0 leaves.
 * The frozen functions are the functions of the class. */
typedef struct {
  int bits;  /* all the bits of that velocity, as a state */
  int count; /* of classes that occur at the gas's occupations: at least 2 */
  /* [lg_bits_gather(state, bits)]: the class, from 0, or -1 for one that never occurs. */
  int *class_of;
  double *probability; /* [class], for independent bits */
} lg_frozen;

/* Lists the velocities that have frozen functions; *count is 0 for most gases. */
lg_status lg_find_frozen(lg_pool *pool, const lg_gas *gas, lg_frozen found[LG_MAX_BITS], int *count,
                         lg_error *err);

#endif
