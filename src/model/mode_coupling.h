/* The tail that products of slow modes give a current's correlation. Private to src/model. */
#ifndef LG_MODEL_MODE_COUPLING_H
#define LG_MODEL_MODE_COUPLING_H

#include "model/boltzmann.h"

typedef struct {
  double amplitude, gross; /* the sum of the terms, and of their sizes */
} lg_term_sum;

/* What the slow modes carry of one current. */
typedef struct {
  const lg_gas *gas;
  double current[2][LG_MAX_BITS]; /* both as weights of the bits */
  double size[2];                 /* their largest entries */
  double deviation[LG_MAX_BITS];  /* of each bit */
  lg_term_sum pairs[LG_AXES + 1]; /* by twice the exponent */
  lg_term_sum triples;
  double per_site; /* what the pairs on a line give in a box, over its length */
  int confined;    /* the fewest dimensions in which a moving invariant spreads */
  bool companion;  /* on a line or in such a row, two different slow modes travel together */
} lg_coupling;

/* Sets coupling[m] for mode[m]. Finding the slow modes is most of the work, so several currents
 * share one call. */
void lg_couple_modes(const lg_gas *gas, const lg_boltzmann *boltzmann, int count,
                     const lg_mode *const *mode, lg_coupling *coupling);

#endif
