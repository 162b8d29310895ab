/* Evolves the currents with ever lower thresholds, until the limit is within the tolerance. */
#ifndef LG_THEORY_ALL_ORDERS_REFINE_H
#define LG_THEORY_ALL_ORDERS_REFINE_H

#include "theory/all_orders/levels.h"

/* Each threshold is this many times below the one before. */
enum { LG_FINER = 4 };

typedef enum {
  LG_REFINING,
  LG_WITHIN_TOLERANCE,
  LG_MEMORY_SPENT,
  LG_TIME_SPENT,  /* the tail is not fixed by LG_LONGEST_TIME steps */
  LG_SITES_SPENT, /* sets above the threshold outgrow lg_marks */
  LG_TRIAL_OVER,  /* `most_seconds` ran out within a level */
} lg_refinement_end;

typedef struct {
  double end; /* an lg_refinement_end */
  double levels;
  double shift[LG_TABLE_MATRIX],
      drive_shift[LG_TABLE_BITS]; /* of the exact terms; the caller sets them */
  lg_level level[LG_MOST_LEVELS];
} lg_refinement;

void lg_refinement_form(lg_record_cursor *fields, void *refinement);

typedef struct {
  lg_series_goal goal;
  double free_time, least_time; /* as theory/sum.h has them; the first is at most the length */
  double memory;                /* bytes that a rank may use */
  double expected_seconds;      /* for the share that is done, until the levels tell better */
  double most_seconds;          /* it pauses, still LG_REFINING, after the level that passes this */
} lg_refinement_plan;

/* Collective over the worker, with an agreed outcome. It saves its progress and goes on from it. A
 * worker with MPI_COMM_NULL and no progress path needs no MPI. */
lg_status lg_refine(const lg_refinement_plan *plan, lg_worker *worker, lg_refinement *refinement,
                    lg_error *err);

/* Local. The levels that a task's progress file holds, if there is one. */
lg_status lg_refinement_saved(const lg_refinement_plan *plan, const char *path,
                              lg_refinement *refinement, lg_error *err);

#endif
