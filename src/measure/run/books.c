#include "measure/run/books.h"

#include <math.h>
#include <string.h>

#include "io/file.h"
#include "io/identity.h"
#include "measure/method.h"
#include "measure/run/accounts.h"
#include "measure/snapshot.h"

static const double STANDING_EVERY = 2, FIRST_ESTIMATE = 2, ESTIMATE_EVERY = 10; /* seconds */

/* Writing the results so far may take one part in this many of rank 0's time. */
static const double ESTIMATE_SHARE = 200;

static lg_path file_in(const lg_books *books, const char *name) {
  return lg_path_format("%s/%s", books->job->directory, name);
}

typedef lg_status visitor(lg_books *books, const lg_experiment *experiment, int64_t index,
                          lg_error *err);

static lg_status visit_experiments(lg_books *books, visitor *visit, lg_error *err) {
  for (int64_t index = 0; index < lg_experiment_count(books->job->deck); index++) {
    lg_experiment *experiment;
    LG_TRY(lg_experiment_create(books->job->deck, index, &experiment, err));
    lg_status status = visit(books, experiment, index, err);
    lg_experiment_free(experiment);
    LG_TRY(status);
  }
  return LG_OK;
}

static lg_status plan(lg_books *books, const lg_experiment *experiment, int64_t index,
                      lg_error *err) {
  lg_division division;
  LG_TRY(lg_divide_whole(books->job, experiment, books->standing.ranks, &division, err));
  books->kernel = division.plan.kernel;
  lg_books_expect(books, index, (double)experiment->replicas * lg_experiment_updates(experiment));
  return LG_OK;
}

/* The checkpoints go last: as long as a result is left, they tell whose that is. */
static lg_status start_afresh(const lg_books *books, lg_error *err) {
  static const char *const names[] = {"measured.csv", "measured.h5", "measured.partial.h5",
                                      "run.status"};
  LG_TRY(lg_snapshots_remove(books->job->directory, err));
  for (int n = 0; n < LG_COUNT(names); n++)
    LG_TRY(lg_file_remove(file_in(books, names[n]).text, err));
  return lg_checkpoints_remove(books->job->directory, err);
}

lg_status lg_books_open(const lg_job *job, int ranks, const char *identity, lg_records *records,
                        lg_books *books, lg_error *err) {
  *books = (lg_books){.job = job,
                      .records = records,
                      .active_experiment = -1,
                      .standing = {.ranks = ranks, .identity = identity}};
  LG_NEW(&books->pool, books->expected, lg_experiment_count(job->deck), err);
  LG_TRY(visit_experiments(books, plan, err));
  return job->directory && job->overwrite ? start_afresh(books, err) : LG_OK;
}

void lg_books_free(lg_books *books) {
  lg_pool_free(&books->estimate_pool);
  lg_pool_free(&books->pool);
}

void lg_books_expect(lg_books *books, int64_t index, double updates) {
  books->total += updates - books->expected[index];
  books->expected[index] = updates;
}

static lg_status take_over(lg_books *books, const lg_experiment *experiment, int64_t index,
                           lg_error *err) {
  const lg_records *records = books->records;
  int64_t found = lg_account_find(records, experiment, index);
  if (found < 0) return LG_OK;
  int64_t replicas = records->account[found].replicas;
  if (replicas > experiment->replicas && experiment->deck->measure.target_error == 0)
    return LG_REFUSE(
        err,
        "%s holds the work of a different deck:\n  measure.replicas was %lld and is now %lld\n"
        "Choose another directory with -o, or start afresh with --overwrite.",
        books->job->directory, (long long)replicas, (long long)experiment->replicas);
  double updates = (double)replicas * lg_experiment_updates(experiment);
  lg_books_expect(books, index, fmax(updates, books->expected[index]));
  books->done += updates;
  if (found != records->active || books->active_experiment >= 0) return LG_OK;
  books->active_experiment = index;
  books->done -= lg_pieces_steps(experiment, records->pieces) * lg_sites(experiment);
  return LG_OK;
}

/* Without a checkpoint, the status file can still tell whose the results are. */
static lg_status check_ownership(lg_books *books, lg_error *err) {
  const char *directory = books->job->directory, *stored = books->records->identity;
  bool has_table = lg_file_exists(file_in(books, "measured.csv").text), found;
  bool has_work = has_table || lg_file_exists(file_in(books, "snapshots").text);
  lg_standing before;
  LG_TRY(lg_standing_read(&books->pool, directory, "run", &before, &found, err));
  if (found && stored) books->standing.saved = before.saved;
  if (!stored && found && has_work) stored = before.identity;
  if (!stored && has_table)
    return LG_REFUSE(
        err,
        "%s holds a measured.csv, but no sound checkpoint to tell which deck it is of; add "
        "--overwrite to replace it, or choose another directory with -o",
        directory);
  if (!stored) return LG_OK;
  LG_TRY(lg_identity_check(stored, books->standing.identity, directory, err));
  books->was_finished = found && before.phase == LG_FINISHED && has_table &&
                        strcmp(before.identity, books->standing.identity) == 0 &&
                        strcmp(stored, books->standing.identity) == 0 &&
                        lg_file_exists(file_in(books, "measured.h5").text);
  if (books->was_finished) books->standing.estimate = before.estimate;
  return LG_OK;
}

static lg_status write_standing(lg_books *books, lg_phase phase, const char *activity,
                                lg_error *err) {
  lg_standing standing = books->standing;
  standing.phase = phase;
  standing.activity = activity;
  standing.done = phase == LG_FINISHED ? 1 : fmin(books->done / books->total, 1);
  if (phase != LG_RUNNING) standing.seconds_left = 0;
  books->next_standing = lg_now() + STANDING_EVERY;
  return books->job->directory ? lg_standing_write(books->job->directory, "run", standing, err)
                               : LG_OK;
}

lg_status lg_books_resume(lg_books *books, int damaged, lg_error *err) {
  const lg_job *job = books->job;
  if (job->directory) LG_TRY(check_ownership(books, err));
  if (books->was_finished) {
    lg_note(job->log, "%s is already finished; there is nothing to do", job->directory);
    return LG_OK;
  }
  if (books->records->identity) {
    LG_TRY(visit_experiments(books, take_over, err));
    lg_note(job->log, "resuming: %.1f%% done", floor(1000 * books->done / books->total) / 10);
  }
  if (job->directory) LG_TRY(lg_checkpoint_set_aside(job->directory, damaged, err));
  books->progress = lg_progress_begin(job->log, "site updates", books->done);
  books->next_estimate = lg_now() + FIRST_ESTIMATE;
  return write_standing(books, LG_RUNNING, "starting", err);
}

lg_status lg_books_update(lg_books *books, double updates, const char *activity, lg_error *err) {
  books->done += updates;
  lg_progress_update(&books->progress, books->done, books->total, activity);
  double gained = books->done - books->progress.done_at_start, now = lg_now();
  if (gained > 0)
    books->standing.seconds_left =
        (books->total - books->done) * (now - books->progress.started) / gained;
  return now < books->next_standing ? LG_OK : write_standing(books, LG_RUNNING, activity, err);
}

static lg_status write_results(lg_books *books, const lg_results *results, bool finished,
                               lg_error *err) {
  lg_provenance provenance = {books->standing.ranks, books->kernel, finished};
  LG_TRY(lg_results_write(results, books->job->directory, "measured", provenance, err));
  books->standing.estimate = NULL;
  lg_pool_free(&books->estimate_pool);
  books->next_standing = 0;
  return lg_standing_estimate(&books->estimate_pool, results, &books->standing.estimate, err);
}

lg_status lg_books_estimate(lg_books *books, int64_t active_replicas, lg_error *err) {
  double started = lg_now();
  lg_results *results = NULL;
  lg_status status =
      lg_accounts_results(books->records, books->job->deck, active_replicas, false, &results, err);
  if (status == LG_OK) status = write_results(books, results, false, err);
  lg_results_free(results);
  books->next_estimate = lg_now() + fmax(ESTIMATE_EVERY, ESTIMATE_SHARE * (lg_now() - started));
  return status;
}

lg_status lg_books_publish(lg_books *books, lg_results **results, lg_error *err) {
  if (books->was_finished && !books->records->identity) return LG_OK;
  lg_progress_end(&books->progress);
  double gained = books->done - books->progress.done_at_start,
         seconds = lg_now() - books->progress.started;
  if (!books->was_finished && gained > 0)
    lg_note(books->job->log, "%.3g site updates in %s, %.3g a second", gained,
            lg_duration_label(seconds).text, gained / seconds);
  LG_TRY(lg_accounts_results(books->records, books->job->deck, 0, true, results, err));
  return books->was_finished || !books->job->directory ? LG_OK
                                                       : write_results(books, *results, true, err);
}

lg_status lg_books_close(lg_books *books, lg_status outcome, lg_error *err) {
  lg_progress_end(&books->progress);
  if (books->was_finished) return outcome;
  if (outcome == LG_OK) return write_standing(books, LG_FINISHED, "", err);
  lg_error ignored; /* it may fail for the same cause, and the first message is the one to keep */
  (void)write_standing(books, lg_phase_after(outcome), err->message, &ignored);
  return outcome;
}
