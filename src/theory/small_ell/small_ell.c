/* The small-ell sum: the paper's eq. (5.29), cut at a number of vertices (section 5.6). It is one
 * task for all orders. Its cost is estimated by running the low orders and following their growth.
 */
#include <math.h>

#include "theory/small_ell/histories.h"

static const double TRIAL_STEPS = 3e5, STEP_SECONDS = 4e-8, LONGEST_SECONDS = 3e6;

static int64_t words_per_order(void) {
  lg_closed_diagrams any;
  return lg_record_length(lg_closed_diagrams_form, &any);
}

static lg_status run(const lg_sum *sum, int64_t task, lg_worker *worker, double *result,
                     lg_error *err) {
  lg_history_cost effort;
  lg_closed_diagrams closed[LG_MOST_VERTICES + 1] = {0};
  LG_TRY(lg_sum_histories(sum->point->gas, (int)sum->order, worker,
                          sum->task[task].seconds / STEP_SECONDS, closed, &effort, err));
  for (int ell = 0; ell <= sum->order; ell++)
    lg_record_write(lg_closed_diagrams_form, &closed[ell], result + ell * words_per_order());
  return LG_OK;
}

static lg_status finish(const lg_sum *sum, const double *const *result, lg_results *results,
                        lg_error *err) {
  int bits = sum->point->gas->bits;
  lg_correction correction = {.has_drive = sum->point->gas->advects};
  for (int ell = 1; ell <= sum->order; ell++) {
    lg_closed_diagrams closed;
    lg_record_read(lg_closed_diagrams_form, result[0] + ell * words_per_order(), &closed);
    for (int i = 0; i < bits; i++)
      for (int j = 0; j < bits; j++) correction.shift[i * bits + j] += closed.of[i][j];
    for (int i = 0; i < bits; i++) correction.drive_shift[i] += closed.of[i][bits];
    LG_TRY(lg_sum_report(sum, ell, &correction, results, err));
  }
  return LG_OK;
}

static lg_status estimate(lg_sum *sum, lg_history_cost *effort, lg_error *err) {
  lg_history_cost trial[LG_MOST_VERTICES + 1] = {{0, 0}};
  lg_closed_diagrams *closed;
  lg_worker worker = lg_lone_worker();
  LG_SCRATCH(pool);
  LG_NEW(&pool, closed, LG_MOST_VERTICES + 1, err);
  int ell = 0;
  /* The growth slows with the order, so for a single point `latgas check` affords one more. */
  bool is_checked = !sum->worker && !sum->probing && sum->deck && sum->deck->point_count == 1;
  while (ell < sum->order && (ell < 6 || trial[ell].steps < (is_checked ? 7 : 1) * TRIAL_STEPS)) {
    ell++;
    LG_TRY(lg_sum_histories(sum->point->gas, ell, &worker, 1, closed, &trial[ell], err));
  }
  *effort = trial[ell];
  if (ell < 6) return LG_OK;
  double beyond = (double)(sum->order - ell) / 2;
  effort->steps *= pow(fmax(1, trial[ell].steps / fmax(1, trial[ell - 2].steps)), beyond);
  effort->bytes *= pow(fmax(1, trial[ell].bytes / fmax(1, trial[ell - 2].bytes)), beyond);
  return LG_OK;
}

lg_status lg_small_ell_plan(lg_sum *sum, lg_error *err) {
  sum->run = run;
  sum->finish = finish;
  if (sum->order > LG_MOST_VERTICES - 2) {
    sum->too_large = "has too many vertices";
    return LG_OK;
  }
  lg_history_cost effort;
  LG_TRY(estimate(sum, &effort, err));
  if (effort.steps * STEP_SECONDS > LONGEST_SECONDS)
    sum->too_large = "would take months on its one rank";
  LG_NEW(&sum->pool, sum->task, sum->task_count = 1, err);
  *sum->task = (lg_task){.key = LG_TASK_KEY(sum->order),
                         .seconds = effort.steps * STEP_SECONDS + 1e-4,
                         .bytes = effort.bytes + (1 << 20),
                         .result_length = (sum->order + 1) * words_per_order()};
  return LG_OK;
}
