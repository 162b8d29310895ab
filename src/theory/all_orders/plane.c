/* The paper's eq. (5.29) with every diagram: short-tau gives the shortest exactly, and one task,
 * which any number of ranks may share, gives the rest. */
#include "theory/all_orders/plane.h"

#include <math.h>

#include "parallel/agree.h"
#include "theory/all_orders/forecast.h"
#include "theory/ring/meetings.h"
#include "theory/short_tau/short_tau.h"

/* Processor time for the exact terms, and for the levels from which the cost is estimated. For a
 * single point, `latgas check` can afford a level more than a job, which must repeat them. */
static const double EXACT_SECONDS = 0.5, TRIAL_SECONDS = 0.15, CHECK_SECONDS = 0.6;

typedef struct {
  lg_refinement refinement;
  double memory; /* that all ranks of the job had */
  double ranks;  /* that shared the task */
} plane_result;

static void outcome_form(lg_record_cursor *fields, void *record) {
  plane_result *self = record;
  lg_refinement_form(fields, &self->refinement);
  LG_FIELD(fields, self->memory, 1);
  LG_FIELD(fields, self->ranks, 1);
}

static plane_result read_outcome(const double *result) {
  plane_result found;
  lg_record_read(outcome_form, result, &found);
  return found;
}

/* The tables are large, so a sweep makes them afresh for each use. */
static lg_status prepare(lg_pool *pool, const lg_sum *sum, lg_refinement_plan *plan,
                         lg_error *err) {
  lg_currents *currents;
  LG_NEW(pool, currents, 1, err);
  *plan = *(const lg_refinement_plan *)sum->detail;
  plan->goal.currents = currents;
  return lg_currents_create(pool, sum->point, currents, err);
}

static bool needs_table(const lg_sum *sum, const lg_refinement_plan *plan) {
  return plan->goal.exact_order != plan->goal.length && plan->goal.currents->created > 1e-14 &&
         !lg_gas_existence(sum->point->gas, &sum->point->boltzmann).exact;
}

static lg_status sum_series(lg_pool *pool, const lg_sum *sum, lg_worker *worker,
                            plane_result *found, lg_error *err) {
  lg_refinement_plan plan = {.memory = 0};
  int rank, ranks;
  LG_MPI(MPI_Comm_rank(worker->comm, &rank), err);
  LG_MPI(MPI_Comm_size(worker->comm, &ranks), err);
  lg_status prepared = prepare(pool, sum, &plan, err);
  LG_TRY(lg_agree(worker->comm, prepared, err));
  LG_TRY(prepared);
  found->memory = sum->memory * sum->ranks;
  found->ranks = ranks;
  lg_correction exact = {.status = LG_ROW_OK};
  int64_t order = plan.goal.exact_order;
  LG_TRY(lg_agree(worker->comm,
                  rank == 0 ? lg_short_tau_within(sum->point, 0, &order, &exact, err) : LG_OK,
                  err));
  LG_MPI(MPI_Bcast(exact.shift, LG_TABLE_MATRIX, MPI_DOUBLE, 0, worker->comm), err);
  memcpy(found->refinement.shift, exact.shift, sizeof found->refinement.shift);
  memcpy(found->refinement.drive_shift, exact.drive_shift, sizeof found->refinement.drive_shift);
  plan.goal.exact_shift = found->refinement.shift;
  return needs_table(sum, &plan) ? lg_refine(&plan, worker, &found->refinement, err) : LG_OK;
}

static lg_status run(const lg_sum *sum, int64_t task, lg_worker *worker, double *result,
                     lg_error *err) {
  (void)task;
  LG_SCRATCH(pool);
  plane_result found = {.memory = 0};
  lg_status status = sum_series(&pool, sum, worker, &found, err);
  lg_record_write(outcome_form, &found, result);
  return status;
}

static bool can_improve(const lg_sum *sum, int64_t task, const double *result) {
  (void)task;
  plane_result found = read_outcome(result);
  return found.refinement.end == LG_MEMORY_SPENT && sum->memory * sum->ranks > 1.2 * found.memory;
}

static void advise(const lg_sum *sum, const lg_refinement_plan *plan, const plane_result *found,
                   char *advice, size_t size, lg_correction *correction) {
  double error = correction->error;
  const lg_refinement *refinement = &found->refinement;
  if (refinement->end == LG_REFINING) {
    lg_format(advice, size, "%d thresholds are done, and lower ones are to come",
              (int)refinement->levels);
    error = INFINITY; /* no other tolerance is called for yet */
  } else if (refinement->end == LG_TIME_SPENT) {
    lg_format(advice, size,
              "the correlation has not died away after %d steps, with a relaxation time of %.3g; "
              "give theory.length, or take bbgky, which sums over all times",
              LG_LONGEST_TIME, lg_sum_relaxation_time(sum));
  } else if (refinement->end == LG_SITES_SPENT) {
    lg_format(advice, size,
              "lower thresholds need sets of more than %d sites; take short_tau or bbgky",
              plan->goal.currents->moves->most_sites);
  } else {
    /* A thousand times the memory is out of anyone's reach, and less is still a gain. */
    double had = found->memory / sum->ranks * found->ranks;
    lg_refinement_cost needed = lg_cost_to_end(plan, refinement, found->ranks, 1000 * had);
    lg_format(advice, size,
              "memory ran out %s; to go on takes about %s of processor time, so give "
              "run.memory = %s, or as much over more ranks",
              isinf(error) ? "before the sum started to converge" : "short of the tolerance",
              lg_duration_label(fmax(needed.seconds, 1)).text,
              lg_bytes_label(fmax(1.5 * needed.bytes, LG_FINER * had) / found->ranks).text);
  }
  lg_limit_not_reached(sum, error, advice, size, correction);
}

static lg_correction correction_of(const lg_refinement_plan *plan, const plane_result *found,
                                   const double *rest) {
  lg_correction correction = {.has_drive = plan->goal.point->gas->advects};
  memcpy(correction.shift, found->refinement.shift, sizeof found->refinement.shift);
  memcpy(correction.drive_shift, found->refinement.drive_shift,
         sizeof found->refinement.drive_shift);
  lg_series_add(plan->goal.currents, rest, &correction);
  return correction;
}

static lg_status report(lg_pool *pool, const lg_sum *sum, const plane_result *found,
                        lg_results *results, lg_error *err) {
  const lg_boltzmann *boltzmann = &sum->point->boltzmann;
  const lg_refinement *refinement = &found->refinement;
  int count = (int)refinement->levels;
  lg_refinement_plan plan = {.memory = 0};
  LG_TRY(prepare(pool, sum, &plan, err));
  lg_series_limit limit = lg_levels_limit(&plan.goal, count, refinement->level);
  lg_correction correction = correction_of(&plan, found, limit.sum);
  char advice[400];
  bool is_exact = refinement->end == LG_REFINING && count == 0; /* it needed no table */
  if (!is_exact) correction.error = limit.error;
  correction.drive_error = correction.error * plan.goal.currents->drive_norm;
  if (!is_exact && refinement->end != LG_WITHIN_TOLERANCE)
    advise(sum, &plan, found, advice, sizeof advice, &correction);
  if (plan.goal.length == 0 && count > 0 && refinement->end != LG_REFINING)
    LG_TRY(lg_check_distant_meetings(sum, lg_reach_in_time(sum, refinement->level[count - 1].time),
                                     &correction, advice, sizeof advice, err));
  LG_TRY(lg_sum_report(sum, LG_NO_ORDER, &correction, results, err));
  for (const lg_mode *mode = boltzmann->mode; mode < boltzmann->mode + boltzmann->mode_count;
       mode++) {
    if (!mode->diagonal || count == 0) continue;
    double table[LG_MOST_LEVELS][4];
    for (int k = 0; k < count; k++) {
      const lg_level *level = &refinement->level[k];
      lg_correction then = correction_of(&plan, found, level->sum);
      table[k][0] = level->threshold;
      table[k][1] = lg_delta_lambda(boltzmann, mode, then.shift);
      table[k][2] = level->sets;
      table[k][3] = level->time;
    }
    lg_series series = {"by_threshold", "threshold,delta_lambda,sets,length", count, *table};
    LG_TRY(
        lg_results_add_series(results, lg_sum_subject(sum, LG_NO_ORDER, mode->name), series, err));
  }
  return LG_OK;
}

static lg_status finish(const lg_sum *sum, const double *const *result, lg_results *results,
                        lg_error *err) {
  LG_SCRATCH(pool);
  plane_result found = read_outcome(result[0]);
  return report(&pool, sum, &found, results, err);
}

static lg_status so_far(const lg_sum *sum, const char *progress_path, double *result, bool *found,
                        lg_error *err) {
  lg_pool pool = {0};
  lg_refinement_plan plan = {.memory = 0};
  plane_result saved = {.memory = 0};
  lg_status status = prepare(&pool, sum, &plan, err);
  if (status == LG_OK) status = lg_refinement_saved(&plan, progress_path, &saved.refinement, err);
  lg_pool_free(&pool);
  *found = saved.refinement.levels > 0;
  lg_record_write(outcome_form, &saved, result);
  return status;
}

/* Runs the first levels, and follows their growth. */
static lg_status estimate(lg_pool *pool, const lg_sum *sum, lg_refinement_cost *expected,
                          lg_error *err) {
  lg_refinement_plan trial;
  lg_refinement *refinement;
  lg_subtask alone = lg_subtask_of(sum->worker, 0, 0);
  alone.worker.progress_path = NULL;
  alone.worker.comm = MPI_COMM_NULL; /* `latgas check` runs without MPI */
  LG_NEW(pool, refinement, 1, err);
  LG_TRY(prepare(pool, sum, &trial, err));
  bool is_checked = !sum->worker && sum->deck && sum->deck->point_count == 1;
  trial.most_seconds = is_checked ? CHECK_SECONDS : TRIAL_SECONDS;
  if (needs_table(sum, &trial)) LG_TRY(lg_refine(&trial, &alone.worker, refinement, err));
  *expected = lg_cost_to_end(&trial, refinement, 1, sum->memory * sum->ranks);
  return LG_OK;
}

lg_status lg_plane_plan(lg_sum *sum, int64_t length, lg_error *err) {
  int64_t order = length > 0 && length < 24 ? length : 24;
  lg_existence existence = lg_gas_existence(sum->point->gas, &sum->point->boltzmann);
  lg_origin origin = lg_sum_origin(sum, "theory.all_orders");
  if (!existence.exists && length == 0)
    return LG_REFUSE_AT(err, origin, "all_orders needs a `length` for this gas, since %s",
                        existence.note);
  if (length > LG_LONGEST_TIME)
    return LG_REFUSE_AT(err, origin, "all_orders follows diagrams up to a `length` of %d",
                        LG_LONGEST_TIME);
  LG_TRY(lg_short_tau_reach(sum->point, EXACT_SECONDS, &order, err));
  lg_refinement_plan *plan;
  LG_NEW(&sum->pool, plan, 1, err);
  *plan = (lg_refinement_plan){
      .goal = {sum->point, NULL, (int)length, (int)order, NULL, existence.exponent,
               lg_sum_tolerance(sum)},
      .free_time = fmin(lg_sum_free_time(sum), length > 0 ? (double)length : INFINITY),
      .least_time = lg_sum_least_time(sum),
      .memory = sum->memory,
      .most_seconds = INFINITY};
  sum->detail = plan;
  sum->run = run;
  sum->finish = finish;
  sum->can_improve = can_improve;
  sum->so_far = so_far;
  if (length == 0) lg_plan_distant_meetings(sum);

  lg_pool brief = {0};
  lg_refinement_cost expected = {0};
  lg_status status = estimate(&brief, sum, &expected, err);
  lg_pool_free(&brief);
  LG_TRY(status);
  plan->expected_seconds = expected.seconds;
  LG_NEW(&sum->pool, sum->task, sum->task_count = 1, err);
  /* The estimate may be two levels short, and a task cannot take on more ranks once it runs. So if
   * one rank could not hold those levels, it asks for the ranks that could. */
  double ample = LG_FINER * LG_FINER * expected.bytes;
  double bytes = fmin(ample > sum->memory && sum->ranks > 1 ? ample : expected.bytes,
                      0.999 * sum->memory * sum->ranks);
  *sum->task =
      (lg_task){.key = LG_TASK_KEY(length, order, lg_tolerance_word(sum->keys->tolerance), 3),
                .seconds = expected.seconds + EXACT_SECONDS / 2,
                .bytes = bytes,
                .result_length = lg_record_length(outcome_form, &(plane_result){.memory = 0}),
                .shareable = true};
  return LG_OK;
}
