/* A task of the closure is a fixed sequence of passes, each of which works through some items and
 * leaves an array of numbers. Its progress is those arrays. A later job replays the task: it takes
 * the finished passes from the file, and goes on with the item at which the last job stopped.
 *
 * The task's ranks share the items, and all of them get the array. It is added up in an order that
 * does not depend on their number. All calls but lg_kept_numbers() are collective. */
#ifndef LG_THEORY_CLOSURE_PASSES_H
#define LG_THEORY_CLOSURE_PASSES_H

#include "base/pool.h"
#include "theory/resume.h"

typedef struct {
  int64_t items, length;
  double item_seconds;
  /* Adds the terms of one item to the numbers. Setting *done leaves out the remaining items. */
  lg_status (*work)(void *context, int64_t item, double *numbers, bool *done, lg_error *err);
  void *context;
  /* Each item needs the numbers as the one before left them, so one rank does all. They start as
   * zeros. */
  bool in_order;
} lg_pass;

typedef struct {
  lg_pool memory, numbers_memory;
  lg_worker *worker;
  int rank, ranks;
  double *number;
  int64_t capacity, replayed;
  struct {
    int64_t finished;     /* the numbers that whole passes have left */
    int64_t length, item; /* the numbers of the pass after those, and its next item */
  } record;
  double seconds, expected_seconds; /* of the items so far, and of the task, by estimate */
  double last_poll;

  lg_pass keeping;    /* its `length` is that of the numbers that each item keeps */
  int64_t kept_share; /* the items in each of this rank's stretches of those */
  lg_stretches saved; /* those stretches, and last the arrays of the passes */
  lg_stretch *stretch;
} lg_passes;

/* Reads the task's progress, if there is any. In passes with the items and item_seconds of
 * `keeping`, each item also has keeping.length numbers of its own, which last from pass to pass.
 * Call lg_passes_end() with the task's status, even after a failure. */
lg_status lg_passes_begin(lg_worker *worker, double expected_seconds, lg_pass keeping,
                          lg_passes *passes, lg_error *err);
lg_status lg_passes_end(lg_passes *passes, lg_status status, lg_error *err);

/* Gives the pass's numbers, which stay where they are until the next pass. LG_STOPPED, with the
 * progress saved, if the job must stop. */
lg_status lg_passes_run(lg_passes *passes, lg_pass pass, const double **numbers, lg_error *err);

/* The own numbers of an item that this rank is working on. */
double *lg_kept_numbers(const lg_passes *passes, int64_t item);

/* Gives all ranks the values of the first. LAPACK rounds differently on different processors, and
 * the ranks must still agree on whether an iteration has converged. */
lg_status lg_passes_agree(const lg_passes *passes, double *values, int64_t count, lg_error *err);

#endif
