/* The table of commands, with their help. */
#ifndef LG_CLI_COMMANDS_H
#define LG_CLI_COMMANDS_H

#include "cli/cli.h"

/* How a command is run when a launcher has started several ranks. */
typedef enum {
  LG_RESUMABLE_JOB, /* with MPI, and with signals as requests to stop */
  LG_PARALLEL,      /* with MPI */
  LG_SERIAL,        /* without MPI, on every rank, so that each has the status; one is heard */
  LG_FIRST_RANK     /* without MPI, on one rank, since it writes files */
} lg_command_kind;

typedef struct {
  const char *name;
  lg_status (*run)(const lg_command_line *line, lg_error *err);
  lg_command_kind kind;
  const char *arguments, *summary, *details;
} lg_command;

/* An unknown name is refused with the nearest right one. */
lg_status lg_command_find(const char *name, const lg_command **command, lg_error *err);

/* The help of one command, or of the program if `command` is NULL. */
void lg_print_help(const lg_command *command, FILE *stream);

#endif
