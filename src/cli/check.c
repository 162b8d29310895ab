/* `latgas check`: the resolved deck, and below it, as comments, what each command would do. */
#include <stdlib.h>

#include "cli/options.h"
#include "parallel/memory.h"
#include "runner/run.h"
#include "theory/theory.h"

typedef lg_status describe_function(const lg_job *job, FILE *stream, lg_error *err);

/* What one command says of the deck. */
typedef struct {
  const char *command;
  describe_function *describe;
  bool asked; /* the deck sets keys for it, so its refusal is the deck's */
  char *text;
  lg_status status;
  lg_error refusal;
} command_forecast;

static lg_status look_ahead(command_forecast *forecast, const lg_job *job, lg_error *err) {
  size_t size;
  FILE *stream = open_memstream(&forecast->text, &size);
  if (!stream) return LG_FAIL(err, "out of memory");
  forecast->status = forecast->describe(job, stream, &forecast->refusal);
  if (fclose(stream) != 0) return LG_FAIL(err, "out of memory");
  if (!forecast->asked && forecast->status == LG_BAD_INPUT) return LG_OK;
  if (forecast->status != LG_OK) *err = forecast->refusal;
  return forecast->status;
}

static void print_forecast(command_forecast *forecast, int ranks) {
  char *rest = forecast->text;
  if (forecast->status == LG_OK) {
    printf("\n# latgas %s, on %d rank%s:\n", forecast->command, ranks, ranks == 1 ? "" : "s");
  } else {
    printf("\n# latgas %s would refuse this deck:\n", forecast->command);
    rest = forecast->refusal.message;
  }
  lg_defuse(rest);
  for (char *line; (line = lg_next_line(&rest));)
    if (*line) printf("#   %s\n", line);
}

lg_status lg_command_check(const lg_command_line *line, lg_error *err) {
  lg_request request;
  LG_TRY(lg_request_read(line, &request, err));
  lg_deck *deck = request.deck;
  lg_job job = {.comm = MPI_COMM_NULL,
                .planned_ranks = request.ranks,
                .deck = deck,
                .kernel = request.kernel,
                .memory = lg_memory_per_planned_rank(request.ranks, deck->run.memory),
                .started = line->started,
                .log = &line->log};

  /* A deck that speaks of neither command is tried on both. */
  command_forecast forecasts[] = {{"run", lg_run_describe, .asked = deck->measures},
                                  {"theory", lg_theory_describe, .asked = deck->sums}};
  lg_status status = LG_OK;
  for (int i = 0; i < LG_COUNT(forecasts) && status == LG_OK; i++)
    if (forecasts[i].asked || !(deck->measures || deck->sums))
      status = look_ahead(&forecasts[i], &job, err);

  if (status == LG_OK) fputs(deck->resolved, stdout);
  for (int i = 0; i < LG_COUNT(forecasts); i++) {
    if (status == LG_OK && forecasts[i].text) print_forecast(&forecasts[i], request.ranks);
    free(forecasts[i].text);
  }
  if (status == LG_OK) puts("# The program and MPI take about 40 MB more on each rank.");
  lg_deck_free(request.deck);
  return status;
}
