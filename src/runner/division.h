/* How many ranks share a lattice of an experiment, as a team, how many replicas it holds, and what
 * that takes. All calls are local. */
#ifndef LG_RUNNER_DIVISION_H
#define LG_RUNNER_DIVISION_H

#include "measure/experiment.h"

typedef struct {
  int team_size;
  lg_lattice_options options;
  lg_lattice_plan plan; /* of the first trial */
  int64_t batch;        /* replicas at a time */
  double update_cost;   /* of a site update, where FHP-I's is 1 */
  double bytes;         /* that a rank needs, in the phase that needs most */
} lg_division;

/* The division for teams of this size. Its batch is as large as is fast
 * and fits. */
lg_status lg_division_for(const lg_job *job, const lg_experiment *experiment, int team_size,
                          lg_division *division, lg_error *err);

/* A step of one vector of replicas, with its messages, in site updates of this gas. */
double lg_step_cost(const lg_division *division);

/* The most steps of so many replicas that a method can insist on doing in one call. */
double lg_longest_call(const lg_division *division, double sites, int64_t replicas);

/* The words that a replica carries besides its sites: its trial's, and then its invariants. */
int64_t lg_memory_words(const lg_experiment *experiment);

/* The bytes of the sums that rank 0 holds at once, in a sweep of experiments like this one. */
double lg_sums_bytes_in_memory(const lg_job *job, const lg_experiment *experiment);

/* Rank 0 keeps the sums of finished points in memory up to the first of these amounts, and begins
 * no further point while those of unfinished ones take the second. */
double lg_memory_for_finished_sums(const lg_job *job);
double lg_memory_for_unfinished_sums(const lg_job *job);

/* "1x2 ranks to a lattice, up to 8 replicas at a time; avx512 kernel". */
lg_title lg_division_title(const lg_division *division);

/* "2x4", or "1x2x2" if the third side is split. */
lg_label lg_grid_label(int64_t x, int64_t y, int64_t z);

#endif
