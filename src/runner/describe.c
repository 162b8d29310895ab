/* The work ahead of `latgas run`, as `latgas check` shows it. */
#include <errno.h>
#include <math.h>
#include <string.h>

#include "bench/costs.h"
#include "driver/forecast.h"
#include "lattice/collision/path.h"
#include "measure/jackknife.h"
#include "runner/outline.h"
#include "runner/run.h"
#include "runner/team.h"
#include "snapshot/snapshot.h"

enum { MOST_SHOWN = 12, MOST_TIMED = 5 };

/* Seconds: to write the results of an experiment, and to analyse each of its sums. */
static const double WRITING = 1e-3, PER_SUM = 1e-7;

/* Bytes: of a checkpoint's own tables; and of a sum in run.sums, if its bin is empty and if not. */
static const double CHECKPOINT_TABLES = 4096, EMPTY_SUM_BYTES = 1, FULL_SUM_BYTES = 4;

/* An experiment that has been planned. Its outline follows it. */
typedef struct {
  int64_t index;
  double weight; /* the experiments that it stands for */
  double set_up_seconds, snapshot_seconds;
} planned;

typedef struct {
  const lg_job *job;
  int ranks;
  lg_team team;
  lg_buffer planned;
  int64_t count;  /* of those that are planned */
  double updates; /* of the whole deck, with whole vectors */
} run_forecast;

static const lg_outline *outline_of(const planned *item) {
  return (const lg_outline *)(item + 1);
}

static lg_status plan_one(run_forecast *self, int64_t index, double weight, lg_error *err) {
  double started = lg_processor_seconds();
  LG_TRY(lg_team_select(&self->team, index, NULL, err));
  const lg_method *method = self->job->deck->measure.method;
  double seconds = lg_processor_seconds() - started;
  if (method->set_up_cost)
    seconds = fmax(seconds, method->set_up_cost(self->team.experiment).seconds);
  size_t start = self->planned.size;
  LG_TRY(
      lg_buffer_add(&self->planned, &(planned){index, weight, seconds, 0}, sizeof(planned), err));
  LG_TRY(lg_outline_create(self->job, self->team.experiment, &self->planned, err));
  planned *item = (planned *)(self->planned.bytes + start);
  const lg_outline *outline = outline_of(item);
  item->snapshot_seconds = lg_snapshot_seconds(self->team.experiment);
  self->updates += weight * outline->updates * (double)outline->unit *
                   ceil((double)outline->wanted / (double)outline->unit);
  self->count++;
  return LG_OK;
}

static void print_experiment(const run_forecast *self, const lg_division *division, FILE *stream) {
  const lg_job *job = self->job;
  const lg_experiment *experiment = self->team.experiment;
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
  int teams = self->ranks / division->team_size;
  double replicas =
      fmin(teams * (double)division->batch,
           (double)experiment->replicas *
               fmin(teams, experiment->trial_count * (double)lg_experiment_count(job->deck)));
  double checkpoint = CHECKPOINT_TABLES + lg_stored_bytes(experiment, 1) * replicas +
                      lg_sums_bytes_in_memory(job, experiment);
  fprintf(stream, "  memory per rank: %s of %s; checkpoint: up to %s\n",
          lg_bytes_label(division->bytes).text, lg_bytes_label(job->memory).text,
          lg_bytes_label(checkpoint).text);
}

static lg_status print_collisions(run_forecast *self, FILE *stream, lg_error *err) {
  lg_experiment *experiment = self->team.experiment;
  const lg_lattice_spec *spec = &experiment->trial->spec;
  const char *text;
  LG_TRY(lg_collision_explain(&experiment->pool, spec->gas, spec->scheme, self->job->kernel, &text,
                              err));
  fprintf(stream, "  collisions: %s\n", text);
  LG_TRY(lg_lattice_explain(&experiment->pool, spec, &text, err));
  if (text) fprintf(stream, "  other costs: %s\n", text);
  return LG_OK;
}

/* An experiment is set up for its plan, its replicas and its analysis. */
static double other_seconds(const run_forecast *self, const planned *item) {
  const lg_outline *outline = outline_of(item);
  double points = (double)lg_experiment_count(self->job->deck), busy = fmin(self->ranks, points);
  double each =
      3 * item->set_up_seconds + item->snapshot_seconds + PER_SUM * (double)outline->sum_count;
  const lg_phase_cost phases[] = {outline->pilot, outline->analysis};
  for (int k = 0; k < LG_COUNT(phases); k++)
    each +=
        phases[k].seconds / lg_ranks_to_share(phases[k], points * phases[k].seconds / self->ranks,
                                              self->ranks, INFINITY);
  return item->weight * (each / busy + WRITING);
}

/* The cost of a step is timed for a few of the experiments, and stands for those that follow. */
static lg_status forecast_all(run_forecast *self, FILE *stream, lg_error *err) {
  const lg_job *job = self->job;
  lg_forecast forecast = {0};
  lg_update_cost cost = {0};
  int usable = 1;
  double updates = 0, sums = 0, packed = 0;
  const planned *item = (const planned *)self->planned.bytes;
  for (int64_t k = 0; k < self->count;
       k++, item = (const planned *)lg_outline_next(outline_of(item))) {
    const lg_outline *outline = outline_of(item);
    const lg_team_choice *team =
        lg_choose_teams(outline, self->updates / lg_vector_updates(outline), self->ranks);
    bool is_timed = k % ((self->count + MOST_TIMED - 1) / MOST_TIMED) == 0;
    if (is_timed) lg_team_free(&self->team);
    if (is_timed) LG_TRY(lg_time_experiment(job, item->index, outline->box, &cost, err));
    if (k < MOST_SHOWN) {
      lg_division division;
      LG_TRY(lg_team_select(&self->team, item->index, NULL, err));
      LG_TRY(lg_division_for(job, self->team.experiment, (int)team->size, &division, err));
      print_experiment(self, &division, stream);
      if (k == 0) LG_TRY(print_collisions(self, stream, err));
    }
    for (int t = 0; t < outline->trial_count; t++)
      lg_forecast_add(
          &forecast, item->weight * ceil((double)outline->wanted / (double)outline->unit),
          (int)team->size,
          team->step_cost * (cost.start + cost.step * (double)lg_outline_trial(outline, t)->steps));
    forecast.other_seconds += other_seconds(self, item);
    usable = (int)fmax(usable, self->ranks - self->ranks % (int)team->size);
    updates += item->weight * (double)outline->wanted * outline->updates;
    double filled = fmin(1, (double)outline->wanted / LG_REPLICA_BINS);
    sums += item->weight * (double)outline->sum_count;
    packed += item->weight * (double)outline->sum_count *
              (filled * FULL_SUM_BYTES + (1 - filled) * EMPTY_SUM_BYTES);
  }
  int64_t count = lg_experiment_count(job->deck);
  if (count > MOST_SHOWN) fprintf(stream, "and %lld more\n", (long long)(count - MOST_SHOWN));
  if (count > 1 && sums * sizeof(lg_wide) > lg_memory_for_finished_sums(job))
    fprintf(stream, "the sums of finished points: about %s on disk\n", lg_bytes_label(packed).text);
  fprintf(stream, "work: %.3g site updates%s\n", updates,
          job->deck->measure.target_error > 0 ? ", and more until target_error is met" : "");
  lg_forecast_print(&forecast, usable, self->ranks, stream);
  return LG_OK;
}

static lg_status describe(run_forecast *self, FILE *stream, lg_error *err) {
  const lg_deck *deck = self->job->deck;
  /* The longer of the two lists is sampled, and the other is taken whole. */
  int64_t sizes = lg_experiment_count(deck) / deck->point_count;
  bool by_point = deck->point_count >= sizes;
  lg_sweep_sample sample = {.count = by_point ? deck->point_count : sizes};
  while (lg_sweep_sample_next(&sample))
    for (int64_t other = 0; other < (by_point ? sizes : deck->point_count); other++)
      LG_TRY(plan_one(self, by_point ? sample.point * sizes + other : other * sizes + sample.point,
                      (double)sample.weight, err));
  LG_TRY(forecast_all(self, stream, err));
  lg_sweep_sample_print(&sample, stream);
  return ferror(stream) ? LG_FAIL(err, "cannot print the plan: %s", strerror(errno)) : LG_OK;
}

lg_status lg_run_describe(const lg_job *job, FILE *stream, lg_error *err) {
  run_forecast self = {.job = job, .ranks = lg_job_ranks(job), .team.job = job};
  lg_status status = describe(&self, stream, err);
  lg_team_free(&self.team);
  lg_buffer_free(&self.planned);
  return status;
}
