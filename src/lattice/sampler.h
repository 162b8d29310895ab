/* Random wires: wire k marks the sites whose random fraction is below threshold k.
 *
 * Drawn by runs (see random.h), each digit costs as much as the first, and a probability such as
 * 0.37 has 48. So the probabilities p_l of the levels between the thresholds are written as a
 * mixture,
 *
 *   p_l = (1 - e) q_l + e r_l,
 *
 * in which the q_l have few digits and e is small. All sites draw their level from q. Then a
 * Poisson number of tries falls on each run, so that each site is hit with probability e,
 * independently of all others, and a site that is hit draws again from r. The call with the counter
 * {block / 32, step, purpose, 1} seeds the SFC64 whose first output counts the tries, and whose
 * further outputs are the tries. All this, with the choice of q, is part of the checkpoint format.
 */
#ifndef LG_LATTICE_SAMPLER_H
#define LG_LATTICE_SAMPLER_H

#include "lattice/kernel.h"

/* A rule with more is drawn by quads in any scheme. */
enum { LG_MOST_RUN_THRESHOLDS = 32, LG_TRY_FRACTION_BITS = 50 };

typedef struct {
  int digits;
  uint64_t coarse[LG_MOST_RUN_THRESHOLDS]; /* the thresholds of q */
  double weight;                           /* e */
  uint64_t rest[LG_MOST_RUN_THRESHOLDS];   /* the thresholds of r, in units of 2^-50 */
} lg_mixture;

/* The one that is cheapest to draw. */
lg_mixture lg_mixture_of(const lg_thresholds *thresholds);

typedef struct {
  const lg_kernel *kernel;
  lg_thresholds thresholds;
  bool by_runs;
  lg_mixture mixture;
  uint64_t *more_than;  /* of the tries in a run; NULL if there are none */
  lg_cursor *cursor;    /* one for each step of a pass */
  uint64_t *wires;      /* LG_WIRE_WORDS apart */
  uint64_t first_block; /* with which they begin */
} lg_sampler;

static inline bool lg_draws_by_runs(int scheme, const lg_thresholds *thresholds) {
  return scheme >= 2 && thresholds->count <= LG_MOST_RUN_THRESHOLDS;
}

/* The kernel and the values of the thresholds must outlive it. */
lg_status lg_sampler_create(lg_pool *pool, const lg_kernel *kernel, int scheme,
                            lg_thresholds thresholds, lg_sampler *sampler, lg_error *err);

/* Draws up to LG_SEGMENT_BLOCKS blocks, always for the same purpose. */
void lg_sampler_draw(lg_sampler *sampler, const lg_draw *draw);

/* Where one of the blocks that were drawn last lies in the first wire. */
static inline uint64_t *lg_sampler_wire(const lg_sampler *sampler, uint64_t block) {
  return sampler->wires + (block - sampler->first_block) * LG_BLOCK_WORDS;
}

#endif
