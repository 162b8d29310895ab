/* A deck's diagram sums. */
#ifndef LG_THEORY_THEORY_H
#define LG_THEORY_THEORY_H

#include "io/job.h"
#include "io/results.h"

/* Collective. Sums or resumes, and writes the files. Rank 0 gets the results; others get NULL. */
lg_status lg_theory(const lg_job *job, lg_results **results, lg_error *err);

/* Local. Prints the tasks, cost and memory on the planned ranks, or refuses as lg_theory would. */
lg_status lg_theory_describe(const lg_job *job, FILE *stream, lg_error *err);

#endif
