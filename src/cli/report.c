/* `latgas report`: checks the arguments and hands over to the Python tool. */
#include "cli/options.h"
#include "cli/python.h"

lg_status lg_command_report(const lg_command_line *line, lg_error *err) {
  bool table_only = false;
  const lg_option options[] = {{"--table", .flag = &table_only}};
  int count;
  LG_TRY(lg_options_parse(line, options, LG_COUNT(options), &count, err));
  if (count == 0)
    return LG_REFUSE(err,
                     "`latgas report` needs a directory of results; see `latgas report --help`");
  return lg_python_run(table_only ? "table" : "report", (const char *const *)line->argv, count,
                       NULL, err);
}
