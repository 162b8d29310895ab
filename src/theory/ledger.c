/* Resuming from the journal, recording tasks, and writing the status and the results. */
#include "theory/ledger.h"

#include <math.h>
#include <string.h>
#include <time.h>

#include "io/identity.h"
#include "theory/saves.h"

static const double SYNC_EVERY = 3, ESTIMATE_EVERY = 10; /* seconds */

/* Writing the results so far may take one part in this many of rank 0's time. */
static const double ESTIMATE_SHARE = 100;

static lg_path file_in(const lg_ledger *ledger, const char *name) {
  return lg_path_format("%s/%s", ledger->job->directory, name);
}

/* The journal goes last: as long as a result is left, it tells whose that is. */
static lg_status start_afresh(const lg_ledger *ledger, lg_error *err) {
  static const char *const names[] = {"theory.csv", "theory.h5", "theory.partial.h5",
                                      "theory.status", "theory.tasks"};
  LG_TRY(lg_saves_remove(ledger->job->directory, err));
  for (int n = 0; n < LG_COUNT(names); n++)
    LG_TRY(lg_file_remove(file_in(ledger, names[n]).text, err));
  return LG_OK;
}

static lg_status check_ownership(const lg_ledger *ledger, lg_error *err) {
  const char *directory = ledger->job->directory;
  if (ledger->journal->deck)
    return lg_identity_check(ledger->journal->deck, ledger->standing.identity, directory, err);
  if (!lg_file_exists(file_in(ledger, "theory.csv").text)) return LG_OK;
  return LG_REFUSE(err,
                   "%s holds a theory.csv, but no sound theory.tasks to tell which deck it is of; "
                   "add --overwrite to replace it, or choose another directory with -o",
                   directory);
}

static void take_over_results(lg_ledger *ledger) {
  for (int64_t t = 0; t < ledger->plan->task_count; t++) {
    const lg_task *task = &ledger->plan->task[t];
    ledger->result[t] = lg_journal_find(ledger->journal, task->key, task->result_length);
    if (!ledger->result[t]) continue;
    ledger->done[t] = true;
    ledger->done_count++;
    ledger->seconds_before += task->seconds;
  }
}

static bool is_finished(const lg_ledger *ledger) {
  return ledger->journal->finished && ledger->done_count == ledger->plan->task_count &&
         strcmp(ledger->journal->deck, ledger->standing.identity) == 0 &&
         lg_file_exists(file_in(ledger, "theory.csv").text) &&
         lg_file_exists(file_in(ledger, "theory.h5").text);
}

static lg_label count_label(const lg_ledger *ledger) {
  lg_label label;
  lg_format(label.text, sizeof label.text, "%lld of %lld tasks done", (long long)ledger->done_count,
            (long long)ledger->plan->task_count);
  return label;
}

static lg_status write_standing(lg_ledger *ledger, lg_phase phase, const char *activity,
                                lg_error *err) {
  lg_standing standing = ledger->standing;
  standing.phase = phase;
  standing.activity = activity;
  if (phase != LG_RUNNING) standing.seconds_left = 0;
  if (phase == LG_FINISHED) standing.done = 1;
  return lg_standing_write(ledger->job->directory, "theory", standing, err);
}

static lg_status resume(lg_ledger *ledger, lg_error *err) {
  const lg_job *job = ledger->job;
  LG_TRY(lg_identity_create(&ledger->pool, job->deck, "theory", &ledger->standing.identity, err));
  if (job->overwrite) LG_TRY(start_afresh(ledger, err));
  LG_TRY(lg_journal_open(file_in(ledger, "theory.tasks").text, &ledger->journal, err));
  LG_TRY(check_ownership(ledger, err));
  take_over_results(ledger);
  ledger->was_finished = is_finished(ledger);
  if (ledger->was_finished) {
    lg_note(job->log, "%s is already finished; there is nothing to do", job->directory);
    return LG_OK;
  }
  if (ledger->journal->damaged > 0)
    lg_warn(job->log, "%s has damaged records; they are passed over, and their tasks done again",
            ledger->journal->path);
  if (ledger->journal->deck) lg_note(job->log, "resuming: %s", count_label(ledger).text);
  if (ledger->seconds > 0) ledger->standing.done = ledger->seconds_before / ledger->seconds;
  LG_TRY(lg_journal_add_deck(ledger->journal, ledger->standing.identity, false, err));
  LG_TRY(lg_directory_make(lg_saves_folder(job->directory).text, err));
  return write_standing(ledger, LG_RUNNING, count_label(ledger).text, err);
}

lg_status lg_ledger_open(const lg_job *job, const lg_plan *plan, lg_ledger *ledger, lg_error *err) {
  *ledger = (lg_ledger){
      .job = job, .plan = plan, .standing.ranks = plan->ranks, .next_sync = lg_now() + SYNC_EVERY};
  LG_NEW(&ledger->pool, ledger->result, plan->task_count, err);
  LG_NEW(&ledger->pool, ledger->done, plan->task_count, err);
  for (int64_t t = 0; t < plan->task_count; t++) ledger->seconds += plan->task[t].seconds;
  if (job->directory) LG_TRY(resume(ledger, err));
  ledger->progress = lg_progress_begin(job->log, NULL, ledger->seconds_before);
  return LG_OK;
}

void lg_ledger_free(lg_ledger *ledger) {
  lg_journal_free(ledger->journal);
  lg_pool_free(&ledger->estimate_pool);
  lg_pool_free(&ledger->pool);
}

lg_status lg_ledger_record(lg_ledger *ledger, int64_t task, const double *result, lg_error *err) {
  const lg_task *finished = &ledger->plan->task[task];
  double *kept;
  LG_NEW(&ledger->pool, kept, finished->result_length, err);
  memcpy(kept, result, finished->result_length * sizeof *kept);
  ledger->result[task] = kept;
  ledger->done[task] = true;
  ledger->done_count++;
  if (!ledger->journal) return LG_OK;

  LG_TRY(lg_journal_add_result(ledger->journal, finished->key, kept, finished->result_length, err));
  ledger->standing.saved = time(NULL);
  lg_path save = lg_saves_path(ledger->job->directory, finished->key);
  if (!lg_file_exists(save.text)) return LG_OK;
  LG_TRY(lg_journal_sync(ledger->journal, err));
  return lg_file_remove(save.text, err);
}

static lg_status write_results(lg_ledger *ledger, const lg_results *results, bool finished,
                               lg_error *err) {
  lg_provenance provenance = {.ranks = ledger->plan->ranks, .finished = finished};
  LG_TRY(lg_results_write(results, ledger->job->directory, "theory", provenance, err));
  ledger->standing.estimate = NULL;
  lg_pool_free(&ledger->estimate_pool);
  return lg_standing_estimate(&ledger->estimate_pool, results, &ledger->standing.estimate, err);
}

static lg_status write_results_so_far(lg_ledger *ledger, lg_error *err) {
  double started = lg_now();
  lg_results *results = NULL;
  lg_status status = lg_plan_results(ledger->plan, ledger->result, &results, err);
  if (status == LG_OK) status = write_results(ledger, results, false, err);
  lg_results_free(results);
  ledger->done_at_estimate = ledger->done_count;
  ledger->next_estimate = lg_now() + fmax(ESTIMATE_EVERY, ESTIMATE_SHARE * (lg_now() - started));
  return status;
}

lg_status lg_ledger_update(lg_ledger *ledger, double seconds_done, lg_error *err) {
  double now = lg_now(), done = fmin(ledger->seconds_before + seconds_done, ledger->seconds);
  lg_progress_update(&ledger->progress, done, ledger->seconds, count_label(ledger).text);
  if (seconds_done > 0) {
    ledger->standing.done = done / ledger->seconds;
    ledger->standing.seconds_left =
        (ledger->seconds - done) * (now - ledger->progress.started) / seconds_done;
  }
  if (!ledger->journal || ledger->was_finished || now < ledger->next_sync) return LG_OK;
  LG_TRY(lg_journal_sync(ledger->journal, err));
  if (now > ledger->next_estimate && ledger->done_count > ledger->done_at_estimate)
    LG_TRY(write_results_so_far(ledger, err));
  ledger->next_sync = lg_now() + SYNC_EVERY;
  return write_standing(ledger, LG_RUNNING, count_label(ledger).text, err);
}

static lg_status finish(lg_ledger *ledger, lg_results **results, lg_error *err) {
  LG_TRY(lg_plan_results(ledger->plan, ledger->result, results, err));
  if (!ledger->journal || ledger->was_finished) return LG_OK;
  LG_TRY(write_results(ledger, *results, true, err));
  LG_TRY(lg_saves_remove(ledger->job->directory, err));
  /* The status comes first, since a job that finds the journal finished touches nothing. */
  LG_TRY(write_standing(ledger, LG_FINISHED, count_label(ledger).text, err));
  LG_TRY(lg_journal_add_deck(ledger->journal, ledger->standing.identity, true, err));
  return lg_journal_sync(ledger->journal, err);
}

/* Leaves the message of the stop in `err`, unless something fails. */
static lg_status pause_job(lg_ledger *ledger, lg_error *err) {
  if (!ledger->journal) return LG_STOPPED;
  LG_TRY(lg_journal_sync(ledger->journal, err));
  LG_TRY(write_results_so_far(ledger, err));
  LG_TRY(write_standing(ledger, LG_PAUSED, err->message, err));
  return LG_STOPPED;
}

lg_status lg_ledger_close(lg_ledger *ledger, lg_status outcome, lg_results **results,
                          lg_error *err) {
  lg_progress_end(&ledger->progress);
  /* A request to stop may come when nothing is left to stop. */
  if (outcome == LG_STOPPED && ledger->done_count == ledger->plan->task_count) outcome = LG_OK;
  if (outcome == LG_OK) outcome = finish(ledger, results, err);
  if (outcome == LG_STOPPED) outcome = pause_job(ledger, err);
  if (outcome == LG_OK || outcome == LG_STOPPED) return outcome;

  lg_results_free(*results);
  *results = NULL;
  if (ledger->journal) {
    /* These may fail for the same cause, and the first message is the one to keep. */
    lg_error ignored;
    (void)lg_journal_sync(ledger->journal, &ignored);
    (void)write_standing(ledger, LG_BROKEN, err->message, &ignored);
  }
  return outcome;
}
