/* Simulates the replicas of a range, in calls that are cut by the clock, with a poll after each. */
#include "runner/team.h"

#include <math.h>
#include <string.h>

#include "measure/method.h"
#include "parallel/agree.h"
#include "parallel/farm/farm.h"
#include "runner/guard.h"
#include "snapshot/snapshot.h"

/* Site updates of FHP-I in a first call, before any speed is known. */
static const double FIRST_UPDATES = 0x1p22;

/* Seconds: a call may take this long to make a whole pass, and invariants are checked this often.
 */
static const double LONGEST_CALL = 0.4, CHECK_EVERY = 10;

/* Sums are sent this often in a long range, for the estimate so far; large ones may take one part
 * in so many of the time. */
static const double SEND_EVERY = 1, SENDING_SHARE = 200;

void lg_team_drop_lattice(lg_team *team) {
  lg_batch *batch = &team->work.batch;
  if (batch->lattice) {
    team->traffic.messages += lg_lattice_traffic(batch->lattice).messages;
    team->traffic.bytes += lg_lattice_traffic(batch->lattice).bytes;
  }
  lg_lattice_free(batch->lattice);
  lg_pool_free(&team->batch_pool);
  *batch = (lg_batch){0};
  team->seconds_per_step = 0;
}

void lg_team_free(lg_team *team) {
  lg_team_drop_lattice(team);
  lg_pool_free(&team->bins_pool);
  lg_experiment_free(team->experiment);
  team->experiment = NULL;
}

lg_status lg_team_select(lg_team *team, int64_t index, lg_worker *worker, lg_error *err) {
  if (team->experiment && team->experiment->index == index) return LG_OK;
  lg_team_free(team);
  team->has_adopted = false;
  return lg_experiment_create(team->job, index, worker, &team->experiment, err);
}

void lg_team_adopt(lg_team *team, const double *pilot_numbers) {
  if (!team->has_adopted) team->experiment->pilot.adopt(team->experiment, pilot_numbers);
  team->has_adopted = true;
}

static lg_status take_batch_memory(lg_team *team, int64_t replicas, lg_error *err) {
  lg_batch *batch = &team->work.batch;
  const lg_trial *trial = batch->trial;
  lg_pool *pool = &team->batch_pool;
  char *scratch;
  LG_NEW(pool, batch->memory, replicas * trial->memory, err);
  LG_NEW(pool, team->work.totals, replicas * trial->spec.gas->bits, err);
  LG_NEW(pool, team->totals_now, replicas * trial->spec.gas->bits, err);
  LG_NEW(pool, scratch, (replicas + 7) / 8 * 8 * (int64_t)trial->scratch, err);
  batch->scratch = scratch;
  return LG_OK;
}

/* The lattice of the batch before serves again if it has the same shape. */
static lg_status provide_lattice(lg_team *team, const lg_trial *trial, int64_t replicas,
                                 lg_error *err) {
  static int64_t caches[2]; /* asking takes milliseconds, so it is done once */
  lg_batch *batch = &team->work.batch;
  int64_t unit = team->division.plan.replica_unit;
  replicas = (replicas + unit - 1) / unit * unit;
  if (batch->trial == trial && lg_lattice_replicas(batch->lattice) == replicas) return LG_OK;
  lg_team_drop_lattice(team);
  lg_lattice_options options = team->division.options;
  lg_lattice_find_caches(caches);
  memcpy(options.cache, caches, sizeof caches);
  LG_TRY(lg_lattice_create(team->work.comm, &trial->spec, options, replicas, &batch->lattice, err));
  batch->trial = trial;
  return lg_agree(team->work.comm, take_batch_memory(team, replicas, err), err);
}

static int64_t snapshot_interval(const lg_team *team) {
  const lg_replica_range *running = &team->work.running;
  bool shown = team->job->directory && running->trial == 0 && running->first == 0;
  return shown ? team->job->deck->output.snapshot_every : 0;
}

static lg_status snapshot_if_due(const lg_team *team, lg_error *err) {
  int64_t interval = snapshot_interval(team);
  if (interval == 0 || team->work.running.step % interval != 0) return LG_OK;
  return lg_snapshot_write(team->work.comm, team->job->directory, team->experiment,
                           team->work.batch.lattice, err);
}

/* Each size and kind of trial at each point has its own key, and so its own random bits. */
static uint64_t stream_key(const lg_experiment *experiment, const lg_trial *trial) {
  const uint64_t odd = UINT64_C(0x9e3779b97f4a7c15);
  uint64_t key = experiment->point->key * odd + trial->tag;
  for (int axis = 0; axis < (experiment->gas->dimensions == 3 ? 3 : 2); axis++)
    key = key * odd + (uint64_t)experiment->size.side[axis];
  return key;
}

static lg_status begin_batch(lg_team *team, const lg_checkpoint_file *latest, lg_error *err) {
  lg_in_flight *work = &team->work;
  lg_replica_range *running = &work->running;
  const lg_trial *trial = &team->experiment->trial[work->rest.trial];
  int64_t base = work->rest.first - work->rest.first % team->division.plan.replica_unit;
  *running = work->rest;
  if (running->step == 0 && running->end > base + team->division.batch)
    running->end = base + team->division.batch;
  work->rest.first = running->end;
  LG_TRY(provide_lattice(team, trial, running->end - base, err));

  lg_batch *batch = &work->batch;
  batch->first_replica = base;
  batch->replicas = running->end - base;
  batch->skipped = running->first - base;
  batch->bins = &team->bins;
  batch->kernel = team->job->kernel;
  memset(batch->memory, 0, (size_t)(batch->replicas * trial->memory) * sizeof *batch->memory);
  lg_stream stream = {(uint64_t)team->job->deck->measure.seed, stream_key(team->experiment, trial),
                      base};
  lg_lattice_assign(batch->lattice, stream, running->step);
  if (running->step > 0) return lg_checkpoint_load(latest, work, err);
  LG_TRY(trial->start ? trial->start(batch, err) : lg_lattice_fill(batch->lattice, 0, NULL, err));
  LG_TRY(lg_guard_begin(batch, work->totals, err));
  return snapshot_if_due(team, err);
}

static lg_status prepare(lg_team *team, int size, lg_replica_range range, lg_error *err) {
  LG_TRY(lg_team_select(team, range.experiment, NULL, err));
  if (size > 1) lg_team_drop_lattice(team);
  LG_TRY(lg_division_for(team->job, team->experiment, size, &team->division, err));
  team->work.memory_words = lg_memory_words(team->experiment);
  const lg_trial *trial = &team->experiment->trial[range.trial];
  lg_pool_free(&team->bins_pool);
  return lg_bins_create(&team->bins_pool, trial->bins, trial->sample_length, &team->bins, err);
}

lg_status lg_team_begin(lg_team *team, MPI_Comm comm, lg_replica_range range,
                        const lg_checkpoint_file *latest, lg_error *err) {
  int rank = 0, size = 1;
  if (comm != MPI_COMM_NULL) {
    LG_MPI(MPI_Comm_rank(comm, &rank), err);
    LG_MPI(MPI_Comm_size(comm, &size), err);
  }
  team->work.comm = comm;
  team->work.leads = rank == 0;
  team->work.rest = range;
  team->last_check = lg_now();
  LG_TRY(lg_agree(comm, prepare(team, size, range, err), err));
  return begin_batch(team, latest, err);
}

/* As many steps as take about so many seconds. */
static int64_t choose_steps(const lg_team *team, double seconds) {
  const lg_replica_range *running = &team->work.running;
  double replicas = (double)lg_lattice_replicas(team->work.batch.lattice);
  double each = team->seconds_per_step * replicas, pass = team->division.plan.steps_per_pass;
  double steps =
      FIRST_UPDATES / (replicas * lg_sites(team->experiment) * team->division.update_cost);
  if (each > 0)
    steps = fmax(seconds / each,
                 fmin(pass, fmin(LONGEST_CALL, team->job->deck->run.checkpoint_every) / each));
  if (steps > pass) steps = pass * round(steps / pass);
  if (each > 0)
    steps =
        fmax(steps,
             fmin((double)team->work.batch.trial->least_steps,
                  lg_longest_call(&team->division, lg_sites(team->experiment), (int64_t)replicas)));
  int64_t interval = snapshot_interval(team), most = team->work.batch.trial->steps - running->step;
  if (interval > 0 && most > interval - running->step % interval)
    most = interval - running->step % interval;
  return (int64_t)fmax(1, fmin(steps, (double)most));
}

static lg_status check_invariants(lg_team *team, lg_error *err) {
  team->last_check = lg_now();
  return lg_guard_check(&team->work.batch, team->work.totals, team->totals_now, err);
}

/* The first rank's clock decides for the team. */
static lg_status take_steps(lg_team *team, double seconds, lg_error *err) {
  enum { STEPS, CHECK, WORDS };
  lg_replica_range *running = &team->work.running;
  lg_batch *batch = &team->work.batch;
  double started = lg_now();
  int64_t order[WORDS] = {choose_steps(team, seconds), started > team->last_check + CHECK_EVERY};
  if (team->division.team_size > 1)
    LG_MPI(MPI_Bcast(order, WORDS, MPI_INT64_T, 0, team->work.comm), err);

  LG_TRY(batch->trial->advance(batch, order[STEPS], err));
  running->step += order[STEPS];
  team->steps_in_bins += order[STEPS] * (running->end - running->first);
  /* Steps differ in cost, so a call that seems fast is only half believed. */
  double pace = (lg_now() - started) / (double)(order[STEPS] * lg_lattice_replicas(batch->lattice));
  team->seconds_per_step = fmax(team->seconds_per_step / 2, pace);
  LG_TRY(snapshot_if_due(team, err));
  bool ended = running->step == batch->trial->steps;
  if (ended || order[CHECK]) LG_TRY(check_invariants(team, err));
  if (ended) running->first = running->end;
  return LG_OK;
}

/* Every rank of a team has the same bins, so only the first sends them. */
static lg_status send_sums(lg_team *team, lg_worker *worker, lg_error *err) {
  int64_t steps = team->steps_in_bins;
  team->steps_in_bins = 0;
  if (!team->work.leads || steps == 0) return LG_OK;
  lg_sums head = {team->experiment->index * LG_MAX_TRIALS + team->work.running.trial,
                  lg_bins_size(&team->bins), steps};
  LG_TRY(lg_farm_send_sums(worker, head, team->bins.sum, err));
  if (!lg_replica_range_is_empty(&team->work.running) ||
      !lg_replica_range_is_empty(&team->work.rest))
    lg_bins_clear(&team->bins);
  return LG_OK;
}

lg_status lg_team_pause(lg_team *team, lg_worker *worker, lg_error *err) {
  if (!lg_replica_range_is_empty(&team->work.running)) LG_TRY(check_invariants(team, err));
  return send_sums(team, worker, err);
}

static double steps_left(const lg_team *team, const lg_replica_range *range) {
  return (double)(range->end - range->first) *
         (double)(team->work.batch.trial->steps - range->step);
}

/* Steps come before the first poll, so that every job makes some, however soon it is stopped. */
static lg_status work_through(lg_team *team, lg_replica_range range, lg_worker *worker,
                              lg_error *err) {
  lg_in_flight *work = &team->work;
  for (double next_send = lg_now() + SEND_EVERY;;) {
    LG_TRY(take_steps(team, worker->poll_every, err));
    lg_farm_note_advance(worker);
    double left = steps_left(team, &work->running) + steps_left(team, &work->rest), now = lg_now();
    if (left == 0) return send_sums(team, worker, err);
    if (now > next_send) {
      LG_TRY(send_sums(team, worker, err));
      next_send = now + fmax(SEND_EVERY, SENDING_SHARE * (lg_now() - now));
    }
    LG_TRY(lg_poll(worker, 1 - left / steps_left(team, &range), err));
    if (lg_replica_range_is_empty(&work->running)) LG_TRY(begin_batch(team, NULL, err));
  }
}

lg_status lg_team_run(lg_team *team, lg_replica_range range, const lg_checkpoint_file *latest,
                      lg_worker *worker, lg_error *err) {
  lg_status status = lg_team_begin(team, worker->comm, range, latest, err);
  if (status == LG_OK) status = work_through(team, range, worker, err);
  if (status != LG_OK || team->division.team_size > 1) lg_team_drop_lattice(team);
  lg_pool_free(&team->bins_pool);
  team->work.running = team->work.rest = (lg_replica_range){0};
  team->steps_in_bins = 0;
  return status;
}
