/* The k-particle BBGKY sum of the paper's sections 5.6 and 7.2: a task for each source. */
#include <math.h>

#include "parallel/agree.h"
#include "theory/bbgky/limit.h"
#include "theory/ring/meetings.h"
#include "theory/ring/ring.h"

typedef struct {
  lg_sources sources;
  bool idle[LG_TABLE_BITS + 1]; /* it starts no diagram, or feeds a sum that diverges */
  lg_limit_goal goal[LG_TABLE_BITS + 1];
} hierarchy_plan;

static int marks_of(const lg_sum *sum) {
  double all = sum->point->gas->bits * lg_box_volume(sum->size);
  return (int)fmin(all > 0 ? all : INT16_MAX, (double)sum->order);
}

static int endless_marks(const lg_sum *sum) {
  return sum->keys->length == 0 && sum->size.side[0] == 0 ? marks_of(sum) : 0;
}

/* Gives whether the source starts any diagram that the sum keeps. */
static bool first_vertex(const lg_sum *sum, const lg_vertices *vertices, int source,
                         double *created) {
  const lg_sources *sources = &((const hierarchy_plan *)sum->detail)->sources;
  lg_first_vertex(sum->point->gas, vertices,
                  source < sources->count ? sources->vector[source] : NULL, created);
  bool any = false;
  for (int set = 0; set < sum->point->gas->states; set++) {
    /* What is left of a source that vanishes is rounding, which the solver could not follow. */
    if (fabs(created[set]) < 1e-15) created[set] = 0;
    int marks = lg_bit_count(set);
    any = any || (created[set] != 0 && marks > 1 && marks <= sum->order);
  }
  return any;
}

static lg_status respond(lg_pool *pool, const lg_sum *sum, int source, lg_worker *worker,
                         double *result, lg_error *err) {
  lg_limit_goal goal = ((const hierarchy_plan *)sum->detail)->goal[source];
  lg_vertices vertices;
  lg_legs legs;
  double created[LG_TABLE_STATES];
  lg_status status = lg_vertices_create(pool, sum->point->gas, &vertices, err);
  if (status == LG_OK)
    status = lg_legs_create(pool, sum->point->gas->bits, 1, vertices.table, &legs, err);
  LG_TRY(lg_agree(worker->comm, status, err));
  first_vertex(sum, &vertices, source, created);
  goal.hierarchy.legs = &legs;
  goal.hierarchy.created = created;
  goal.hierarchy.vertex = vertices.table;
  return lg_limit_find(sum, goal, worker, result, err);
}

static lg_status run(const lg_sum *sum, int64_t task, lg_worker *worker, double *result,
                     lg_error *err) {

  if (((const hierarchy_plan *)sum->detail)->idle[task]) {
    lg_idle_limit_write(result);
    return LG_OK;
  }
  LG_SCRATCH(pool);
  return respond(&pool, sum, (int)task, worker, result, err);
}

static bool can_improve(const lg_sum *sum, int64_t task, const double *result) {
  const hierarchy_plan *plan = sum->detail;
  return !plan->idle[task] && lg_limit_can_improve(sum, &plan->goal[task], result);
}

/* A source keeps its last value once its widths have ended, and its first before they begin. */
static const double *change_at(const lg_limit *limit, double width) {
  int row = 0;
  while (row + 1 < limit->widths && limit->width[row] < width) row++;
  return limit->by_width[row];
}

/* The sum as it stood at each width, or at each length. */
static lg_status add_history(const lg_sum *sum, const lg_limit *const *limit, bool by_width,
                             const lg_mode *mode, lg_results *results, lg_error *err) {
  const hierarchy_plan *plan = sum->detail;
  const lg_limit *leader = limit[0];
  for (int s = 1; s <= LG_TABLE_BITS && limit[s] && leader->widths == 0; s++) leader = limit[s];
  int rows =
      by_width ? (int)leader->widths : (int)fmin((double)sum->keys->length - 1, LG_KEPT_LENGTHS);
  double table[LG_KEPT_LENGTHS][2];
  for (int row = 0; row < rows; row++) {
    lg_response each[LG_TABLE_BITS + 1] = {0};
    const lg_response *response[LG_TABLE_BITS + 1];
    table[row][0] = by_width ? leader->width[row] : row + 2;
    for (int s = 0; s <= LG_TABLE_BITS && limit[s]; s++) {
      const double *change =
          by_width ? change_at(limit[s], table[row][0]) : limit[s]->by_length[row];
      for (int i = 0; i < LG_TABLE_BITS; i++) each[s].change[i] = change[i];
      response[s] = &each[s];
    }
    lg_correction then = lg_sources_assemble(sum->point, &plan->sources, response);
    table[row][1] = lg_delta_lambda(&sum->point->boltzmann, mode, then.shift);
  }
  if (rows <= 0) return LG_OK;
  lg_series series = {by_width ? "by_width" : "by_length",
                      by_width ? "width,delta_lambda" : "length,delta_lambda", rows, *table};
  return lg_results_add_series(results, lg_sum_subject(sum, sum->order, mode->name), series, err);
}

static lg_status finish(const lg_sum *sum, const double *const *result, lg_results *results,
                        lg_error *err) {
  const lg_boltzmann *boltzmann = &sum->point->boltzmann;
  const hierarchy_plan *plan = sum->detail;
  lg_correction correction = {.has_drive = true};
  if (sum->task_count < 1) return lg_sum_report(sum, sum->order, &correction, results, err);
  lg_limit stored[LG_TABLE_BITS + 1];
  const lg_limit *limit[LG_TABLE_BITS + 1] = {0};
  const lg_response *response[LG_TABLE_BITS + 1] = {0};
  double reach = INFINITY; /* the narrowest of the last widths, which a box twice as long holds */
  for (int s = 0; s < sum->task_count; s++) {
    stored[s] = lg_limit_read(result[s]);
    limit[s] = &stored[s];
    response[s] = &stored[s].response;
    if (plan->sources.matters[s] && stored[s].widths > 0)
      reach = fmin(reach, 2 * stored[s].width[(int)stored[s].widths - 1]);
  }
  correction = lg_sources_assemble(sum->point, &plan->sources, response);
  correction.endless_marks = endless_marks(sum);
  char advice[400];
  int worst = lg_worst_source(sum->point, &plan->sources, response);
  if (worst >= 0)
    lg_limit_advise(sum, &plan->goal[worst], limit[worst], advice, sizeof advice, &correction);
  if (endless_marks(sum) && isfinite(reach))
    LG_TRY(lg_check_distant_meetings(sum, reach, &correction, advice, sizeof advice, err));
  LG_TRY(lg_sum_report(sum, sum->order, &correction, results, err));
  for (const lg_mode *mode = boltzmann->mode; mode < boltzmann->mode + boltzmann->mode_count;
       mode++) {
    if (!mode->diagonal || lg_sum_diverges_from(sum, endless_marks(sum), mode->right)) continue;
    LG_TRY(add_history(sum, limit, false, mode, results, err));
    LG_TRY(add_history(sum, limit, true, mode, results, err));
  }
  return LG_OK;
}

/* The rows at a wavelength need no length, so a deck that asks for them is not refused. Its rows
 * at wave number zero then have no value. */
static lg_status finish_without_length(const lg_sum *sum, const double *const *result,
                                       lg_results *results, lg_error *err) {
  (void)result;
  lg_correction none = {.status = LG_ROW_DIVERGENT,
                        .advice = "in a box this gas's correlations never die away at wave number "
                                  "zero; give theory.length for a value there"};
  return lg_sum_report(sum, sum->order, &none, results, err);
}

/* In a box, products of the totals of mass and momentum stay for ever. */
static bool has_plateau(const lg_sum *sum) {
  bool any = sum->point->gas->fluid;
  for (int m = 0; m < sum->point->boltzmann.mode_count; m++)
    any = any || lg_sum_existence(sum, &sum->point->boltzmann.mode[m]).nonlinear;
  return any && sum->size.side[0] > 0 && sum->keys->length == 0;
}

static lg_status plan_source(lg_sum *sum, const lg_vertices *vertices, int source, lg_error *err) {
  hierarchy_plan *plan = sum->detail;
  double created[LG_TABLE_STATES];
  plan->idle[source] = !first_vertex(sum, vertices, source, created) ||
                       lg_source_is_useless(sum, &plan->sources, source, endless_marks(sum));
  /* A mode spreads over the square root of the time, so a tail t^-a leaves width^(2 - 2a). */
  double exponent = lg_sum_tail_exponent(sum);
  lg_limit_goal *goal = &plan->goal[source];
  *goal = (lg_limit_goal){
      .hierarchy = {.gas = sum->point->gas,
                    .marks = marks_of(sum),
                    .terms = 1,
                    .length = sum->keys->length,
                    .free_path = lg_sum_free_path(sum)},
      .tolerance = lg_source_tolerance(sum->point, &plan->sources, source, lg_sum_tolerance(sum)),
      .power = sum->keys->length > 0 ? 0 : 2 * exponent - 2,
      .rough = !plan->sources.matters[source],
      .passes_free_path =
          plan->sources.matters[source] && (isfinite(exponent) || sum->keys->length)};
  lg_task *task = &sum->task[source];
  *task = lg_idle_limit_task();
  if (!plan->idle[source] && !sum->too_large) {
    if (sum->size.side[0] == 0)
      LG_TRY(lg_hierarchy_try_listing(&goal->hierarchy, vertices->table, created, err));
    *task = lg_limit_task(sum, goal);
  }
  task->key = LG_TASK_KEY(sum->order, source, sum->keys->length,
                          sum->size.side[0] == 0 ? lg_tolerance_word(sum->keys->tolerance) : 0);
  return LG_OK;
}

lg_status lg_bbgky_plan(lg_sum *sum, lg_error *err) {
  if (sum->keys->length == 0 && sum->order == 2) return lg_pair_sum_plan(sum, err);
  if (sum->order == 2 && lg_gas_is_wide(sum->point->gas)) return lg_pair_length_plan(sum, err);
  if (lg_needs_narrower_gas(sum)) return LG_OK;
  bool plateau = sum->order > 2 && has_plateau(sum);
  if (plateau && sum->keys->waves.count == 0)
    return LG_REFUSE_AT(
        err, lg_sum_origin(sum, "theory.bbgky"),
        "in a box this gas's correlations never die away, so bbgky = %lld needs a `length`",
        (long long)sum->order);
  sum->run = run;
  sum->finish = plateau ? finish_without_length : finish;
  sum->can_improve = can_improve;
  if (sum->order == 1 || plateau) return LG_OK;

  if (endless_marks(sum)) lg_plan_distant_meetings(sum);
  hierarchy_plan *plan;
  LG_NEW(&sum->pool, plan, 1, err);
  plan->sources = lg_sources_choose(sum->point, sum->size);
  sum->detail = plan;
  LG_NEW(&sum->pool, sum->task, sum->task_count = lg_source_count(sum->point, &plan->sources), err);
  LG_SCRATCH(brief);
  lg_vertices vertices;
  lg_status status = lg_vertices_create(&brief, sum->point->gas, &vertices, err);
  for (int s = 0; s < sum->task_count && status == LG_OK; s++)
    status = plan_source(sum, &vertices, s, err);
  return status;
}
