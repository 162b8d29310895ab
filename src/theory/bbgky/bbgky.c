/* The k-particle BBGKY sum: a task for each source. */
#include <math.h>

#include "base/matrix.h"
#include "theory/bbgky/limit.h"
#include "theory/ring/ring.h"

static lg_hierarchy outline(const lg_sum *sum) {
  const lg_gas *gas = sum->point->gas;
  double all = gas->bits * (double)sum->size.side[0] * (double)sum->size.side[1];
  int marks = (int)(all > 0 ? fmin((double)sum->order, all) : (double)sum->order);
  return (lg_hierarchy){.gas = gas, .marks = marks, .length = sum->keys->length};
}

static lg_status respond(lg_pool *pool, const lg_sum *sum, int source, lg_worker *worker,
                         lg_limit *limit, lg_error *err) {
  const lg_sources *sources = sum->detail;
  lg_hierarchy hierarchy = outline(sum);
  lg_vertices vertices;
  lg_legs legs;
  double created[LG_MAX_STATES];
  LG_TRY(lg_vertices_create(pool, hierarchy.gas, &vertices, err));
  LG_TRY(lg_legs_create(pool, hierarchy.gas->bits, 1, vertices.table, &legs, err));
  lg_first_vertex(hierarchy.gas, &vertices,
                  source < sources->count ? sources->vector[source] : NULL, created);
  /* What is left of a source that vanishes is rounding, which the solver could not follow. */
  for (int set = 0; set < hierarchy.gas->states; set++)
    if (fabs(created[set]) < 1e-15) created[set] = 0;
  hierarchy.legs = &legs;
  hierarchy.created = created;
  return lg_limit_find(sum, hierarchy,
                       lg_source_tolerance(sum->point, sources, source, sum->keys->tolerance),
                       worker, limit, err);
}

static lg_status run(const lg_sum *sum, int64_t task, lg_worker *worker, double *result,
                     lg_error *err) {
  lg_pool pool = {0};
  lg_status status = respond(&pool, sum, (int)task, worker, (lg_limit *)result, err);
  lg_pool_free(&pool);
  return status;
}

/* The sum as it stood at each width, or at each length. A source that has ended keeps its last
 * value. */
static lg_status add_history(const lg_sum *sum, const lg_limit *const *limit, bool by_width,
                             const lg_mode *mode, lg_results *results, lg_error *err) {
  int rows =
      by_width ? (int)limit[0]->widths : (int)fmin((double)sum->keys->length - 1, LG_KEPT_LENGTHS);
  double table[LG_KEPT_LENGTHS][2];
  for (int row = 0; row < rows; row++) {
    lg_response each[LG_MAX_BITS + 1] = {0};
    const lg_response *response[LG_MAX_BITS + 1];
    for (int64_t s = 0; s < sum->task_count; s++) {
      const double *change = by_width ? limit[s]->by_width[(int)fmin(row, limit[s]->widths - 1)]
                                      : limit[s]->by_length[row];
      for (int i = 0; i < LG_MAX_BITS; i++) each[s].change[i] = change[i];
      response[s] = &each[s];
    }
    lg_correction then = lg_sources_assemble(sum->point, sum->detail, response);
    table[row][0] = by_width ? limit[0]->width[row] : row + 2;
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
  lg_correction correction = {.has_drive = true};
  if (sum->task_count < 1) return lg_sum_report(sum, sum->order, &correction, results, err);
  const lg_limit *limit[LG_MAX_BITS + 1] = {0};
  const lg_response *response[LG_MAX_BITS + 1] = {0};
  for (int64_t s = 0; s < sum->task_count; s++) {
    limit[s] = (const lg_limit *)result[s];
    response[s] = &limit[s]->response;
  }
  correction = lg_sources_assemble(sum->point, sum->detail, response);
  if (correction.status != LG_ROW_OK)
    correction.advice = sum->size.side[0] > 0
                            ? "the solver found no solution, as if some correlations never decay "
                              "in this box; give a length"
                            : "the widest sets that fit do not reach the tolerance; raise it, or "
                              "give more memory or a length";
  LG_TRY(lg_sum_report(sum, sum->order, &correction, results, err));
  for (int k = 0; k < 2 * boltzmann->mode_count; k++)
    if (boltzmann->mode[k / 2].diagonal)
      LG_TRY(add_history(sum, limit, k % 2, &boltzmann->mode[k / 2], results, err));
  return LG_OK;
}

/* A deck that asks for wave vectors wants those, which need no length. */
static lg_status finish_without_length(const lg_sum *sum, const double *const *result,
                                       lg_results *results, lg_error *err) {
  (void)result;
  lg_correction none = {.status = LG_ROW_DIVERGENT,
                        .advice = "in a box this gas's correlations never die away at wave number "
                                  "zero; give theory.length for a value there"};
  return lg_sum_report(sum, sum->order, &none, results, err);
}

lg_status lg_bbgky_plan(lg_sum *sum, lg_error *err) {
  sum->name = "bbgky";
  bool unbounded = sum->keys->length == 0, infinite = sum->size.side[0] == 0, divergent;
  LG_TRY(lg_has_endless_tail(sum->point, &divergent, err));
  divergent = unbounded && sum->order > 2 && (divergent || sum->point->gas->fluid);
  if ((unbounded && sum->order == 2) || (divergent && infinite)) return lg_pair_sum_plan(sum, err);
  if (divergent && sum->keys->waves.count == 0)
    return LG_REFUSE_AT(
        err, lg_sum_origin(sum, "theory.bbgky"),
        "in a box this gas's correlations never die away, so bbgky = %lld needs a `length`",
        (long long)sum->order);
  sum->run = run;
  sum->finish = divergent ? finish_without_length : finish;
  if (sum->order == 1 || divergent) return LG_OK;

  lg_sources *sources;
  LG_NEW(&sum->pool, sources, 1, err);
  *sources = lg_sources_choose(sum->point, sum->size);
  sum->detail = sources;
  LG_NEW(&sum->pool, sum->task, sum->task_count = lg_source_count(sum->point, sources), err);
  lg_hierarchy hierarchy = outline(sum);
  for (int s = 0; s < sum->task_count; s++) {
    sum->task[s] = lg_limit_task(sum, &hierarchy, 1,
                                 lg_source_tolerance(sum->point, sources, s, sum->keys->tolerance));
    sum->task[s].key = LG_TASK_KEY(sum->order, s, hierarchy.length,
                                   infinite ? lg_tolerance_word(sum->keys->tolerance) : 0);
  }
  return LG_OK;
}
