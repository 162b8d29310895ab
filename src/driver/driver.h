/* The driver of `latgas run` and `latgas theory`. It finds out whose a directory is, shows the
 * progress, stops on request and writes the results. The work has three phases, and each is farmed
 * out to all ranks:
 *
 *   planning    finds what each item of the sweep needs, and refuses what cannot be done;
 *   the work    is the command's own tasks, with its own record of their results;
 *   analysing   turns each item's results into rows and series.
 *
 * An item is one method or sum, at one point and one size. The driver saves the plans and the
 * analyses, so that short jobs add up in every phase. */
#ifndef LG_DRIVER_DRIVER_H
#define LG_DRIVER_DRIVER_H

#include "base/progress.h"
#include "io/file.h"
#include "io/job.h"
#include "io/journal.h"
#include "io/results.h"
#include "io/status_file.h"
#include "parallel/farm/farm.h"

typedef struct lg_driver lg_driver;

/* Where an item stands. */
typedef struct {
  uint64_t version;   /* changes whenever its results do; 0 while there is nothing to analyse */
  lg_phase_cost cost; /* of its final analysis; with stored_bytes that saves its progress */
} lg_item_state;

/* What the analysis of an item is given. */
typedef struct {
  int64_t index;
  const char *input;   /* what `gather` made */
  bool final;          /* or else it is for the estimate so far, on rank 0 */
  lg_worker *worker;   /* its polls are collective */
  lg_worker *set_up;   /* its polls are local, and soon give up an estimate */
  lg_results *results; /* to add to; those of the worker's first rank count */
} lg_item_analysis;

/* The calls come in this order, with tasks.context, and are on rank 0 unless they say otherwise. */
typedef struct {
  const char *name, *table, *record; /* "run", "measured", "checkpoint" */
  const char *unit;                  /* of the tasks' costs, for a rate; NULL to show none */

  /* Collective. Reads what earlier jobs recorded, and sets stored_identity. It changes no file. */
  lg_status (*read)(void *context, lg_error *err);

  /* Collective. Settles the deck, and sets item_count. */
  lg_status (*begin)(void *context, lg_error *err);

  /* On any one rank. Refuses an item that cannot be done, or appends an outline of its work. */
  lg_status (*plan)(void *context, int64_t index, lg_worker *worker, lg_buffer *outline,
                    lg_error *err);

  /* Gets each item's outline, in their order. */
  lg_status (*take_plan)(void *context, int64_t index, const lg_buffer *outline, lg_error *err);

  /* Removes the record, and any other files of the command's own. */
  lg_status (*clear)(void *context, lg_error *err);

  /* Takes over what was read, and sets `done` and `total`. It changes no file if `was_finished`,
   * which it clears if it finds work left. */
  lg_status (*resume)(void *context, lg_error *err);

  lg_farm_work tasks;

  /* Optional: brings the record to disk; every few seconds, and once the results are written. */
  lg_status (*sync)(void *context, bool finished, lg_error *err);

  /* Optional: called once all tasks are done. */
  lg_status (*end_work)(void *context, lg_error *err);

  /* The first is quick. The second appends all that the item's analysis needs. The third is
   * collective over the analysis's worker. */
  lg_item_state (*state)(void *context, int64_t index);
  lg_status (*gather)(void *context, int64_t index, lg_buffer *input, lg_error *err);
  lg_status (*analyse)(void *context, const lg_item_analysis *analysis, lg_error *err);
} lg_driven;

/* All but the members down to item_count are rank 0's. A command sets the first two. */
struct lg_driver {
  const lg_job *job;
  lg_driven command;
  int rank, ranks;
  lg_farm farm;
  int64_t item_count;

  const char *identity, *stored_identity; /* of this deck, and of the directory's; or NULL */
  bool was_finished;                      /* an earlier job wrote the results of this very deck */
  double done, total;                     /* in the unit of the tasks' costs, or else in items */
  double bytes_to_save;                   /* at a stop */
  char activity[256];
  char kernel[16];
  lg_status_file status;
  lg_journal cache; /* of plans, analyses, and whatever else can be made again */

  /* The driver's own. */
  enum { LG_PLANNING, LG_WORKING, LG_ANALYSING } stage;
  lg_pool pool, estimate_pool;
  lg_progress progress;
  lg_record *cached; /* each item's plan, and later its rows */
  struct lg_estimate_so_far *estimate;
  int64_t estimate_count, estimate_bytes, next_estimated;
  double next_status, next_estimate, done_at_estimate;
  const char *finished_identity; /* of the deck that the status file calls finished; or NULL */
  bool has_progress_folder, has_overrun;
  bool lost_record; /* the directory has final results, but not the work that gave them */
};

/* Collective. Rank 0 gets the rows for the short table, unless a finished directory has lost its
 * record. */
lg_status lg_drive(lg_driver *driver, lg_results **results, lg_error *err);

/* On rank 0. Analyses the items whose results have changed, as far as it gets in `seconds`. */
lg_status lg_driver_estimate(lg_driver *driver, double seconds, lg_error *err);

/* A worker for what rank 0 does outside the farm. Its polls give LG_STOPPED once so many seconds
 * have passed: always if it has no driver, and else if the job is asked to stop. */
typedef struct {
  lg_worker worker; /* first, so that a poll can find the rest */
  lg_driver *driver;
  double until; /* by lg_now() */
} lg_timed_worker;
lg_timed_worker lg_worker_for(double seconds, lg_driver *driver);

/* The file in which the task with this key keeps its progress. Before such a task is handed out,
 * rank 0 makes its folder; `*exists` is false if this job keeps no files. */
lg_path lg_driver_progress_path(const lg_driver *driver, uint64_t key);
lg_status lg_driver_make_progress_folder(lg_driver *driver, bool *exists, lg_error *err);

/* The bytes that rank 0 keeps for a sweep of so many items, besides the command's own. */
double lg_driver_bytes(int64_t items);

#endif
