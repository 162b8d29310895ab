/* A task of the hierarchy: the sum in a periodic box, or its limit on the infinite lattice, which
 * is extrapolated from ever wider sets. */
#ifndef LG_THEORY_BBGKY_LIMIT_H
#define LG_THEORY_BBGKY_LIMIT_H

#include "theory/bbgky/cost.h"

enum { LG_MAX_WIDTHS = 30 };

typedef struct {
  lg_hierarchy hierarchy;
  double tolerance;      /* on the response */
  double power;          /* as lg_approach has it, for the width */
  bool passes_free_path; /* the widths must, before their limit is believed */
  bool rough;            /* it bears on no coefficient, so two widths that agree will do */
} lg_limit_goal;

/* Why the widths ended. An old record may have zero here, and is then judged anew. */
typedef enum { LG_NOT_ENDED, LG_REACHED, LG_OUT_OF_MEMORY, LG_SOLVER_STALLED } lg_ending;

/* A task's result. */
typedef struct {
  lg_response response;
  double widths; /* that were summed */
  double width[LG_MAX_WIDTHS];
  double ending, memory; /* an lg_ending, and the bytes that all ranks of the job had */
  double by_width[LG_MAX_WIDTHS][LG_TABLE_BITS];
  double by_length[LG_KEPT_LENGTHS][LG_TABLE_BITS];
} lg_limit;

lg_limit lg_limit_read(const double *result);

/* The task of a source that starts no diagram, and its result. */
lg_task lg_idle_limit_task(void);
void lg_idle_limit_write(double *result);

/* The task for a goal whose hierarchy has no tables yet. It may set sum->too_large, and turns from
 * a listing to blocks if only those fit. */
lg_task lg_limit_task(lg_sum *sum, lg_limit_goal *goal);

/* Collective over the worker. It chooses the hierarchy's accuracy, and writes the task's result. */
lg_status lg_limit_find(const lg_sum *sum, lg_limit_goal goal, lg_worker *worker, double *result,
                        lg_error *err);

/* As a sum's `can_improve`. */
bool lg_limit_can_improve(const lg_sum *sum, const lg_limit_goal *goal, const double *result);

/* For a limit that was not reached: sets the verdict, with the cause and what would help. */
void lg_limit_advise(const lg_sum *sum, const lg_limit_goal *goal, const lg_limit *limit,
                     char *advice, size_t size, lg_correction *correction);

#endif
