/* `latgas theory`: sum diagrams on the task farm. */
#include "theory/theory.h"
#include "cli/job.h"

lg_status lg_command_theory(const lg_command_line *line, lg_error *err) {
  return lg_job_command(line, "theory", lg_theory, err);
}
