/* The public interface: whole measurements and sums. A table is the results under another name. */
#include "api/setup.h"
#include "io/lock.h"
#include "parallel/agree.h"
#include "parallel/memory.h"
#include "runner/run.h"
#include "theory/theory.h"

typedef lg_status job_work(const lg_job *job, lg_results **results, lg_error *err);

static lg_status work_locked(lg_job *job, job_work *work, lg_results **results, lg_error *err) {
  LG_TRY(lg_memory_per_rank(job->comm, job->deck->run.memory, &job->memory, err));
  LG_TRY(work(job, results, err));
  return lg_agree(job->comm, *results ? LG_OK : lg_results_create(job->deck, results, err), err);
}

static lg_status tabulate(const lg_setup *setup, const char *directory, const char *name,
                          job_work *work, lg_table **table, lg_error *err) {
  const lg_log silence = {NULL, false};
  lg_job job = {setup->comm,      setup->deck,         directory,
                .kernel = "auto", .started = lg_now(), .log = &silence};
  lg_lock *lock = NULL;
  lg_results *results = NULL;
  int rank;
  *table = NULL;
  if (job.comm == MPI_COMM_NULL)
    return LG_REFUSE(err, "measurements and sums need MPI; load the deck with lg_setup_deck()");
  LG_MPI(MPI_Comm_rank(job.comm, &rank), err);
  lg_status status = lg_agree(
      job.comm,
      directory && rank == 0 ? lg_lock_take(directory, name, &silence, &lock, err) : LG_OK, err);
  if (status == LG_OK) status = work_locked(&job, work, &results, err);
  if (lock) lg_lock_release(lock);
  if (status == LG_OK)
    *table = (lg_table *)results;
  else
    lg_results_free(results);
  return status;
}

lg_status lg_measure(const lg_setup *setup, const char *directory, lg_table **table,
                     lg_error *err) {
  return tabulate(setup, directory, "run", lg_run, table, err);
}

lg_status lg_sum_diagrams(const lg_setup *setup, const char *directory, lg_table **table,
                          lg_error *err) {
  return tabulate(setup, directory, "theory", lg_theory, table, err);
}

int64_t lg_table_rows(const lg_table *table) {
  return lg_results_count((const lg_results *)table);
}

lg_table_row lg_table_get(const lg_table *table, int64_t index) {
  lg_subject subject;
  const double *parameters;
  lg_row row = lg_results_row((const lg_results *)table, index, &subject, &parameters);
  return (lg_table_row){parameters,
                        {subject.size.side[0], subject.size.side[1]},
                        subject.order,
                        subject.method,
                        subject.mode,
                        row.quantity,
                        lg_row_status_name(row.status),
                        row.value,
                        row.error};
}

lg_table_place lg_table_get_place(const lg_table *table, int64_t index) {
  lg_subject subject;
  const double *parameters;
  (void)lg_results_row((const lg_results *)table, index, &subject, &parameters);
  const int64_t *side = subject.size.side;
  return (lg_table_place){.size = {side[0], side[1], side[2]},
                          .waves = subject.waves ? subject.waves : -1,
                          .time = subject.timed ? subject.time : -1,
                          .distance = subject.spaced ? subject.distance : -1};
}

void lg_table_free(lg_table *table) {
  lg_results_free((lg_results *)table);
}
