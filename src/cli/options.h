/* Reading a command's arguments. Options may stand anywhere, `--name=value` and `--name value` say
 * the same, and `--` ends them. main() has already answered --help and --version. */
#ifndef LG_CLI_OPTIONS_H
#define LG_CLI_OPTIONS_H

#include "cli/cli.h"

/* An option sets `*flag`, or takes a value and sets `*value`; the other pointer is NULL. */
typedef struct {
  const char *name; /* "--json" */
  bool *flag;
  const char **value;
  const char *short_name; /* "-o", or NULL */
} lg_option;

/* Moves the arguments that are no options to the front of line->argv, in order, and counts them. */
lg_status lg_options_parse(const lg_command_line *line, const lg_option *options, int option_count,
                           int *operand_count, lg_error *err);

/* What `run`, `theory` and `check` are asked to do. */
typedef struct {
  lg_deck *deck;         /* the caller's to free; the strings below live as long as it does */
  const char *directory; /* -o, or results/<deck name> */
  bool overwrite;
  const char *kernel; /* in lower case, "auto" by default; the lattice checks it */
  int ranks;          /* --ranks of `check`, or the number of ranks that were launched */
} lg_request;

/* Reads DECK [section.key=value ...] and the options, and loads the deck. Collective if the command
 * has a communicator. After an error there is nothing to free. */
lg_status lg_request_read(const lg_command_line *line, lg_request *request, lg_error *err);

#endif
