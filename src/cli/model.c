/* `latgas model`: analyse a gas. */
#include "cli/model.h"

#include <stdlib.h>

#include "cli/options.h"
#include "cli/python.h"

typedef struct {
  bool vertices, json;
  const char *drawing;
} model_options;

/* Names come from the user's rule file, so the text is defused before a terminal sees it. */
static lg_status render(const lg_gas_summary *summary, bool json, char **text, lg_error *err) {
  size_t size;
  FILE *stream = open_memstream(text, &size);
  if (!stream) return LG_FAIL(err, "out of memory");
  (json ? lg_print_summary_json : lg_print_summary)(summary, stream);
  bool broken = ferror(stream);
  if (fclose(stream) != 0 || broken) return LG_FAIL(err, "out of memory");
  lg_defuse(*text);
  return LG_OK;
}

static lg_status show(const lg_command_line *line, const lg_gas_summary *summary,
                      model_options asked, lg_error *err) {
  char *text = NULL, *json = NULL;
  lg_status status = render(summary, asked.json, &text, err);
  if (status == LG_OK && asked.drawing && line->rank == 0)
    status = render(summary, true, &json, err);
  if (status == LG_OK && json) status = lg_python_run("vertices", &asked.drawing, 1, json, err);
  if (status == LG_OK) (void)fputs(text, stdout); /* main() checks the stream */
  free(text);
  free(json);
  return status;
}

static lg_status analyse(const lg_command_line *line, const lg_deck *deck, model_options asked,
                         lg_error *err) {
  if (deck->point_count > 1)
    return LG_REFUSE(err, "`latgas model` takes one value of each parameter");
  lg_point *point;
  lg_gas_summary summary;
  LG_TRY(lg_point_create(deck, 0, &point, err));
  lg_status status =
      lg_gas_summarize(deck->rules, point, asked.vertices || asked.drawing, &summary, err);
  if (status == LG_OK) status = show(line, &summary, asked, err);
  lg_pool_free(&summary.pool);
  lg_point_free(point);
  return status;
}

lg_status lg_command_model(const lg_command_line *line, lg_error *err) {
  model_options asked = {0};
  const lg_option options[] = {{"--vertices", .flag = &asked.vertices},
                               {"--json", .flag = &asked.json},
                               {"--draw", .value = &asked.drawing}};
  int operands;
  LG_TRY(lg_options_parse(line, options, LG_COUNT(options), &operands, err));
  if (operands == 0) return LG_REFUSE(err, "`latgas model` needs a gas; see `latgas model --help`");
  lg_deck *deck;
  LG_TRY(lg_deck_for_gas(MPI_COMM_NULL, line->argv[0], (const char *const *)line->argv + 1,
                         operands - 1, &deck, err));
  lg_warnings_show(&deck->rules->warnings, &line->log);
  lg_status status = analyse(line, deck, asked, err);
  lg_deck_free(deck);
  return status;
}
