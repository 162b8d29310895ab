/* One step of the hierarchy, collision and then streaming, applied without a stored matrix.
 *
 * A vector gives each set of two or more marked bits its correlation, before the collision. A rank
 * holds its share of each term of the series in turn. All calls are collective. */
#ifndef LG_THEORY_BBGKY_STEP_H
#define LG_THEORY_BBGKY_STEP_H

#include <petscsf.h>

#include "theory/bbgky/layout.h"
#include "theory/resume.h"

typedef struct {
  lg_pool pool;
  MPI_Comm comm;
  const lg_legs *legs;
  lg_set_layout layout;         /* its origins now index `collided` */
  int64_t length, whole_length; /* of this rank's share of a vector, and of all shares */

  lg_terms collided; /* this rank's own, then an entry of zeros, then numbers from other ranks */
  lg_terms scratch[2];
  PetscSF exchange; /* NULL on one rank */

  int stretch_count;
  lg_stretch *stretch; /* the share's places in an order that does not depend on the ranks */
} lg_step;

/* PETSc must be running. Call lg_step_free() whatever the outcome, which is agreed. */
lg_status lg_step_create(const lg_gas *gas, const lg_legs *legs, lg_domain domain, int marks,
                         lg_worker *worker, lg_step *step, lg_error *err);
lg_status lg_step_free(lg_step *step, lg_status outcome, lg_error *err);

/* The vector that streaming makes of correlations on one site: created[term * states + set]. */
PetscErrorCode lg_step_start(lg_step *step, const double *created, double *out);

/* Takes one step; `out` may be `in`. With `subtract` it gives `in` less that. */
PetscErrorCode lg_step_apply(lg_step *step, const double *in, bool subtract, double *out);

/* Adds to lone[bit] the last term of what a collision of `in` gives to that bit alone. */
lg_status lg_step_finish(lg_step *step, const double *in, double *lone, lg_error *err);

#endif
