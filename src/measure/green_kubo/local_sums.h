/* Green-Kubo by local sums, for particles that never leave their row or column, as in 2D4P.
 *
 * The total current's correlation is a sum over all pairs of lines. Lines that lie far apart are
 * all but uncorrelated, so their products add only noise. With J_u(n) for the current of line u,
 * summed over block n of LG_BLOCK_STEPS steps, a sample holds
 *
 *   K_d(m) = sum over n, over u and over v = u +- d of J_u(n) J_v(n - m)
 *
 * for each distance d up to a reach. Before those come the number of blocks, and for each conserved
 * quantity its total times that number. */
#ifndef LG_MEASURE_GREEN_KUBO_LOCAL_SUMS_H
#define LG_MEASURE_GREEN_KUBO_LOCAL_SUMS_H

#include "measure/jackknife.h"
#include "measure/kernels/products.h"

enum { LG_BLOCK_STEPS = 16, LG_LONGEST_REACH = 7, LG_MAX_LINE_CURRENTS = 2 * LG_MAX_BITS };

typedef struct {
  int mode;                  /* its index */
  int64_t lines, first_line; /* the latter among those of all currents */
  int reach;                 /* 0 if lines are exactly uncorrelated */
  int64_t offset;            /* of K in a sample, as [m * (reach + 1) + d] */

  /* Weights whose total on each line never changes. They are taken out of the line probe, which
   * then has fewer bits to count. */
  int32_t constant[LG_MAX_BITS];
} lg_line_current;

typedef struct {
  int count;
  lg_line_current current[LG_MAX_LINE_CURRENTS];
  lg_line_probe probe[LG_MAX_LINE_CURRENTS];
  int64_t lines, block_lags;
  bool is_packed; /* the sum of any line over a block is small enough for an lg_packed_word */
  lg_period period;
  int64_t first_block;        /* the first whose products count */
  int64_t offset, first_word; /* in a sample, and in a replica's memory */
  double scratch_before;      /* bytes of a replica's scratch that are not ours */
} lg_local_sums;

/* False unless every wanted coefficient can be had from local sums. */
bool lg_local_sums_plan(const lg_experiment *experiment, int64_t window, lg_local_sums *local);

/* Adds them to a trial that measures over this period, and counts from step `warmup` on. */
void lg_local_sums_install(lg_local_sums *local, int64_t warmup, lg_period period, lg_trial *trial);

/* The sums of a batch during one call of advance(). */
typedef struct {
  const lg_local_sums *local;
  lg_batch *batch;
  const lg_product_kernels *kernels;
  int64_t replicas, tiles; /* of the lattice */
  int64_t *fresh, *begun;  /* [line * replicas + replica]: the last steps; the block so far */
  int64_t *constant;       /* the same: what the probes leave out at each step */
  int64_t *totals, *sums;
  char *past;     /* the last blocks of each line */
  int time_block; /* what the sums hold, */
  int64_t blocks; /* and of how many blocks */
} lg_local_work;

/* Both are collective. `advance` stands for lg_lattice_advance(). */
lg_status lg_local_work_begin(const lg_local_sums *local, lg_batch *batch,
                              const lg_product_kernels *kernels, lg_local_work *work,
                              lg_error *err);
lg_status lg_local_work_advance(lg_local_work *work, int64_t steps, int64_t *counts, lg_error *err);

/* Hands the sums to the bins, and the past to the replicas' memory. */
void lg_local_work_end(lg_local_work *work);

#endif
