/* Self-consistent propagators, the dressed lines of a diagram. In the sum with two marks, each mark
 * decays by Boltzmann's J, although correlations change that rate as they do for any wave. Here a
 * mark of wave vector q decays by J plus what all the pairs that die sooner add to J in that sum.
 *
 * So the wave vectors are sorted into shells by their rates of decay, and summed shell by shell
 * from the fastest. For a fluid in a plane this makes d nu / d ln L proportional to 1 / nu, which
 * gives the known growth as the root of ln L. */
#ifndef LG_THEORY_WAVELENGTH_DRESSED_H
#define LG_THEORY_WAVELENGTH_DRESSED_H

#include "theory/ring/pair.h"

enum { LG_SHELL_MASK = 127 };

typedef struct {
  const uint8_t *shell;     /* [index of q], under the mask; NULL if all are in shell 0 */
  const double *jacobian;   /* [shell][bits x bits] */
  lg_correction correction; /* of all shells: the sum at wave vector zero */
} lg_dressing;

static inline int lg_shell_of_vector(const lg_dressing *dressing, int64_t index) {
  return dressing->shell ? dressing->shell[index] & LG_SHELL_MASK : 0;
}

/* Collective, with an agreed outcome, and the same bytes on any ranks. It polls and saves; with
 * `keep` it saves its result too, for a task that has more to do. With a `length` of 0 the pairs
 * that never decay are left out. */
lg_status lg_dress_marks(lg_pool *pool, const lg_sum *sum, const lg_pair_vertices *vertices,
                         int64_t length, bool keep, lg_worker *worker, lg_dressing *dressing,
                         lg_error *err);

/* Its time on one core, and its bytes on each rank. */
lg_pair_cost lg_dressing_cost(const lg_sum *sum, int64_t length);

#endif
