/* The work ahead of `latgas run`, as `latgas check` shows it. */
#include <errno.h>
#include <math.h>
#include <string.h>

#include "bench/costs.h"
#include "runner/measurement.h"
#include "runner/run.h"

enum { MOST_SHOWN = 12, MOST_TIMED = 5 };

static void print_experiment(const lg_job *job, const lg_experiment *experiment,
                             const lg_division *division, double teams, FILE *stream) {
  fprintf(stream, "%s: %lld replicas of %lld steps", lg_experiment_title(experiment).text,
          (long long)experiment->replicas, (long long)experiment->trial->steps);
  if (experiment->trial_count > 1)
    fprintf(stream, ", in each of %d trials", experiment->trial_count);
  if (experiment->note) fprintf(stream, "\n  %s", experiment->note);
  fprintf(stream, "\n  decomposition: %s\n", lg_division_title(division).text);
  if (division->team_size > 1)
    fprintf(stream, "  halos: %.6g messages and %.6g bytes a rank and step\n",
            division->plan.messages_per_step,
            division->plan.bytes_per_step * (double)division->batch / (double)division->plan.batch);
  double replicas =
      fmin(teams * (double)division->batch, (double)experiment->replicas * experiment->trial_count);
  fprintf(stream, "  memory per rank: %s of %s; checkpoint: up to %s\n",
          lg_bytes_label(division->bytes).text, lg_bytes_label(job->memory).text,
          lg_bytes_label(lg_stored_bytes(experiment, 1) * replicas).text);
}

static lg_status describe(lg_measurement *self, FILE *stream, lg_error *err) {
  const lg_job *job = self->driver.job;
  int ranks = self->driver.ranks, usable = 1;
  LG_TRY(lg_ensembles_plan(self, err));
  LG_TRY(lg_ensembles_open(self, err));
  lg_forecast forecast = {0};
  lg_update_cost cost = {0, 0};
  int64_t count = self->now.count, timed_every = (count + MOST_TIMED - 1) / MOST_TIMED;
  for (int64_t index = 0; index < count; index++) {
    const lg_ensemble *ensemble = &self->ensemble[index];
    int teams = ranks / ensemble->team_size;
    lg_division division;
    LG_TRY(lg_team_select(&self->team, index, err));
    LG_TRY(lg_division_for(job, self->team.experiment, ensemble->team_size, &division, err));
    if (index < MOST_SHOWN) print_experiment(job, self->team.experiment, &division, teams, stream);
    if (index % timed_every == 0)
      LG_TRY(lg_time_experiment(job, index, self->team.experiment->size, &cost, err));
    double updates =
        lg_step_cost(&division.plan) * (double)ensemble->unit / (double)division.plan.batch;
    for (int t = 0; t < ensemble->trial_count; t++)
      lg_forecast_add(&forecast, ceil((double)ensemble->wanted / (double)ensemble->unit),
                      ensemble->team_size,
                      updates * (cost.start + cost.step * (double)ensemble->steps[t]));
    usable = (int)fmax(usable, teams * ensemble->team_size);
  }
  if (count > MOST_SHOWN) fprintf(stream, "and %lld more\n", (long long)(count - MOST_SHOWN));
  fprintf(stream, "work: %.3g site updates%s\n", self->driver.total,
          job->deck->measure.target_error > 0 ? ", and more until target_error is met" : "");
  lg_forecast_print(&forecast, usable, ranks, stream);
  return ferror(stream) ? LG_FAIL(err, "cannot print the plan: %s", strerror(errno)) : LG_OK;
}

lg_status lg_run_describe(const lg_job *job, int ranks, FILE *stream, lg_error *err) {
  lg_measurement self = {.driver = {.job = job, .ranks = ranks}, .team.job = job};
  lg_status status = describe(&self, stream, err);
  lg_measurement_free(&self);
  return status;
}
