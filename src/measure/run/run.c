/* The driver of a measurement. Experiments run one after another, each in rounds that add replicas.
 * Teams work alone for a slice of time, and then all ranks agree on what is due. */
#include "measure/run.h"

#include <math.h>
#include <time.h>

#include "io/identity.h"
#include "measure/checkpoint/replicas.h"
#include "measure/method.h"
#include "measure/run/accounts.h"
#include "measure/run/books.h"
#include "parallel/agree.h"
#include "parallel/stop.h"

static const double SLICE = 0.25; /* seconds */

/* Until a checkpoint has been timed, a file system is taken to be this slow, in bytes a second. */
static const double CAUTIOUS_SPEED = 1e8;

typedef struct {
  lg_pool pool;
  const lg_job *job;
  int rank, ranks;
  const char *identity;
  lg_records records;
  lg_books books; /* on rank 0 */
  int64_t caches[2];
  lg_stop_watch watch;
  double next_checkpoint, slowest_checkpoint; /* by lg_now(), and in seconds */
  double slowest_slice;
  lg_traffic traffic;
  bool introduced; /* the log has told how the work is divided */
} driver;

/* One round of an experiment. */
typedef struct {
  const lg_experiment *experiment;
  int64_t index;
  int64_t account; /* on rank 0 */
  lg_team team;
  double steps_left;
} round_of_work;

static lg_status agree(const driver *self, lg_status mine, lg_error *err) {
  return lg_agree(self->job->comm, mine, err);
}

static lg_status save(driver *self, lg_team *team, lg_error *err) {
  if (!self->job->directory) return LG_OK;
  double started = lg_now();
  LG_TRY(lg_checkpoint_write(self->job, &self->records, team, err));
  double seconds = lg_now() - started;
  self->slowest_checkpoint = fmax(self->slowest_checkpoint, seconds);
  self->next_checkpoint = lg_now() + self->job->deck->run.checkpoint_every;
  self->books.standing.saved = time(NULL);
  if (seconds > 1) lg_note(self->job->log, "checkpoint written and verified in %.3g s", seconds);
  return LG_OK;
}

static void set_margin(driver *self, const lg_team *team) {
  double bytes = lg_store_bytes(team->experiment, team->division.batch) * team->division.teams;
  double walltime = self->job->deck->run.walltime;
  double guess = fmin(2 + bytes / CAUTIOUS_SPEED, walltime / 4);
  self->watch.margin = fmax(guess, 2 * self->slowest_checkpoint + self->slowest_slice);
}

static lg_status write_estimate(driver *self, const round_of_work *round, lg_error *err) {
  if (self->rank > 0 || !self->job->directory) return LG_OK;
  double unfinished =
      round->steps_left * lg_sites(round->experiment) / lg_experiment_updates(round->experiment);
  int64_t replicas = self->records.account[round->account].replicas - (int64_t)ceil(unfinished);
  return lg_books_estimate(&self->books, replicas, err);
}

static lg_status show_progress(driver *self, const round_of_work *round, double steps_done,
                               lg_error *err) {
  if (self->rank > 0) return LG_OK;
  lg_title title = lg_experiment_title(round->experiment);
  lg_append(title.text, sizeof title.text, ", %lld replicas",
            (long long)self->records.account[round->account].replicas);
  return lg_books_update(&self->books, steps_done * lg_sites(round->experiment), title.text, err);
}

enum { STOP, SAVE, ESTIMATE, VOTES };

static lg_status work_a_slice(driver *self, round_of_work *round, int vote[VOTES], lg_error *err) {
  const lg_job *job = self->job;
  const lg_run_keys *keys = &job->deck->run;
  lg_team *team = &round->team;
  double started = lg_now(), slice = fmin(SLICE, keys->checkpoint_every);
  if (keys->walltime > 0) slice = fmin(slice, keys->walltime / 8);
  LG_TRY(agree(self, lg_team_work(team, started + slice, err), err));
  self->slowest_slice = fmax(self->slowest_slice, lg_now() - started);

  double left = team->leads ? lg_team_steps_left(team) : 0, before = round->steps_left;
  LG_MPI(MPI_Allreduce(&left, &round->steps_left, 1, MPI_DOUBLE, MPI_SUM, job->comm), err);
  LG_TRY(agree(self, show_progress(self, round, before - round->steps_left, err), err));
  set_margin(self, team);
  bool last = round->steps_left == 0 && round->index + 1 == lg_experiment_count(job->deck) &&
              job->deck->measure.target_error == 0;
  bool keeps = self->rank == 0 && job->directory && !last;
  vote[STOP] = last ? LG_GO_ON : (int)lg_stop_requested(&self->watch);
  vote[SAVE] = keeps && lg_now() >= self->next_checkpoint;
  vote[ESTIMATE] = keeps && lg_now() >= self->books.next_estimate;
  LG_MPI(MPI_Allreduce(MPI_IN_PLACE, vote, VOTES, MPI_INT, MPI_MAX, job->comm), err);
  return LG_OK;
}

static lg_status work_through(driver *self, round_of_work *round, lg_error *err) {
  lg_team *team = &round->team;
  do {
    int vote[VOTES];
    LG_TRY(work_a_slice(self, round, vote, err));
    if (vote[STOP] || vote[SAVE] || vote[ESTIMATE] || round->steps_left == 0)
      LG_TRY(lg_account_collect(
          team, self->rank == 0 ? &self->records.account[round->account] : NULL, err));
    self->records.active = round->steps_left > 0 ? round->account : -1;
    if (vote[STOP] || vote[SAVE]) {
      LG_TRY(agree(self, lg_team_check(team, err), err));
      LG_TRY(save(self, team, err));
    }
    if (vote[STOP] || vote[ESTIMATE]) LG_TRY(agree(self, write_estimate(self, round, err), err));
    if (vote[STOP]) return lg_stop_conclude(&self->watch, (lg_stop_reason)vote[STOP], err);
  } while (round->steps_left > 0);
  return LG_OK;
}

static lg_status run_round(driver *self, round_of_work *round, lg_pieces pieces, lg_error *err) {
  lg_team *team = &round->team;
  round->steps_left = lg_pieces_steps(round->experiment, pieces);
  lg_status status = lg_team_begin(team, self->job, round->experiment, pieces, self->caches, err);
  if (status == LG_OK && !self->introduced)
    lg_note(self->job->log, "%s, %s: %s", lg_method_name(self->job->deck->measure.method),
            lg_experiment_title(round->experiment).text, lg_division_title(&team->division).text);
  self->introduced = true;
  if (status == LG_OK) status = work_through(self, round, err);
  lg_team_end(team);
  self->traffic.messages += team->traffic.messages;
  self->traffic.bytes += team->traffic.bytes;
  return status;
}

/* On rank 0. Gives the replicas before and after the next round. */
static lg_status choose_round(driver *self, round_of_work *round, int64_t span[2], lg_error *err) {
  lg_account *account = &self->records.account[round->account];
  double expected;
  span[0] = account->replicas;
  LG_TRY(lg_account_next_goal(account, round->experiment, &span[1], &expected, err));
  account->replicas = span[1];
  lg_books_expect(&self->books, round->index, expected * lg_experiment_updates(round->experiment));
  return LG_OK;
}

static lg_status run_rounds(driver *self, round_of_work *round, bool resumed, lg_error *err) {
  LG_TRY(agree(self,
               self->rank == 0 ? lg_account_open(&self->records, round->experiment, round->index,
                                                 &round->account, err)
                               : LG_OK,
               err));
  if (resumed) return run_round(self, round, self->records.pieces, err);
  for (;;) {
    int64_t span[2] = {0, 0};
    LG_TRY(agree(self, self->rank == 0 ? choose_round(self, round, span, err) : LG_OK, err));
    LG_MPI(MPI_Bcast(span, 2, MPI_INT64_T, 0, self->job->comm), err);
    if (span[0] == span[1]) return LG_OK;
    lg_piece room[LG_MAX_TRIALS];
    LG_TRY(run_round(self, round, lg_pieces_fresh(round->experiment, span[0], span[1], room), err));
  }
}

static lg_status run_experiment(driver *self, int64_t index, bool resumed, lg_error *err) {
  lg_experiment *experiment = NULL;
  lg_status status =
      agree(self, lg_experiment_create(self->job->deck, index, &experiment, err), err);
  if (status == LG_OK)
    status = run_rounds(self, &(round_of_work){experiment, index, .account = -1}, resumed, err);
  lg_experiment_free(experiment);
  return status;
}

static lg_status report_traffic(const driver *self, lg_error *err) {
  int64_t own[2] = {self->traffic.messages, self->traffic.bytes}, most[2] = {0, 0};
  LG_MPI(MPI_Reduce(own, most, 2, MPI_INT64_T, MPI_MAX, 0, self->job->comm), err);
  if (most[0] > 0)
    lg_note(self->job->log, "halos: the busiest rank sent %lld messages and %lld bytes",
            (long long)most[0], (long long)most[1]);
  return LG_OK;
}

/* The pieces of a checkpoint come first, wherever their experiment stands in a sweep that grew. */
static lg_status run_sweep(driver *self, int64_t active, lg_error *err) {
  const lg_job *job = self->job;
  self->records.identity = self->identity;
  self->next_checkpoint = lg_now() + job->deck->run.checkpoint_every;
  self->watch = (lg_stop_watch){
      .directory = self->rank == 0 ? job->directory : NULL,
      .deadline = job->deck->run.walltime > 0 ? job->started + job->deck->run.walltime : 0};
  lg_lattice_find_caches(self->caches);
  if (active >= 0) LG_TRY(run_experiment(self, active, true, err));
  for (int64_t index = 0; index < lg_experiment_count(job->deck); index++)
    LG_TRY(run_experiment(self, index, false, err));
  LG_TRY(report_traffic(self, err));
  /* The sums are kept twice, so that the run can be extended, and no old lattice is left. */
  LG_TRY(save(self, NULL, err));
  return save(self, NULL, err);
}

static lg_status resume(driver *self, lg_error *err) {
  const lg_job *job = self->job;
  int damaged = 0;
  LG_MPI(MPI_Comm_rank(job->comm, &self->rank), err);
  LG_MPI(MPI_Comm_size(job->comm, &self->ranks), err);
  lg_status status = lg_identity_create(&self->pool, job->deck, "run", &self->identity, err);
  if (status == LG_OK && self->rank == 0)
    status = lg_books_open(job, self->ranks, self->identity, &self->records, &self->books, err);
  LG_TRY(agree(self, status, err));
  if (job->directory) LG_TRY(lg_checkpoint_read(job, &self->records, &damaged, err));
  return agree(self, self->rank == 0 ? lg_books_resume(&self->books, damaged, err) : LG_OK, err);
}

static lg_status drive(driver *self, lg_results **results, lg_error *err) {
  LG_TRY(resume(self, err));
  int64_t news[2] = {self->books.was_finished, self->books.active_experiment};
  LG_MPI(MPI_Bcast(news, 2, MPI_INT64_T, 0, self->job->comm), err);
  lg_status status = news[0] ? LG_OK : run_sweep(self, news[1], err);
  if (self->rank == 0 && status == LG_OK) status = lg_books_publish(&self->books, results, err);
  if (self->rank == 0) status = lg_books_close(&self->books, status, err);
  return agree(self, status, err);
}

lg_status lg_run(const lg_job *job, lg_results **results, lg_error *err) {
  driver self = {.job = job, .records.active = -1};
  *results = NULL;
  lg_status status = drive(&self, results, err);
  lg_books_free(&self.books);
  lg_pool_free(&self.records.pool);
  lg_pool_free(&self.pool);
  return status;
}
