/* Turning an ensemble's sums into its error or its rows: as a task for any rank, and on rank 0 for
 * the estimate so far. */
#include <math.h>

#include "io/results_pack.h"
#include "runner/measurement.h"

/* The seconds for which rank 0 may leave the other ranks waiting, to bring estimates up to date. */
static const double LONGEST_ESTIMATE = 1;

/* The reply of an evaluation. Its rows follow, if they were asked for. */
typedef struct {
  lg_task_kind kind;
  int64_t experiment;
  double relative_error;
} finding;

static lg_status analyse_and_pack(const lg_experiment *experiment, lg_evaluation *evaluation,
                                  lg_buffer *rows, lg_error *err) {
  if (!rows) return lg_experiment_analyse(experiment, evaluation, err);
  LG_TRY(lg_results_create(experiment->deck, &evaluation->results, err));
  LG_TRY(lg_results_add_boltzmann(evaluation->results, experiment->point, err));
  int64_t boltzmann_rows = lg_results_count(evaluation->results);
  LG_TRY(lg_experiment_analyse(experiment, evaluation, err));
  return lg_results_pack(evaluation->results, boltzmann_rows, rows, err);
}

/* `sums` are the bins of all trials, one after another. `rows` may be NULL. */
static lg_status review_sums(const lg_experiment *experiment, lg_wide *sums,
                             lg_evaluation evaluation, lg_buffer *rows, double *relative_error,
                             lg_error *err) {
  lg_bins bins[LG_MAX_TRIALS];
  for (int t = 0; t < experiment->trial_count; sums += lg_bins_size(&bins[t++]))
    bins[t] = (lg_bins){experiment->trial[t].bins, experiment->trial[t].sample_length, sums};
  evaluation.bins = bins;
  lg_status status = analyse_and_pack(experiment, &evaluation, rows, err);
  lg_results_free(evaluation.results);
  *relative_error = evaluation.relative_error;
  return status;
}

lg_status lg_evaluation_assign(lg_measurement *self, lg_task_kind kind, int64_t index,
                               lg_assignment *next, lg_error *err) {
  const lg_ensemble_sums *sums = &self->now.sums[index];
  lg_measuring_task task = {kind, {.experiment = index, .end = sums->replicas}};
  next->ranks = 1;
  next->cost = kind == LG_FIND_ROWS;
  LG_TRY(lg_buffer_add(next->order, &task, sizeof task, err));
  return lg_sums_pack(next->order, (lg_sums){.count = sums->length}, sums->sum, err);
}

lg_status lg_evaluation_run(lg_team *team, const char *order, lg_worker *worker, lg_buffer *reply,
                            lg_error *err) {
  const lg_measuring_task *task = lg_next_item(&order, sizeof *task);
  const lg_sums *packed = (const lg_sums *)order;
  bool final = task->kind == LG_FIND_ROWS;
  LG_TRY(lg_team_select(team, task->piece.experiment, err));
  if (final) lg_team_drop_lattice(team);
  lg_pool pool = {0};
  lg_wide *sums;
  LG_NEW(&pool, sums, packed->count, err);
  lg_sums_add(packed, sums);
  finding found = {task->kind, task->piece.experiment, 0};
  lg_evaluation evaluation = {.replicas = task->piece.end, .final = final, .worker = worker};
  lg_buffer rows = {0};
  lg_status status = review_sums(team->experiment, sums, evaluation, final ? &rows : NULL,
                                 &found.relative_error, err);
  if (status == LG_OK) status = lg_buffer_add(reply, &found, sizeof found, err);
  if (status == LG_OK) status = lg_buffer_add(reply, rows.bytes, rows.size, err);
  lg_buffer_free(&rows);
  lg_pool_free(&pool);
  return status;
}

lg_status lg_evaluation_collect(void *measurement, const char *reply, size_t size, lg_error *err) {
  lg_measurement *self = measurement;
  const finding *found = lg_next_item(&reply, sizeof *found);
  lg_ensemble *ensemble = &self->ensemble[found->experiment];
  if (found->kind == LG_FIND_ERROR)
    return lg_ensemble_judge(self, found->experiment, found->relative_error, err);
  ensemble->rows.size = 0;
  LG_TRY(lg_buffer_add(&ensemble->rows, reply, size - sizeof *found, err));
  ensemble->rows_are_current = true;
  lg_format(self->driver.activity, sizeof self->driver.activity, "%lld of %lld analyses done",
            (long long)++self->finals, (long long)self->now.count);
  return LG_OK;
}

/* Rank 0 may be in the middle of a task of its own, whose experiment must stay. */
static lg_status estimate(lg_measurement *self, int64_t index, lg_error *err) {
  lg_ensemble *ensemble = &self->ensemble[index];
  lg_experiment *experiment;
  LG_TRY(lg_experiment_create(self->driver.job, index, NULL, &experiment, err));
  lg_evaluation evaluation = {.replicas = (int64_t)lg_ensemble_replicas_done(self, index)};
  double relative_error;
  ensemble->rows.size = 0;
  lg_status status = review_sums(experiment, self->now.sums[index].sum, evaluation, &ensemble->rows,
                                 &relative_error, err);
  lg_experiment_free(experiment);
  LG_TRY(status);
  ensemble->rows_are_current = true;
  if (ensemble->steps_left > 0 || !ensemble->has_error)
    lg_ensemble_expect(self, index, relative_error);
  return LG_OK;
}

lg_status lg_evaluation_so_far(lg_measurement *self, lg_error *err) {
  double until = lg_now() + LONGEST_ESTIMATE;
  for (int64_t seen = 0; seen < self->now.count && lg_now() < until; seen++) {
    int64_t index = self->next_estimated++ % self->now.count;
    if (self->now.sums[index].length > 0 && !self->ensemble[index].rows_are_current)
      LG_TRY(estimate(self, index, err));
  }
  return LG_OK;
}
