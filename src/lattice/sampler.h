/* Random wires: wire k marks the sites whose random level is at most k. The levels have the
 * probabilities p_l that lie between the thresholds.
 *
 * Drawn by runs (see random.h), each digit costs as much as the first, and a probability such as
 * 0.37 has 48. So the probabilities are written as a mixture,
 *
 *   p_l = (1 - e) q_l + e r_l,
 *
 * in which the q_l have few digits and e is small: (0.37, 0.37, 0.26) is (3, 3, 2) / 8, with
 * e = 1/75 and r = (0, 0, 1). All sites draw their level from q. Then for each level with r_l > 0,
 * in rising order, a rare event hits each site independently, and sets it to that level. After the
 * digits of a block, each event takes one more output of the stream: see lg_rare_sites(). All this,
 * with the choice of q, is part of the checkpoint format. */
#ifndef LG_LATTICE_SAMPLER_H
#define LG_LATTICE_SAMPLER_H

#include "lattice/kernel.h"

/* The one that is cheapest to draw, for up to LG_MOST_RUN_THRESHOLDS; as yet without `more_than`.
 */
lg_mixture lg_mixture_of(const lg_thresholds *thresholds);

typedef struct {
  const lg_kernel *kernel;
  lg_thresholds thresholds;
  bool by_runs;
  lg_mixture mixture;
  lg_cursor *cursor; /* one for each step of a pass */
  int wire_count;
  uint64_t *wires;      /* LG_WIRE_WORDS apart */
  uint64_t first_block; /* with which they begin */
} lg_sampler;

/* A rule with more thresholds is drawn by quads in any scheme. */
static inline bool lg_draws_by_runs(int scheme, const lg_thresholds *thresholds) {
  return lg_scheme_has_runs(scheme) && thresholds->count <= LG_MOST_RUN_THRESHOLDS;
}

/* The kernel and the values of the thresholds must outlive it. */
lg_status lg_sampler_create(lg_pool *pool, const lg_kernel *kernel, int scheme,
                            lg_thresholds thresholds, lg_sampler *sampler, lg_error *err);

/* One whose wires are so many outputs of the stream for each block, as they come: fair coins. Its
 * mixture has that many digits and no thresholds. */
lg_status lg_sampler_of_digits(lg_pool *pool, const lg_kernel *kernel, int digits,
                               lg_sampler *sampler, lg_error *err);

/* Draws up to LG_SEGMENT_BLOCKS blocks, always for the same purpose. */
void lg_sampler_draw(lg_sampler *sampler, const lg_draw *draw);

/* Where one of the blocks that were drawn last lies in the first wire. */
static inline uint64_t *lg_sampler_wire(const lg_sampler *sampler, uint64_t block) {
  return sampler->wires + (block - sampler->first_block) * LG_BLOCK_WORDS;
}

#endif
