/* Rank 0's books: the results of the tasks, and every file that records or shows them. */
#ifndef LG_THEORY_LEDGER_H
#define LG_THEORY_LEDGER_H

#include "base/progress.h"
#include "io/job.h"
#include "io/standing.h"
#include "theory/journal.h"
#include "theory/plan.h"

typedef struct {
  lg_pool pool;
  const lg_job *job;
  const lg_plan *plan;
  lg_journal *journal; /* NULL if the job has no directory */

  const double **result; /* of each task; NULL while it is unfinished */
  bool *done;
  int64_t done_count;
  double seconds, seconds_before; /* estimated: of all tasks, and of those that earlier jobs did */
  bool was_finished;              /* an earlier job wrote the files of this very deck */

  lg_progress progress;
  lg_standing standing;
  lg_pool estimate_pool;
  double next_sync, next_estimate; /* by lg_now() */
  int64_t done_at_estimate;
} lg_ledger;

/* Takes over what earlier jobs finished, or refuses a directory that holds another deck's. Free
 * the ledger even after a failure. */
lg_status lg_ledger_open(const lg_job *job, const lg_plan *plan, lg_ledger *ledger, lg_error *err);
void lg_ledger_free(lg_ledger *ledger);

lg_status lg_ledger_record(lg_ledger *ledger, int64_t task, const double *result, lg_error *err);

/* Shows the progress of this job, and now and then brings the files up to date. */
lg_status lg_ledger_update(lg_ledger *ledger, double seconds_done, lg_error *err);

/* Writes the files that go with the farm's `outcome`, whose message is in `err`, and gives the
 * outcome of the job. If that is LG_OK, the caller gets the results. */
lg_status lg_ledger_close(lg_ledger *ledger, lg_status outcome, lg_results **results,
                          lg_error *err);

#endif
