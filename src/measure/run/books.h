/* Rank 0's books of a run: whose the directory is, how far the work has come, and the files that
 * show it. Everything here is local. */
#ifndef LG_MEASURE_RUN_BOOKS_H
#define LG_MEASURE_RUN_BOOKS_H

#include "base/progress.h"
#include "io/standing.h"
#include "measure/checkpoint/checkpoint.h"

typedef struct {
  lg_pool pool, estimate_pool;
  const lg_job *job;
  lg_records *records;
  const char *kernel;
  int64_t active_experiment; /* that the checkpoint's pieces belong to, or -1 */
  bool was_finished;         /* an earlier job wrote the files of this very deck */
  double *expected;          /* site updates of each experiment */
  double total, done;        /* of all of them */
  lg_progress progress;
  lg_standing standing;
  double next_standing, next_estimate; /* by lg_now() */
} lg_books;

/* Refuses a deck that cannot be run, before anything is touched. Then, if the job is to overwrite,
 * clears the directory. Free the books even after a failure. */
lg_status lg_books_open(const lg_job *job, int ranks, const char *identity, lg_records *records,
                        lg_books *books, lg_error *err);
void lg_books_free(lg_books *books);

/* Takes over the records that have been read, or refuses a directory that holds another deck's. */
lg_status lg_books_resume(lg_books *books, int damaged, lg_error *err);

/* Notes how many site updates an experiment will take in all. */
void lg_books_expect(lg_books *books, int64_t index, double updates);

/* Adds site updates to those that are done, and shows the progress. */
lg_status lg_books_update(lg_books *books, double updates, const char *activity, lg_error *err);

/* Writes the results so far; `active_replicas` is as for lg_accounts_results(). */
lg_status lg_books_estimate(lg_books *books, int64_t active_replicas, lg_error *err);

/* Gives the results, and writes them unless they stand there already. */
lg_status lg_books_publish(lg_books *books, lg_results **results, lg_error *err);

/* Notes the job's outcome, whose message is in `err`, and passes it on. */
lg_status lg_books_close(lg_books *books, lg_status outcome, lg_error *err);

#endif
