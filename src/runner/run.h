/* A deck's whole measurement. */
#ifndef LG_RUNNER_RUN_H
#define LG_RUNNER_RUN_H

#include "io/job.h"
#include "io/results.h"

/* Collective. Runs or resumes, and writes the files. Rank 0 gets the results; others get NULL. */
lg_status lg_run(const lg_job *job, lg_results **results, lg_error *err);

/* Local. Prints the decomposition, memory and work on the planned ranks, or refuses as lg_run
 * would. */
lg_status lg_run_describe(const lg_job *job, FILE *stream, lg_error *err);

#endif
