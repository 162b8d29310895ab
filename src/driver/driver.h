/* The driver of `latgas run` and `latgas theory`. It finds out whose a directory is, farms out the
 * work that is left, shows the progress, stops on request and writes the results. A command says
 * what its tasks are, and how their results are recorded and become rows. */
#ifndef LG_DRIVER_DRIVER_H
#define LG_DRIVER_DRIVER_H

#include "base/progress.h"
#include "io/job.h"
#include "io/status_file.h"
#include "parallel/farm/farm.h"

typedef struct lg_driver lg_driver;

/* The calls come in this order, with tasks.context, and are on rank 0 unless they say otherwise. */
typedef struct {
  const char *name, *table, *record; /* "run", "measured", "checkpoint" */
  const char *unit;                  /* of the tasks' costs, for a rate; NULL to show none */

  /* Collective. Reads what earlier jobs recorded, and sets stored_identity. It changes no file. */
  lg_status (*read)(void *context, lg_error *err);

  /* Collective. Refuses a deck that cannot be done, before anything is touched. */
  lg_status (*plan)(void *context, lg_error *err);

  /* Removes the record, and any other files of the command's own. */
  lg_status (*clear)(void *context, lg_error *err);

  /* Takes over what was read, and sets `done` and `total`. It changes no file if `was_finished`,
   * which it clears if it finds work left. */
  lg_status (*resume)(void *context, lg_error *err);

  lg_farm_work tasks;

  /* Optional: brings the record to disk; every few seconds, and once the results are written. */
  lg_status (*sync)(void *context, bool finished, lg_error *err);

  /* Adds the rows that the work so far allows. */
  lg_status (*tabulate)(void *context, bool finished, lg_results *results, lg_error *err);
} lg_driven;

/* All but the first four members and the farm are rank 0's. A command sets the first two. */
struct lg_driver {
  const lg_job *job;
  lg_driven command;
  int rank, ranks;
  lg_farm farm;

  const char *identity, *stored_identity; /* of this deck, and of the directory's; or NULL */
  bool was_finished;                      /* an earlier job wrote the results of this very deck */
  double done, total;                     /* in the unit of the tasks' costs */
  bool analysing;                         /* those two have gone on to count analyses */
  double bytes_to_save;                   /* at a stop */
  char activity[256];
  const char *kernel;
  lg_status_file status;

  lg_pool pool, estimate_pool;
  lg_progress progress;
  double next_status, next_estimate, done_at_estimate;
};

/* Collective. Rank 0 gets the results, unless a finished directory has lost its record. */
lg_status lg_drive(lg_driver *driver, lg_results **results, lg_error *err);

/* Local. From now on this rank stops the job ahead of the walltime. */
void lg_driver_heed_walltime(lg_driver *driver);

/* Local, for a long plan. Shows how far it is, and gives LG_STOPPED on request. */
lg_status lg_driver_planning(lg_driver *driver, double fraction_done, lg_error *err);

/* What `latgas check` says of the work ahead. Zeros to begin with. */
typedef struct {
  double ranks;        /* that all tasks could keep busy at once */
  double rank_seconds; /* that they take together */
  double longest;
} lg_forecast;

/* Adds `count` tasks that cannot be cut further, each of `seconds` on `ranks` ranks. */
void lg_forecast_add(lg_forecast *forecast, double count, int ranks, double seconds);

/* The wall time, if so many ranks can be used. */
double lg_forecast_seconds(const lg_forecast *forecast, int usable);

/* Prints that, and how many of `ranks` will be busy. */
void lg_forecast_print(const lg_forecast *forecast, int usable, int ranks, FILE *stream);

#endif
