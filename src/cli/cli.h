/* What the commands share. Each command gets the arguments after its name. */
#ifndef LG_CLI_CLI_H
#define LG_CLI_CLI_H

#include "io/job.h"
#include "io/results.h"

/* What main() has set up. For a command that needs no MPI, `comm` is MPI_COMM_NULL. */
typedef struct {
  MPI_Comm comm;
  int rank;
  lg_log log;
  double started;
  int argc;
  char **argv;
} lg_command_line;

/* main() prints the message, once, and exits with the status. */
lg_status lg_command_run(const lg_command_line *line, lg_error *err);
lg_status lg_command_theory(const lg_command_line *line, lg_error *err);
lg_status lg_command_check(const lg_command_line *line, lg_error *err);
lg_status lg_command_model(const lg_command_line *line, lg_error *err);
lg_status lg_command_status(const lg_command_line *line, lg_error *err);
lg_status lg_command_report(const lg_command_line *line, lg_error *err);
lg_status lg_command_bench(const lg_command_line *line, lg_error *err);

#endif
