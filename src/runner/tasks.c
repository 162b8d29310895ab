/* The tasks of a measurement: what rank 0 hands out, how a rank or a team does it, and what rank 0
 * makes of the reply. The analysis of an ensemble is here too, since it is given the same order. */
#include <string.h>
#include <xxhash.h>

#include "driver/forecast.h"
#include "parallel/agree.h"
#include "runner/measurement.h"

static lg_status write_order(lg_measurement *self, lg_measuring_task task, lg_buffer *order,
                             lg_error *err) {
  const lg_ensemble_sums *sums = &self->now.sums[task.range.experiment];
  LG_TRY(lg_sums_load(self, task.range.experiment, err));
  task.pilot_count = sums->pilot_count;
  LG_TRY(lg_buffer_add(order, &task, sizeof task, err));
  LG_TRY(lg_buffer_add(order, sums->pilot, (size_t)sums->pilot_count * sizeof(double), err));
  if (task.kind == LG_SIMULATE) return LG_OK;
  return lg_sums_pack(order, (lg_sums){.count = sums->length}, sums->sum, err);
}

lg_item_state lg_ensemble_state(void *context, int64_t index) {
  const lg_measurement *self = context;
  if (!self->ensemble) return (lg_item_state){0}; /* the record of a finished run is lost */
  const lg_ensemble *ensemble = &self->ensemble[index];
  const lg_ensemble_sums *sums = &self->now.sums[index];
  if (ensemble->needs_pilot || (sums->length == 0 && !ensemble->complete))
    return (lg_item_state){0};
  return (lg_item_state){XXH64(&ensemble->steps_left, sizeof(lg_wide), (uint64_t)sums->replicas) |
                             1,
                         ensemble->outline->analysis};
}

lg_status lg_ensemble_gather(void *context, int64_t index, lg_buffer *input, lg_error *err) {
  lg_measurement *self = context;
  lg_replica_range all = {.experiment = index, .end = self->now.sums[index].replicas};
  if (self->ensemble[index].steps_left > 0)
    all.end = (int64_t)lg_ensemble_replicas_done(self, index);
  return write_order(self, (lg_measuring_task){LG_FIND_ERROR, .range = all}, input, err);
}

static lg_status assign_pilot(lg_measurement *self, lg_assignment *next, lg_error *err) {
  lg_driver *driver = &self->driver;
  while (self->next_pilot < self->now.count && !self->ensemble[self->next_pilot].needs_pilot)
    self->next_pilot++;
  if (self->next_pilot == self->now.count) return LG_OK;
  lg_phase_cost cost = self->ensemble[self->next_pilot].outline->pilot;
  int ranks = lg_ranks_to_share(cost, self->pilot_seconds / driver->ranks, driver->ranks,
                                driver->job->memory);
  if (ranks > next->idle) return LG_OK;
  next->ranks = ranks;
  lg_measuring_task task = {LG_RUN_PILOT, .range.experiment = self->next_pilot++};
  if (cost.stored_bytes > 0) LG_TRY(lg_driver_make_progress_folder(driver, &task.saves, err));
  lg_format(driver->activity, sizeof driver->activity, "%s, the calculation before the replicas",
            lg_ensemble_title(self, task.range.experiment).text);
  return lg_buffer_add(next->order, &task, sizeof task, err);
}

/* All pilot calculations come first. */
static lg_status assign(void *context, lg_assignment *next, lg_error *err) {
  lg_measurement *self = context;
  lg_driver *driver = &self->driver;
  if (self->pilots_left > 0) return assign_pilot(self, next, err);
  if (self->ended.taken < self->ended.added) {
    next->ranks = 1;
    return lg_ensemble_gather(self, lg_ensemble_list_take(self, &self->ended), next->order, err);
  }
  lg_measuring_task task = {LG_SIMULATE, .range = lg_queue_take(self, next)};
  if (next->ranks == 0) return LG_OK;
  lg_format(driver->activity, sizeof driver->activity, "%s, %lld replicas",
            lg_ensemble_title(self, task.range.experiment).text,
            (long long)self->now.sums[task.range.experiment].replicas);
  return write_order(self, task, next->order, err);
}

static bool is_complete(void *context) {
  const lg_measurement *self = context;
  return self->complete == self->now.count && self->pilots_left == 0;
}

/* Collective over `comm`, with an agreed outcome. Makes the order's experiment the team's, and
 * moves `*order` on to what follows the pilot's numbers. */
static lg_status set_up(lg_team *team, const char **order, MPI_Comm comm, lg_worker *worker,
                        lg_error *err) {
  const lg_measuring_task *task = lg_next_item(order, sizeof *task);
  const double *pilot = lg_next_item(order, (size_t)task->pilot_count * sizeof *pilot);
  LG_TRY(lg_agree(comm, lg_team_select(team, task->range.experiment, worker, err), err));
  if (task->pilot_count > 0) lg_team_adopt(team, pilot);
  return LG_OK;
}

/* The sums are the bins of all trials, one after another. */
static lg_status evaluate(const lg_experiment *experiment, const lg_sums *packed,
                          lg_evaluation *evaluation, lg_error *err) {
  LG_SCRATCH(pool);
  lg_bins bins[LG_MAX_TRIALS];
  lg_wide *sums;
  LG_NEW(&pool, sums, packed->count, err);
  lg_sums_add(packed, sums);
  for (int t = 0; t < experiment->trial_count; sums += lg_bins_size(&bins[t++]))
    bins[t] = (lg_bins){experiment->trial[t].bins, experiment->trial[t].sample_length, sums};
  evaluation->bins = bins;
  lg_status status = lg_experiment_analyse(experiment, evaluation, err);
  evaluation->bins = NULL;
  return status;
}

/* An estimate interrupts rank 0's own task, whose experiment must stay. That experiment serves only
 * if it is being simulated, since an analysis of it may be half done. */
lg_status lg_ensemble_analyse(void *context, const lg_item_analysis *analysis, lg_error *err) {
  lg_measurement *self = context;
  const char *input = analysis->input;
  int64_t index = analysis->index;
  lg_evaluation evaluation = {.replicas = ((const lg_measuring_task *)input)->range.end,
                              .final = analysis->final,
                              .results = analysis->results,
                              .worker = analysis->worker};
  lg_team spare = {.job = self->driver.job}, *team = &self->team;
  if (analysis->final)
    lg_team_drop_lattice(team);
  else if (team->is_analysing || !team->experiment || team->experiment->index != index)
    team = &spare;
  bool was_analysing = team->is_analysing;
  team->is_analysing = true;
  lg_status status = set_up(team, &input, analysis->worker->comm, analysis->set_up, err);
  if (status == LG_OK)
    status = evaluate(team->experiment, (const lg_sums *)input, &evaluation, err);
  team->is_analysing = was_analysing;
  lg_team_free(&spare);
  if (status == LG_OK && !analysis->final && self->driver.stage == LG_WORKING &&
      (self->ensemble[index].steps_left > 0 || !self->ensemble[index].has_error))
    lg_ensemble_expect(self, index, evaluation.relative_error);
  return status;
}

static lg_status find_error(lg_team *team, lg_measuring_task task, const lg_sums *sums,
                            lg_worker *worker, lg_buffer *reply, lg_error *err) {
  lg_evaluation evaluation = {.replicas = task.range.end, .worker = worker};
  LG_TRY(evaluate(team->experiment, sums, &evaluation, err));
  task.relative_error = evaluation.relative_error;
  return lg_buffer_add(reply, &task, sizeof task, err);
}

static lg_status run_pilot(lg_measurement *self, lg_measuring_task task, lg_worker *worker,
                           lg_buffer *reply, lg_error *err) {
  const lg_experiment *experiment = self->team.experiment;
  uint64_t key = XXH64(experiment->size.side, sizeof experiment->size.side, experiment->point->key);
  lg_path path = task.saves ? lg_driver_progress_path(&self->driver, key) : (lg_path){""};
  size_t start = reply->size;
  lg_team_drop_lattice(&self->team);
  task.pilot_count = experiment->pilot.count;
  lg_status status =
      lg_buffer_add(reply, NULL, sizeof task + (size_t)task.pilot_count * sizeof(double), err);
  status = lg_agree(worker->comm, status, err);
  worker->progress_path = task.saves ? path.text : NULL;
  if (status == LG_OK) {
    memcpy(reply->bytes + start, &task, sizeof task);
    status = experiment->pilot.run(experiment, worker,
                                   (double *)(reply->bytes + start + sizeof task), err);
  }
  worker->progress_path = NULL;
  if (status != LG_OK) reply->size = start;
  return status;
}

static lg_status run(void *context, const char *order, lg_worker *worker, lg_buffer *reply,
                     lg_error *err) {
  lg_measurement *self = context;
  lg_team *team = &self->team;
  const lg_measuring_task *task = (const lg_measuring_task *)order;
  lg_status status = set_up(team, &order, worker->comm, lg_farm_set_up_worker(worker), err);
  /* Replicas that are stopped in their set-up go back to rank 0, for its checkpoint. */
  if (status == LG_STOPPED && task->kind == LG_SIMULATE)
    LG_TRY(lg_buffer_add(reply, task, sizeof *task, err));
  LG_TRY(status);
  if (task->kind == LG_SIMULATE) return lg_team_run(team, task->range, &self->latest, worker, err);
  team->is_analysing = true;
  status = task->kind == LG_RUN_PILOT
               ? run_pilot(self, *task, worker, reply, err)
               : find_error(team, *task, (const lg_sums *)order, worker, reply, err);
  team->is_analysing = false;
  return status;
}

static lg_status collect(void *context, const char *reply, size_t size, lg_error *err) {
  lg_measurement *self = context;
  const lg_measuring_task *task = lg_next_item(&reply, sizeof *task);
  int64_t index = task->range.experiment;
  if (task->kind == LG_SIMULATE) return lg_queue_take_back(self, task->range, err);
  if (task->kind == LG_FIND_ERROR) return lg_ensemble_judge(self, index, task->relative_error, err);
  lg_ensemble_sums *sums = &self->now.sums[index];
  LG_NEW(&sums->pool, sums->pilot, task->pilot_count, err);
  memcpy(sums->pilot, reply, size - sizeof *task);
  sums->pilot_count = task->pilot_count;
  sums->left_out = self->ensemble[index].needs_pilot = false;
  self->pilots_left--;
  self->driver.farm.has_advanced = true;
  return LG_OK;
}

lg_farm_work lg_measuring_tasks(lg_measurement *self) {
  return (lg_farm_work){self, assign, is_complete, run, collect, lg_ensembles_add_sums, NULL};
}
