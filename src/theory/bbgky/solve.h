/* The sum of all diagrams in one domain, for one source: one linear system, or a walk of fixed
 * length. */
#ifndef LG_THEORY_BBGKY_SOLVE_H
#define LG_THEORY_BBGKY_SOLVE_H

#include <math.h>

#include "theory/bbgky/bicgstab.h"
#include "theory/bbgky/step.h"
#include "theory/sources.h"

enum { LG_KEPT_LENGTHS = 128 };

/* The size of a listing, which grows as a power of the width. No sets: the step is by blocks. */
typedef struct {
  double width, sets, entries, power;
} lg_listing_size;

static inline double lg_listing_growth(const lg_listing_size *known, int64_t width) {
  return pow(((double)width + 1) / (known->width + 1), known->power);
}

typedef struct {
  const lg_gas *gas;
  const lg_legs *legs;
  int marks, terms;
  const double *created; /* as lg_step_start() takes it */
  const double *vertex;  /* for a listing */
  lg_listing_size listed;
  int64_t length;   /* of the longest diagram; 0 for all */
  double free_path; /* lg_sum_free_path() */
  double accuracy;  /* the residual that is wanted, relative to the source */
} lg_hierarchy;

/* Whether the solver sums free flights by lg_listing_sweep(). That doubles the cost of a step. */
static inline bool lg_hierarchy_sweeps(const lg_hierarchy *hierarchy) {
  return hierarchy->listed.sets > 0 && hierarchy->length == 0 && hierarchy->free_path >= 4;
}

typedef struct {
  lg_bicgstab_state recurrence;
  double source_norm, best; /* the norm of the source, and the residual when it last halved */
  int64_t best_at;          /* the steps by then */
} lg_solver_progress;

/* How far the sum in one domain has come; all zeros at first. */
typedef struct {
  int64_t steps; /* of the walk, or of the solver */
  int64_t stage; /* the solver reaches a looser accuracy first, which gives the error */
  lg_response response;
  union {
    double by_length[LG_KEPT_LENGTHS][LG_TABLE_BITS]; /* the response of a walk so far */
    lg_solver_progress solver;
  };
} lg_domain_sum;

void lg_domain_sum_form(lg_record_cursor *fields, void *sum);

/* Collective over the worker. A failure inside PETSc may be one rank's alone, and the farm then
 * ends the others; any other outcome is agreed. PETSc must be running. It saves the task's
 * `record`, of which `sum` is a part, with its own vector. */
lg_status lg_hierarchy_sum(const lg_hierarchy *hierarchy, lg_domain domain, lg_worker *worker,
                           lg_record_form *form, void *record, lg_domain_sum *sum, lg_error *err);

#endif
