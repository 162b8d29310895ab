/* C(x, t): the correlation of the density on a line with that x lines further on and t steps later,
 * over its variance. It is the transform of F(k, t) over all the wave vectors along the side, and
 * sums to 1. It is taken at a few times, from origins so rare that they cost little. */
#ifndef LG_MEASURE_FLUCTUATIONS_SPACE_H
#define LG_MEASURE_FLUCTUATIONS_SPACE_H

#include "measure/jackknife.h"
#include "relaxation/analysis.h"

enum { LG_SPACE_TIMES = 4 };

typedef struct {
  const lg_wave *wave;
  int weight[LG_MAX_BITS]; /* of each bit in the density */
  double mean;             /* of a line; counts are taken from the whole number below it */
  int reach;               /* the most lines that a particle crosses in a step */
  int time_count;          /* 0 if the side is too long */
  int64_t time[LG_SPACE_TIMES], first_sum[LG_SPACE_TIMES];
  int64_t spacing;    /* of the origins; longer than the times */
  int64_t first_word; /* of the origin's lines, in a replica's memory */
} lg_space_correlation;

/* Makes room in the trial. `density` has the weight of each invariant. The wave must outlive the
 * result. */
lg_space_correlation lg_space_add(const lg_wave *wave, const double *density, int64_t steps,
                                  lg_trial *trial);

/* The first time from this one on at which there is something to record. */
int64_t lg_space_next_due(const lg_space_correlation *space, int64_t time);

/* Collective over the lattice. Records it, if there is. It uses the batch's scratch. */
lg_status lg_space_observe(const lg_space_correlation *space, lg_batch *batch, int64_t time,
                           int block, lg_error *err);

/* Adds a series for each time. */
lg_status lg_space_report(const lg_space_correlation *space, int trial,
                          const lg_evaluation *evaluation, lg_subject subject, lg_pool *pool,
                          lg_error *err);

#endif
