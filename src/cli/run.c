/* `latgas run`: simulate and measure. */
#include "runner/run.h"
#include "cli/job.h"

lg_status lg_command_run(const lg_command_line *line, lg_error *err) {
  return lg_job_command(line, "run", lg_run, err);
}
