/* The contract between a way of summing diagrams and the driver that farms out its tasks. */
#ifndef LG_THEORY_SUM_H
#define LG_THEORY_SUM_H

#include "io/results.h"
#include "io/sum_method.h"
#include "model/existence.h"
#include "parallel/task.h"
#include "theory/subtask.h"

/* The keys that choose a wave and the steps over which it is followed, for a sum's `reads`. */
#define LG_KEYS_OF_A_WAVE                                                                          \
  "theory.waves theory.axis theory.times measure.method measure.axis measure.mode measure.steps "  \
  "measure.warmup measure.window measure.times"

/* For a sum's `supports`: every lattice, step and box. */
#define LG_SUPPORTS_ANY_LATTICE                                                                    \
  (LG_SUPPORTS_CUBIC | LG_SUPPORTS_LONG_STEPS | LG_SUPPORTS_UPRIGHT | LG_SUPPORTS_CONSTANT_BITS)

/* One method, at one point of the sweep and one size. Every rank makes the same plan. */
typedef struct lg_sum lg_sum;
struct lg_sum {
  /* Set by the driver. */
  lg_pool pool;
  const char *name; /* as in the `method` column */
  const lg_theory_keys *keys;
  const lg_deck *deck; /* for the origins of keys; NULL when there is none */
  const lg_point *point;
  const lg_existence *existence; /* of each of the point's modes; if NULL, it is found when asked */
  lg_box size;
  int64_t order; /* the deepest one; for BBGKY, this k alone; LG_NO_ORDER for ring and all-orders */
  double memory; /* bytes that a rank may use */
  int ranks;     /* the most that can share a task; tasks and their keys do not depend on it */
  bool probing;  /* only whether it fits is asked, so the tasks may be left out if it does */
  lg_worker *worker;      /* for lg_poll() in the plan function and in `finish`; may be NULL */
  const lg_sum *previous; /* the same sum at another point, or NULL; its tasks may be borrowed */

  /* Set by the method's plan function, which refuses what it cannot do. The driver mixes the name,
   * the gas and the size into each task's key; all else that bears on the result is the method's
   * to put there. If a task's bytes do not fit, or `too_large` is set, the driver plans lower
   * orders and refuses with the largest that fits. */
  int64_t task_count;
  lg_task *task;
  const char *too_large; /* optional: why no tasks were planned, as in "has too many slices" */
  void *detail;
  lg_phase_cost finish_cost; /* optional: what `finish` needs, on one rank */

  /* Collective over worker->comm, with one status on all its ranks. Its rank 0 gives the result,
   * which starts as zeros. */
  lg_status (*run)(const lg_sum *sum, int64_t task, lg_worker *worker, double *result,
                   lg_error *err);

  /* Local. Combines result[task], in the order of the tasks, into rows and series. */
  lg_status (*finish)(const lg_sum *sum, const double *const *result, lg_results *results,
                      lg_error *err);

  /* Optional: `finish` can be given NULL for unfinished tasks, and reports what the rest allow. */
  bool finishes_in_part;

  /* Optional, local, for a sum of one task: what its progress file holds, as a result that `finish`
   * reports as unconverged. */
  lg_status (*so_far)(const lg_sum *sum, const char *progress_path, double *result, bool *found,
                      lg_error *err);

  /* Optional, local: whether memory cut this recorded result short, and there is now enough to go
   * further. The task is then run again. */
  bool (*can_improve)(const lg_sum *sum, int64_t task, const double *result);
};

lg_status lg_short_tau_plan(lg_sum *sum, lg_error *err);
lg_status lg_small_ell_plan(lg_sum *sum, lg_error *err);
lg_status lg_bbgky_plan(lg_sum *sum, lg_error *err);
lg_status lg_expansion_plan(lg_sum *sum, lg_error *err);
lg_status lg_all_orders_plan(lg_sum *sum, lg_error *err);

/* What a set of diagrams adds to J and to C1. */
typedef struct {
  double shift[LG_MATRIX];
  double drive_shift[LG_MAX_BITS];

  double error;       /* numerical, on delta_lambda; 0 if exact */
  double drive_error; /* numerical, on drive_shift */
  const char *advice;
  lg_row_status status;
  bool has_drive; /* drive_shift was summed, so there are advection rows */

  /* For a sum over all lengths on the infinite lattice, the most marks that it keeps; else 0. Modes
   * whose sum then diverges get their growth in place of a value. */
  int endless_marks;
} lg_correction;

/* A correction as a task's result: its shifts and its status. */
int64_t lg_correction_length(const lg_gas *gas);
void lg_correction_write(const lg_gas *gas, lg_correction *correction, double *result);

/* The `finish` of a sum whose one task gives such a result. */
lg_status lg_finish_with_correction(const lg_sum *sum, const double *const *result,
                                    lg_results *results, lg_error *err);

/* The verdict on a limit that was not reached. `advice` names the cause and a remedy. To that it
 * adds the tolerance that would accept this error in delta_lambda, if any would. */
void lg_limit_not_reached(const lg_sum *sum, double error, char *advice, size_t size,
                          lg_correction *correction);

/* Adds, for every mode, the coefficient, lambda, delta_lambda and advection that follow from a
 * correction, and the matrix J + shift as a series. Divergent rows get no value, nor does a
 * coefficient past the pole of -1/lambda. */
lg_status lg_sum_report(const lg_sum *sum, int64_t order, const lg_correction *correction,
                        lg_results *results, lg_error *err);

/* The rows alone. */
lg_status lg_sum_report_rows(const lg_sum *sum, int64_t order, const lg_correction *correction,
                             lg_results *results, lg_error *err);

/* Adds a `term` row for each mode: what lambda gains from the shift `before` to the shift `after`.
 * Without `before` it is 1 + lambda. */
lg_status lg_sum_report_term(const lg_sum *sum, int64_t order, const double *before,
                             const double *after, lg_results *results, lg_error *err);

/* A mode's delta_lambda under a shift; for a cross term, the change of its coefficient. */
double lg_delta_lambda(const lg_boltzmann *boltzmann, const lg_mode *mode, const double *shift);

/* The scales that a limit must pass, each at least 1. They are those of relaxation/scales.h, but
 * of the slowest of all kinetic modes, since a diagram may pass through any. The free time is
 * 1/|lambda|, and the free path that times the longest step. The relaxation time is longer than the
 * free time where a mode alternates in sign. */
double lg_sum_free_time(const lg_sum *sum);
double lg_sum_free_path(const lg_sum *sum);
double lg_sum_relaxation_time(const lg_sum *sum);

/* The fewest steps from which the tail of a sum over time can be fitted. */
double lg_sum_least_time(const lg_sum *sum);

/* The error in delta_lambda to aim for: the deck's, but no more than a small part of lambda. */
double lg_sum_tolerance(const lg_sum *sum);

lg_existence lg_sum_existence(const lg_sum *sum, const lg_mode *mode);

/* The least exponent of a tail in time among the coefficients that exist; INFINITY for none. */
double lg_sum_tail_exponent(const lg_sum *sum);

/* Whether the gas's symmetries let the disturbance `vector` feed a mode's current. */
bool lg_feeds_current(const lg_mode *mode, int bits, int count, const lg_symmetry *symmetry,
                      const double *vector);

/* Whether `vector` feeds a current whose sum over all diagrams of up to `marks` marks diverges. */
bool lg_sum_diverges_from(const lg_sum *sum, int marks, const double *vector);

/* A key for a task, from the words that tell it from the others of its method. */
uint64_t lg_task_key(int count, const int64_t *words);
#define LG_TASK_KEY(...) lg_task_key(LG_COUNT(((int64_t[]){__VA_ARGS__})), (int64_t[]){__VA_ARGS__})

/* A tolerance as such a word. */
int64_t lg_tolerance_word(double tolerance);

/* For BBGKY's `applies`. With two marks, a gas without balance, or one that conserves nothing, goes
 * to theory/closure instead. */
bool lg_gas_has_diagrams(const lg_deck *deck, const lg_gas *gas, int64_t order);

/* For BBGKY. Sets sum->too_large and gives true if the order needs vertices among more than two
 * marks, which only a gas of up to LG_TABLE_BITS bits has. */
bool lg_needs_narrower_gas(lg_sum *sum);

/* Lets ranks share a task. Its bytes so far are divided among them, and each needs `per_rank`
 * more. */
void lg_task_share(const lg_sum *sum, lg_task *task, double per_rank);

/* What a row or series of this sum belongs to. `mode` may be "". */
lg_subject lg_sum_subject(const lg_sum *sum, int64_t order, const char *mode);

/* Where "theory.ring" or another key was set, for a refusal. */
lg_origin lg_sum_origin(const lg_sum *sum, const char *key);

#endif
