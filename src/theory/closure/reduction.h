/* A linearized collision in as few dimensions as it has. Most rules see only a few combinations of
 * a site's moments: with shuffled species, their numbers and the covariances of those. In the same
 * way A = U W has a low rank. A wave then moves by the small matrix W S U = Z T Z^H, where S is the
 * streaming and T is triangular, which is Schur's form. */
#ifndef LG_THEORY_CLOSURE_REDUCTION_H
#define LG_THEORY_CLOSURE_REDUCTION_H

#include "theory/closure/site.h"

typedef struct {
  const lg_gas *gas;
  const lg_site_collision *at;
  int rank;                 /* of A */
  double basis[LG_MATRIX];  /* W: [rank][bit] */
  int means, inputs;        /* the combinations of the means, and those of all the moments */
  double *combination;      /* [input][moment], orthonormal */
  lg_site_collision *slope; /* [input]; its `change` is that of the means after the collision */
} lg_reduced_site;

lg_status lg_reduce_site(lg_pool *pool, const lg_gas *gas, const lg_linear_site *linear,
                         lg_reduced_site *self, lg_error *err);

/* At one wave vector: the diagonal of S; T; L = Z^H W S; and the transpose of R = S U Z. */
typedef struct {
  double complex phase[LG_MAX_BITS], triangle[LG_MATRIX], left[LG_MATRIX], right[LG_MATRIX];
} lg_reduced_step;

/* If LAPACK fails, T is not a number. */
void lg_reduce_step(const lg_reduced_site *self, const double turns[LG_AXES],
                    lg_reduced_step *step);

#endif
