/* What `latgas run` and `latgas theory` do around their work: the deck, the lock and the table. */
#include "cli/job.h"

#include "cli/options.h"
#include "io/lock.h"
#include "parallel/agree.h"
#include "parallel/memory.h"
#include "parallel/placement.h"
#include "parallel/stop.h"

static lg_status enter(const lg_job *job, const char *name, lg_lock **lock, lg_error *err) {
  LG_TRY(lg_lock_take(job->directory, name, job->log, lock, err));
  return lg_stop_file_forget(job->directory, err);
}

/* The lock goes first, so that of two jobs that leave together at least one finds itself last. */
static void leave(const lg_job *job, lg_lock *lock, lg_status outcome) {
  lg_lock_release(lock);
  if (outcome != LG_STOPPED || lg_lock_is_held(job->directory, "run", NULL) ||
      lg_lock_is_held(job->directory, "theory", NULL))
    return;
  lg_error problem;
  if (lg_stop_file_acknowledge(job->directory, &problem) != LG_OK)
    lg_warn(job->log, "%s", problem.message);
}

static lg_status do_work(lg_job *job, lg_job_work *work, lg_error *err) {
  const lg_run_keys *keys = &job->deck->run;
  LG_TRY(lg_place_ranks(job->comm, keys->bind, job->log, err));
  LG_TRY(lg_memory_per_rank(job->comm, keys->memory, &job->memory, err));

  lg_results *results = NULL;
  lg_status status = work(job, &results, err);
  if (status == LG_OK && results) status = lg_results_print(results, stdout, err);
  lg_results_free(results);
  return lg_agree(job->comm, status, err);
}

lg_status lg_job_command(const lg_command_line *line, const char *name, lg_job_work *work,
                         lg_error *err) {
  /* MPI's start-up may have put handlers of its own in the place of those from main(). */
  LG_TRY(lg_agree(line->comm, lg_stop_catch_signals(err), err));
  lg_request request;
  lg_stop_begin_unsaved_phase(true, line->rank == 0);
  lg_status status = lg_request_read(line, &request, err);
  lg_stop_end_unsaved_phase();
  LG_TRY(status);
  lg_job job = {.comm = line->comm,
                .only_prints = true,
                .deck = request.deck,
                .directory = request.directory,
                .overwrite = request.overwrite,
                .kernel = request.kernel,
                .started = line->started,
                .log = &line->log};

  lg_lock *lock = NULL;
  status = line->rank == 0 ? enter(&job, name, &lock, err) : LG_OK;
  status = lg_agree(job.comm, status, err);
  if (status == LG_OK) status = do_work(&job, work, err);
  if (status == LG_STOPPED && job.overwrite)
    lg_error_set(err, (lg_origin){0, 0}, "%s, but without --overwrite, which would start afresh",
                 err->message);
  if (lock) leave(&job, lock, status);
  lg_deck_free(request.deck);
  return status;
}
