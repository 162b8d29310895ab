/* All that `run` and `theory` have in common. */
#ifndef LG_CLI_JOB_H
#define LG_CLI_JOB_H

#include "cli/cli.h"
#include "io/job.h"
#include "io/results.h"

/* lg_run() or lg_theory(). */
typedef lg_status lg_job_work(const lg_job *job, lg_results **results, lg_error *err);

/* Collective. Reads the options and the deck, locks `name` in the directory, places the ranks, does
 * the work, and prints the results if it gives any. Input that is refused leaves nothing behind. */
lg_status lg_job_command(const lg_command_line *line, const char *name, lg_job_work *work,
                         lg_error *err);

#endif
