/* The work ahead of `latgas run`, as `latgas check` shows it. */
#include <errno.h>
#include <string.h>

#include "measure/checkpoint/replicas.h"
#include "measure/run.h"

enum { MOST_SHOWN = 12 };

static lg_status describe(const lg_job *job, const lg_experiment *experiment, int ranks,
                          FILE *stream, lg_error *err) {
  lg_division division;
  LG_TRY(lg_divide_whole(job, experiment, ranks, &division, err));
  if (!stream) return LG_OK;
  fprintf(stream, "%s: %lld replicas of %lld steps", lg_experiment_title(experiment).text,
          (long long)experiment->replicas, (long long)experiment->trial->steps);
  if (experiment->trial_count > 1)
    fprintf(stream, ", in each of %d trials", experiment->trial_count);
  fprintf(stream, "\n  decomposition: %s\n", lg_division_title(&division).text);
  if (division.team_size > 1)
    fprintf(stream, "  halos: %.6g messages and %.6g bytes a rank and step\n",
            division.plan.messages_per_step,
            division.plan.bytes_per_step * (double)division.batch / (double)division.plan.batch);
  fprintf(stream, "  memory per rank: %s of %s; checkpoint: up to %s\n",
          lg_bytes_label(division.bytes).text, lg_bytes_label(job->memory).text,
          lg_bytes_label(lg_store_bytes(experiment, division.batch) * division.teams).text);
  return LG_OK;
}

lg_status lg_run_describe(const lg_job *job, int ranks, FILE *stream, lg_error *err) {
  int64_t count = lg_experiment_count(job->deck);
  double updates = 0;
  for (int64_t index = 0; index < count; index++) {
    lg_experiment *experiment;
    LG_TRY(lg_experiment_create(job->deck, index, &experiment, err));
    updates += (double)experiment->replicas * lg_experiment_updates(experiment);
    lg_status status = describe(job, experiment, ranks, index < MOST_SHOWN ? stream : NULL, err);
    lg_experiment_free(experiment);
    LG_TRY(status);
  }
  if (count > MOST_SHOWN) fprintf(stream, "and %lld more\n", (long long)(count - MOST_SHOWN));
  fprintf(stream, "work: %.3g site updates%s; `latgas bench` gives their speed\n", updates,
          job->deck->measure.target_error > 0 ? ", and more until target_error is met" : "");
  return ferror(stream) ? LG_FAIL(err, "cannot print the plan: %s", strerror(errno)) : LG_OK;
}
