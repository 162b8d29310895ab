/* Self-consistent lines. In the sum with two marks, each mark decays by Boltzmann's J, though over
 * its life correlations change that as they do for any wave. Here a mark of wave vector q decays by
 * J plus what all the pairs that die sooner than it add to J, in that same sum.
 *
 * So the wave vectors are sorted into shells by their rates of decay, and summed shell by shell
 * from the fastest. For a fluid in a plane this makes d nu / d ln L proportional to 1 / nu, which
 * gives the known growth as the root of ln L. */
#ifndef LG_THEORY_WAVELENGTH_LINES_H
#define LG_THEORY_WAVELENGTH_LINES_H

#include "theory/wavelength/zone.h"

typedef struct {
  uint8_t *shell;                      /* [index of q]; NULL if all lines are in shell 0 */
  double (*jacobian)[LG_TABLE_MATRIX]; /* [shell] */
  lg_correction correction;            /* of all shells: the sum at wave vector zero */
} lg_lines;

/* Local. With a `length` of 0 the pairs that never decay are left out. The work counts as the first
 * `share` of the worker's task. */
lg_status lg_lines_renormalize(lg_pool *pool, const lg_sum *sum, int64_t length, lg_worker *worker,
                               double share, lg_lines *lines, lg_error *err);

/* Adds its cost to a task. */
void lg_lines_estimate(const lg_sum *sum, int64_t length, lg_task *task);

#endif
