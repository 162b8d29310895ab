#include "measure/run/team.h"

#include <math.h>
#include <string.h>

#include "measure/checkpoint/checkpoint.h"
#include "measure/method.h"
#include "measure/run/guard.h"
#include "measure/snapshot.h"
#include "parallel/agree.h"

/* Site updates in a first call, before any speed is known. */
static const double FIRST_UPDATES = 0x1p22;

/* Seconds: a call may take this long to make a whole pass, and invariants are checked this often.
 */
static const double LONGEST_CALL = 1.5, CHECK_EVERY = 10;

static lg_status take_share(lg_team *team, lg_pieces pieces, int number, lg_error *err) {
  const lg_experiment *experiment = team->experiment;
  for (int t = 0; t < experiment->trial_count; t++)
    LG_TRY(lg_bins_create(&team->pool, experiment->trial[t].bins,
                          experiment->trial[t].sample_length, &team->bins[t], err));
  if (team->comm == MPI_COMM_NULL) return LG_OK;
  return lg_deal(&team->pool, experiment, &team->division, pieces, number, &team->waiting, err);
}

lg_status lg_team_begin(lg_team *team, const lg_job *job, const lg_experiment *experiment,
                        lg_pieces pieces, const int64_t caches[2], lg_error *err) {
  *team = (lg_team){
      .job = job, .experiment = experiment, .comm = MPI_COMM_NULL, .last_check = lg_now()};
  lg_division *division = &team->division;
  int rank, ranks;
  LG_MPI(MPI_Comm_rank(job->comm, &rank), err);
  LG_MPI(MPI_Comm_size(job->comm, &ranks), err);
  LG_TRY(lg_agree(job->comm, lg_divide(job, experiment, pieces, ranks, division, err), err));
  memcpy(division->options.cache, caches, sizeof division->options.cache);
  int number = rank / division->team_size;
  LG_MPI(MPI_Comm_split(job->comm, number < division->teams ? number : MPI_UNDEFINED, rank,
                        &team->comm),
         err);
  team->leads = team->comm != MPI_COMM_NULL && rank % division->team_size == 0;
  return lg_agree(job->comm, take_share(team, pieces, number, err), err);
}

static void drop_lattice(lg_team *team) {
  if (team->batch.lattice) {
    team->traffic.messages += lg_lattice_traffic(team->batch.lattice).messages;
    team->traffic.bytes += lg_lattice_traffic(team->batch.lattice).bytes;
  }
  lg_lattice_free(team->batch.lattice);
  lg_pool_free(&team->batch_pool);
  team->batch = (lg_batch){0};
}

void lg_team_end(lg_team *team) {
  drop_lattice(team);
  if (team->comm != MPI_COMM_NULL) (void)MPI_Comm_free(&team->comm); /* nothing could be done */
  lg_pool_free(&team->pool);
}

static lg_status take_batch_memory(lg_team *team, int64_t replicas, lg_error *err) {
  const lg_trial *trial = team->batch.trial;
  lg_pool *pool = &team->batch_pool;
  char *scratch;
  LG_NEW(pool, team->batch.memory, replicas * trial->memory, err);
  LG_NEW(pool, team->totals, replicas * trial->spec.gas->bits, err);
  LG_NEW(pool, team->totals_now, replicas * trial->spec.gas->bits, err);
  LG_NEW(pool, scratch, (replicas + 7) / 8 * 8 * (int64_t)trial->scratch, err);
  team->batch.scratch = scratch;
  return LG_OK;
}

/* The lattice of the batch before serves again if it has the same shape. */
static lg_status provide_lattice(lg_team *team, const lg_trial *trial, int64_t replicas,
                                 lg_error *err) {
  int64_t unit = team->division.plan.replica_unit;
  replicas = (replicas + unit - 1) / unit * unit;
  if (team->batch.trial == trial && lg_lattice_replicas(team->batch.lattice) == replicas)
    return LG_OK;
  drop_lattice(team);
  LG_TRY(lg_lattice_create(team->comm, &trial->spec, team->division.options, replicas,
                           &team->batch.lattice, err));
  team->batch.trial = trial;
  return lg_agree(team->comm, take_batch_memory(team, replicas, err), err);
}

static int64_t snapshot_interval(const lg_team *team) {
  bool shown = team->job->directory && team->running.trial == 0 && team->running.first == 0;
  return shown ? team->job->deck->output.snapshot_every : 0;
}

static lg_status snapshot_if_due(const lg_team *team, lg_error *err) {
  int64_t interval = snapshot_interval(team);
  if (interval == 0 || team->running.step % interval != 0) return LG_OK;
  return lg_snapshot_write(team->comm, team->job->directory, team->experiment, team->batch.lattice,
                           err);
}

/* Each size and kind of trial at each point has its own key, and so its own random bits. */
static uint64_t stream_key(const lg_experiment *experiment, const lg_trial *trial) {
  const uint64_t odd = UINT64_C(0x9e3779b97f4a7c15);
  uint64_t key = experiment->point->key * odd + trial->tag;
  return (key * odd + (uint64_t)experiment->size.side[0]) * odd +
         (uint64_t)experiment->size.side[1];
}

static lg_status begin_batch(lg_team *team, lg_error *err) {
  lg_piece *next = team->waiting.item, *running = &team->running;
  const lg_trial *trial = &team->experiment->trial[next->trial];
  int64_t base = lg_piece_base(&team->division, next);
  *running = *next;
  if (next->step == 0 && next->end > base + team->division.batch) {
    running->end = next->first = base + team->division.batch;
  } else {
    team->waiting.item++;
    team->waiting.count--;
  }
  team->busy = true;
  LG_TRY(provide_lattice(team, trial, running->end - base, err));

  lg_batch *batch = &team->batch;
  batch->first_replica = base;
  batch->replicas = running->end - base;
  batch->skipped = running->first - base;
  batch->bins = &team->bins[running->trial];
  batch->kernel = team->job->kernel;
  memset(batch->memory, 0, (size_t)(batch->replicas * trial->memory) * sizeof *batch->memory);
  lg_stream stream = {(uint64_t)team->job->deck->measure.seed, stream_key(team->experiment, trial),
                      base};
  lg_lattice_assign(batch->lattice, stream, running->step);
  if (running->step > 0) return lg_checkpoint_load_batch(team, err);
  LG_TRY(trial->start ? trial->start(batch, err) : lg_lattice_fill(batch->lattice, 0, NULL, err));
  LG_TRY(lg_guard_begin(batch, team->totals, err));
  return snapshot_if_due(team, err);
}

/* As many steps as end near the time `until`. */
static int64_t choose_steps(const lg_team *team, double until) {
  const lg_piece *running = &team->running;
  double replicas = (double)lg_lattice_replicas(team->batch.lattice);
  double each = team->seconds_per_step[running->trial] * replicas,
         pass = team->division.plan.steps_per_pass;
  double steps = each > 0 ? (until - lg_now()) / each
                          : FIRST_UPDATES / (replicas * lg_sites(team->experiment));
  if (each > 0)
    steps =
        fmax(steps, fmin(pass, fmin(LONGEST_CALL, team->job->deck->run.checkpoint_every) / each));
  if (steps > pass) steps = pass * round(steps / pass);
  int64_t interval = snapshot_interval(team), most = team->batch.trial->steps - running->step;
  if (interval > 0 && most > interval - running->step % interval)
    most = interval - running->step % interval;
  return (int64_t)fmax(1, fmin(steps, (double)most));
}

lg_status lg_team_check(lg_team *team, lg_error *err) {
  team->last_check = lg_now();
  return team->busy ? lg_guard_check(&team->batch, team->totals, team->totals_now, err) : LG_OK;
}

/* The first rank's clock decides for the team. */
static lg_status take_steps(lg_team *team, double until, bool *late, lg_error *err) {
  enum { STEPS, LATE, CHECK, WORDS };
  lg_piece *running = &team->running;
  double started = lg_now();
  int64_t order[WORDS] = {choose_steps(team, until), 0, started > team->last_check + CHECK_EVERY};
  double each =
      team->seconds_per_step[running->trial] * (double)lg_lattice_replicas(team->batch.lattice);
  order[LATE] =
      started + each * ((double)order[STEPS] + team->division.plan.steps_per_pass / 2) >= until;
  if (team->division.team_size > 1)
    LG_MPI(MPI_Bcast(order, WORDS, MPI_INT64_T, 0, team->comm), err);
  *late = order[LATE];

  LG_TRY(team->batch.trial->advance(&team->batch, order[STEPS], err));
  running->step += order[STEPS];
  /* Steps differ in cost, so a call that seems fast is only half believed. */
  double *pace = &team->seconds_per_step[running->trial];
  *pace = fmax(*pace / 2, (lg_now() - started) / (double)order[STEPS] /
                              (double)lg_lattice_replicas(team->batch.lattice));
  LG_TRY(snapshot_if_due(team, err));
  bool ended = running->step == team->batch.trial->steps;
  if (ended || order[CHECK]) LG_TRY(lg_team_check(team, err));
  team->busy = !ended;
  return LG_OK;
}

lg_status lg_team_work(lg_team *team, double until, lg_error *err) {
  for (bool late = false; !late && (team->busy || team->waiting.count > 0);) {
    if (!team->busy) LG_TRY(begin_batch(team, err));
    LG_TRY(take_steps(team, until, &late, err));
  }
  return LG_OK;
}

double lg_team_steps_left(const lg_team *team) {
  lg_piece running = team->running;
  return lg_pieces_steps(team->experiment, team->waiting) +
         lg_pieces_steps(team->experiment, (lg_pieces){team->busy, &running});
}
