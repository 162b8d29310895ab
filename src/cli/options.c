/* The options and operands of a command. */
#include "cli/options.h"

#include <ctype.h>
#include <limits.h>
#include <string.h>

#include "parallel/agree.h"
#include "text/number.h"

enum { MAX_OPTIONS = 16 };

static lg_status refuse_unknown(const lg_command_line *line, const char *argument,
                                const lg_option *options, int count, lg_error *err) {
  const char *names[MAX_OPTIONS + 1] = {"--help"};
  int known = 1;
  for (int i = 0; i < count && i < MAX_OPTIONS; i++) names[known++] = options[i].name;
  char name[64];
  lg_format(name, sizeof name, "%.*s", (int)strcspn(argument, "="), argument);
  return LG_REFUSE(err, "`latgas %s` has no option '%s'; did you mean %s?", line->command, name,
                   names[lg_nearest_word(name, names, known)]);
}

/* Whether the argument names the option. `*attached` is the value that it carries, or NULL. */
static bool names_option(const char *argument, const lg_option *option, const char **attached) {
  size_t length = strcspn(argument, "=");
  if (strlen(option->name) == length && strncmp(argument, option->name, length) == 0) {
    *attached = argument[length] ? argument + length + 1 : NULL;
    return true;
  }
  if (!option->short_name || strncmp(argument, option->short_name, 2) != 0) return false;
  *attached = argument[2] ? argument + 2 + (argument[2] == '=') : NULL;
  return true;
}

/* Takes the option at `*index`, and moves on to its value if that is the next argument. */
static lg_status take_option(const lg_command_line *line, int *index, const lg_option *options,
                             int count, lg_error *err) {
  const char *argument = line->argv[*index], *value = NULL;
  int which = 0;
  while (which < count && !names_option(argument, &options[which], &value)) which++;
  if (which == count) return refuse_unknown(line, argument, options, count, err);

  const lg_option *option = &options[which];
  if (option->flag) {
    *option->flag = true;
    return value ? LG_REFUSE(err, "%s takes no value", option->name) : LG_OK;
  }
  if (!value && *index + 1 < line->argc && strncmp(line->argv[*index + 1], "--", 2) != 0)
    value = line->argv[++*index];
  if (!value || !*value) return LG_REFUSE(err, "%s needs a value", argument);
  *option->value = value;
  return LG_OK;
}

lg_status lg_options_parse(const lg_command_line *line, const lg_option *options, int option_count,
                           int *operand_count, lg_error *err) {
  bool options_ended = false;
  *operand_count = 0;
  for (int i = 0; i < line->argc; i++) {
    char *argument = line->argv[i];
    if (options_ended || argument[0] != '-' || !argument[1])
      line->argv[(*operand_count)++] = argument;
    else if (strcmp(argument, "--") == 0)
      options_ended = true;
    else
      LG_TRY(take_option(line, &i, options, option_count, err));
  }
  return LG_OK;
}

static lg_status complete_request(lg_request *request, lg_error *err) {
  lg_pool *pool = &request->deck->pool;
  char *kernel;
  LG_PRINT(pool, kernel, err, "%s", request->kernel);
  for (char *c = kernel; *c; c++) *c = (char)tolower((unsigned char)*c);
  request->kernel = kernel;
  if (!request->directory)
    LG_PRINT(pool, request->directory, err, "results/%s", request->deck->name);
  return LG_OK;
}

lg_status lg_request_read(const lg_command_line *line, lg_request *request, lg_error *err) {
  *request = (lg_request){.kernel = "auto", .ranks = line->ranks};
  const char *ranks = NULL;
  const lg_option options[] = {{"--output", .value = &request->directory, .short_name = "-o"},
                               {"--overwrite", .flag = &request->overwrite},
                               {"--kernel", .value = &request->kernel},
                               {"--ranks", .value = &ranks}};
  int operands;
  LG_TRY(lg_options_parse(line, options, LG_COUNT(options), &operands, err));
  if (operands == 0)
    return LG_REFUSE(err, "`latgas %s` needs a deck; see `latgas %s --help`", line->command,
                     line->command);
  if (ranks && line->comm != MPI_COMM_NULL)
    return LG_REFUSE(err, "--ranks is for `latgas check`; launch with mpirun -n %.20s latgas %s",
                     ranks, line->command);
  int64_t count = line->ranks;
  if (ranks) LG_TRY(lg_parse_count(ranks, "--ranks", (lg_origin){0, 0}, 1, INT_MAX, &count, err));
  request->ranks = (int)count;

  const char *const *overrides = (const char *const *)line->argv + 1;
  LG_TRY(lg_deck_load(line->comm, line->argv[0], overrides, operands - 1, &request->deck, err));
  lg_warnings_show(&request->deck->rules->warnings, &line->log);
  lg_status status = complete_request(request, err);
  if (line->comm != MPI_COMM_NULL) status = lg_agree(line->comm, status, err);
  if (status != LG_OK) {
    lg_deck_free(request->deck);
    request->deck = NULL;
  }
  return status;
}
