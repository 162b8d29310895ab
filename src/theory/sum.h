/* The contract between a way of summing diagrams and the driver that farms out its tasks. */
#ifndef LG_THEORY_SUM_H
#define LG_THEORY_SUM_H

#include "io/results.h"

/* A piece of work whose result is a fixed number of doubles. */
typedef struct {
  uint64_t key;   /* with the sum's name, point and size, it tells what the result is */
  double seconds; /* estimated, on one core */
  double bytes;   /* at its peak, over all the ranks that share it */
  int64_t result_length;
  bool shareable; /* it can use a communicator of several ranks */
} lg_task;

/* What a running task is given. */
typedef struct lg_worker lg_worker;
struct lg_worker {
  MPI_Comm comm; /* the ranks that share the task */

  /* Collective over `comm`; call it several times a second. It keeps the farm going, and gives
   * LG_STOPPED when the task must save its progress and return that. `*save` tells when a
   * periodic save is due. */
  lg_status (*tick)(lg_worker *worker, double fraction_done, bool *save, lg_error *err);

  const char *progress_path; /* a file of the task's own that outlives a restart, or NULL */
};

/* One method, at one point of the sweep and one size. Every rank makes the same plan. */
typedef struct lg_sum lg_sum;
struct lg_sum {
  /* Set by the driver. */
  lg_pool pool;
  const lg_theory_keys *keys;
  const lg_deck *deck; /* for the origins of keys; NULL when there is none */
  const lg_point *point;
  lg_box size;
  int64_t order; /* the deepest one; for BBGKY, this k alone */
  double memory; /* bytes that a rank may use */
  int ranks;     /* the most that can share a task; tasks and their keys do not depend on it */

  /* Set by the method's plan function, which refuses what it cannot do or fit. */
  const char *name; /* as in the `method` column */
  int64_t task_count;
  lg_task *task;
  void *detail;

  /* Collective over worker->comm; its rank 0 gives the result. */
  lg_status (*run)(const lg_sum *sum, int64_t task, lg_worker *worker, double *result,
                   lg_error *err);

  /* Local. Combines result[task], in the order of the tasks, into rows and series. */
  lg_status (*finish)(const lg_sum *sum, const double *const *result, lg_results *results,
                      lg_error *err);
};

lg_status lg_short_tau_plan(lg_sum *sum, lg_error *err);
lg_status lg_small_ell_plan(lg_sum *sum, lg_error *err);
lg_status lg_ring_plan(lg_sum *sum, lg_error *err);
lg_status lg_bbgky_plan(lg_sum *sum, lg_error *err);
lg_status lg_expansion_plan(lg_sum *sum, lg_error *err);
lg_status lg_all_orders_plan(lg_sum *sum, lg_error *err);

/* What a set of diagrams adds to J and to C1. */
typedef struct {
  double shift[LG_MATRIX];
  double drive_shift[LG_MAX_BITS];
  bool has_drive;     /* drive_shift was summed, so there are advection rows */
  double error;       /* numerical, on delta_lambda; 0 if exact */
  double drive_error; /* numerical, on drive_shift */
  lg_row_status status;
  const char *advice;
} lg_correction;

/* Adds, for every mode, the coefficient, lambda, delta_lambda and advection that follow from a
 * correction, and the matrix J + shift as a series. */
lg_status lg_sum_report(const lg_sum *sum, int64_t order, const lg_correction *correction,
                        lg_results *results, lg_error *err);

#endif
