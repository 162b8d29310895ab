/* How many ranks share a lattice of an experiment, as a team, and how many replicas it holds. */
#ifndef LG_RUNNER_DIVISION_H
#define LG_RUNNER_DIVISION_H

#include "io/job.h"
#include "measure/experiment.h"

typedef struct {
  int team_size;
  lg_lattice_options options;
  lg_lattice_plan plan; /* of the first trial */
  int64_t batch;        /* replicas at a time */
  double bytes;         /* that a rank needs */
} lg_division;

/* All are local. This gives the fastest division that fits the job's memory, if `ranks` ranks have
 * so many vectors of replicas to do; or a refusal. */
lg_status lg_divide(const lg_job *job, const lg_experiment *experiment, double vectors, int ranks,
                    lg_division *division, lg_error *err);

/* The division for teams of a size that was chosen so. */
lg_status lg_division_for(const lg_job *job, const lg_experiment *experiment, int team_size,
                          lg_division *division, lg_error *err);

/* A step of the plan's batch, with its messages, in site updates. */
double lg_step_cost(const lg_lattice_plan *plan);

/* The words that a replica carries besides its sites: its trial's, and then its invariants. */
int64_t lg_memory_words(const lg_experiment *experiment);

/* "1x2 ranks to a lattice, up to 8 replicas at a time; avx512 kernel". */
lg_title lg_division_title(const lg_division *division);

#endif
