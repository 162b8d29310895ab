/* What the commands share. Each command gets the arguments after its name. */
#ifndef LG_CLI_CLI_H
#define LG_CLI_CLI_H

#include "io/job.h"
#include "io/results.h"

/* What main() has set up. For a command that needs no MPI, `comm` is MPI_COMM_NULL. */
typedef struct {
  const char *command; /* its name */
  MPI_Comm comm;
  int rank, ranks; /* `ranks` counts all that were launched, though only one runs such a command */
  lg_log log;
  double started;
  int argc;
  char **argv;
} lg_command_line;

/* main() agrees on the status, prints the message once, and checks that stdout was written. */
lg_status lg_command_run(const lg_command_line *line, lg_error *err);
lg_status lg_command_theory(const lg_command_line *line, lg_error *err);
lg_status lg_command_check(const lg_command_line *line, lg_error *err);
lg_status lg_command_model(const lg_command_line *line, lg_error *err);
lg_status lg_command_status(const lg_command_line *line, lg_error *err);
lg_status lg_command_report(const lg_command_line *line, lg_error *err);
lg_status lg_command_bench(const lg_command_line *line, lg_error *err);

#endif
