/* The sum of all diagrams in one domain, for one source: one linear system, or a walk of fixed
 * length. */
#ifndef LG_THEORY_BBGKY_SOLVE_H
#define LG_THEORY_BBGKY_SOLVE_H

#include "theory/bbgky/step.h"
#include "theory/sources.h"

enum { LG_KEPT_LENGTHS = 128 };

typedef struct {
  const lg_gas *gas;
  const lg_legs *legs;
  int marks;
  const double *created; /* as lg_step_start() takes it */
  int64_t length;        /* of the longest diagram; 0 for all */
  double accuracy;       /* the residual that is wanted, relative to the source */
} lg_hierarchy;

/* How far the sum in one domain has come; all zeros at first. It is saved as it is. */
typedef struct {
  int64_t steps; /* of the walk, or of the solver */
  int64_t stage; /* the solver reaches a looser accuracy first, which gives the error */
  lg_response response;
  double by_length[LG_KEPT_LENGTHS][LG_MAX_BITS]; /* the response of a walk so far */
} lg_domain_sum;

/* What a task saves: its own record, of which the domain's sum is a part. */
typedef struct {
  lg_worker *worker;
  const void *record;
  size_t size;
  double fraction_done, fraction_here; /* of the task: before this domain, and in it */
} lg_keeper;

/* Collective over the worker, with an agreed outcome. PETSc must be running. */
lg_status lg_hierarchy_sum(const lg_hierarchy *hierarchy, lg_domain domain, lg_keeper keeper,
                           lg_domain_sum *sum, lg_error *err);

typedef struct {
  double numbers;         /* in a vector */
  double bytes, unshared; /* over all ranks, and on each of them besides */
  double seconds;
} lg_hierarchy_cost;

/* It reads only the gas, the marks and the length. */
lg_hierarchy_cost lg_hierarchy_estimate(const lg_hierarchy *hierarchy, int terms, lg_domain domain,
                                        double free_path);

/* Why such a system cannot be set up, whatever the memory; or NULL. */
const char *lg_hierarchy_obstacle(lg_hierarchy_cost cost);

#endif
