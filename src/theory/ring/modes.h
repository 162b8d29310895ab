/* The propagator of a pair at one wave vector, from the modes of a single mark. That takes bits^5
 * operations, where the linear system of ring/propagator.c takes bits^6. */
#ifndef LG_THEORY_RING_MODES_H
#define LG_THEORY_RING_MODES_H

#include "theory/ring/pair.h"

/* A pair of modes that loses less than this in a step never decays. */
#define LG_NO_DECAY 1e-12

typedef struct lg_pair_modes lg_pair_modes;

lg_status lg_pair_modes_create(lg_pool *pool, int bits, lg_pair_modes **modes, lg_error *err);

/* Sets `term` as lg_pair_solver_term() does. False if the modes are too nearly parallel for it. */
bool lg_pair_modes_term(lg_pair_modes *modes, const double *jacobian,
                        const double complex *streaming, int64_t length, double weight,
                        double *term);

#endif
