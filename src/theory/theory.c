/* The driver of the theory: plan the sums, farm out what is not yet done, and write the results. */
#include "theory/theory.h"

#include <math.h>

#include "parallel/agree.h"
#include "parallel/farm/farm.h"
#include "theory/ledger.h"
#include "theory/saves.h"

typedef struct {
  const lg_job *job;
  int rank;
  lg_plan *plan;
  lg_ledger ledger; /* on rank 0 */
} driver;

static lg_status run_task(void *context, int64_t task, lg_worker *worker, double *result,
                          lg_error *err) {
  const driver *self = context;
  const char *directory = self->job->directory;
  lg_path save = lg_saves_path(directory ? directory : "", self->plan->task[task].key);
  worker->progress_path = directory ? save.text : NULL;
  lg_status status = lg_plan_run(self->plan, task, worker, result, err);
  worker->progress_path = NULL;
  return status;
}

static lg_status collect(void *context, int64_t task, const double *result, lg_error *err) {
  return lg_ledger_record(&((driver *)context)->ledger, task, result, err);
}

static lg_status show_progress(void *context, double seconds_done, lg_error *err) {
  return lg_ledger_update(&((driver *)context)->ledger, seconds_done, err);
}

/* A task may have to save all that it holds, and the file system may be slow. */
static double seconds_to_stop(const driver *self) {
  const double bytes_per_second = 2e8;
  double bytes = 0;
  for (int64_t t = 0; t < self->plan->task_count; t++)
    bytes = fmax(bytes, self->plan->task[t].bytes);
  return fmin(2 + bytes / bytes_per_second, 0.25 * self->job->deck->run.walltime);
}

static lg_status farm_out(driver *self, lg_error *err) {
  const lg_job *job = self->job;
  const lg_run_keys *keys = &job->deck->run;
  lg_stop_watch watch = {.directory = self->rank == 0 ? job->directory : NULL,
                         .deadline = keys->walltime > 0 ? job->started + keys->walltime : 0,
                         .margin = seconds_to_stop(self)};
  lg_farm farm = {.comm = job->comm,
                  .task_count = self->plan->task_count,
                  .task = self->plan->task,
                  .done = self->ledger.done,
                  .memory = job->memory,
                  .save_every = job->directory ? keys->checkpoint_every : 0,
                  .watch = &watch,
                  .context = self,
                  .run = run_task,
                  .collect = collect,
                  .progress = show_progress};
  return lg_farm_run(&farm, err);
}

static lg_status open_books(driver *self, lg_error *err) {
  const lg_log *log = self->job->log;
  const lg_ledger *ledger = &self->ledger;
  LG_TRY(lg_ledger_open(self->job, self->plan, &self->ledger, err));
  int64_t left = self->plan->task_count - ledger->done_count;
  if (!lg_plan_is_wanted(self->job->deck))
    lg_warn(log, "the deck asks for no sums, so there are only the Boltzmann values; add a "
                 "[theory] section, with short_tau = 5 or ring = yes for a start");
  else if (left > 0)
    lg_note(log, "theory: %lld task%s on %d rank%s; estimated processor time %s", (long long)left,
            left == 1 ? "" : "s", self->plan->ranks, self->plan->ranks == 1 ? "" : "s",
            lg_duration_label(ledger->seconds - ledger->seconds_before).text);
  return LG_OK;
}

static lg_status drive(driver *self, lg_results **results, lg_error *err) {
  const lg_job *job = self->job;
  int ranks;
  LG_MPI(MPI_Comm_rank(job->comm, &self->rank), err);
  LG_MPI(MPI_Comm_size(job->comm, &ranks), err);
  LG_TRY(lg_agree(job->comm, lg_plan_create(job->deck, job->memory, ranks, &self->plan, err), err));
  LG_TRY(lg_agree(job->comm, self->rank == 0 ? open_books(self, err) : LG_OK, err));
  lg_status outcome = farm_out(self, err);
  outcome = self->rank == 0 ? lg_ledger_close(&self->ledger, outcome, results, err) : LG_OK;
  return lg_agree(job->comm, outcome, err);
}

lg_status lg_theory(const lg_job *job, lg_results **results, lg_error *err) {
  driver self = {.job = job};
  *results = NULL;
  lg_status status = drive(&self, results, err);
  lg_ledger_free(&self.ledger);
  lg_plan_free(self.plan);
  return status;
}
