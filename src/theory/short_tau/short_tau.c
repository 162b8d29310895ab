/* The short-tau sum: the paper's eq. (5.29), cut at a length (section 7.1). Contracting light cones
 * gives the correlation C(t), and from that follow the terms M(tau). A task is a share of the
 * slices of one cone, and finds its own path, so planning is quick and the search is parallel too.
 */
#include "theory/short_tau/short_tau.h"

#include <math.h>
#include <string.h>

#include "theory/short_tau/tasks.h"
#include "theory/wavelength/wavelength.h"

/* The legs of the widest tensor. More memory does not raise it, since that would change digits. */
enum { USUAL_WIDTH = 26 };

static lg_status run(const lg_sum *sum, int64_t task, lg_worker *worker, double *result,
                     lg_error *err) {
  const lg_cone_plan *plan = sum->detail;
  return lg_cone_part_sum(sum->point->gas, &plan->ends, &plan->part[task], worker, result, err);
}

static int finished_length(const lg_sum *sum, const double *const *result) {
  const lg_cone_plan *plan = sum->detail;
  for (int64_t t = 0; t < sum->task_count; t++)
    if (!result[t]) return plan->part[t].cone.length - 1;
  return (int)sum->order;
}

void lg_short_tau_phased(const lg_sum *sum, const double *const *result,
                         const double turns[LG_AXES], int *longest,
                         double complex (*phased)[LG_TABLE_MATRIX]) {
  const lg_cone_plan *plan = sum->detail;
  const lg_symmetries *symmetries = &plan->ends.symmetries;
  int bits = sum->point->gas->bits;
  *longest = finished_length(sum, result);
  for (int64_t t = 0; t < sum->task_count && plan->part[t].cone.length <= *longest; t++) {
    const lg_cone *cone = &plan->part[t].cone;
    double own[LG_TABLE_MATRIX], weight = (double)plan->part[t].images / symmetries->count;
    lg_ends_in_bits(sum->point->gas, &plan->ends, result[t], own);
    for (const lg_symmetry *g = symmetries->item; g < symmetries->item + symmetries->count; g++) {
      lg_site end = lg_end_image(g, cone->end);
      double phase = turns[0] * end.x + turns[1] * end.y + turns[2] * end.z;
      double complex factor = weight * cexp(-2 * M_PI * I * phase);
      for (int i = 0; i < bits; i++)
        for (int j = 0; j < bits; j++)
          phased[cone->length][g->bit[i] * bits + g->bit[j]] += factor * own[i * bits + j];
    }
  }
}

/* The corrections of all lengths whose tasks have finished. */
static lg_status combine(lg_pool *pool, const lg_sum *sum, const double *const *result,
                         int *longest, lg_correction **correction, lg_error *err) {
  const lg_cone_plan *plan = sum->detail;
  lg_propagator *propagator;
  LG_NEW(pool, propagator, sum->order + 1, err);
  *longest = finished_length(sum, result);
  for (int64_t t = 0; t < sum->task_count; t++) {
    const lg_cone_part *part = &plan->part[t];
    if (result[t])
      lg_ends_add_images(sum->point->gas, &plan->ends, result[t],
                         (double)part->images / plan->ends.symmetries.count,
                         &propagator[part->cone.length]);
  }
  return lg_ends_corrections(pool, sum->point, &plan->ends, *longest, propagator, correction, err);
}

static lg_status finish(const lg_sum *sum, const double *const *result, lg_results *results,
                        lg_error *err) {
  LG_SCRATCH(pool);
  lg_correction *correction;
  int longest;
  LG_TRY(combine(&pool, sum, result, &longest, &correction, err));
  for (int tau = 1; tau <= longest; tau++) {
    LG_TRY(lg_sum_report(sum, tau, &correction[tau], results, err));
    LG_TRY(lg_sum_report_term(sum, tau, tau > 1 ? correction[tau - 1].shift : NULL,
                              correction[tau].shift, results, err));
  }
  return lg_short_tau_report_waves(sum, result, results, err);
}

static lg_status begin_plan(lg_sum *sum, lg_cone_plan **plan, lg_error *err) {
  LG_NEW(&sum->pool, *plan, 1, err);
  sum->detail = *plan;
  sum->run = run;
  sum->finish = finish;
  sum->finishes_in_part = true;
  for ((*plan)->width = USUAL_WIDTH;
       (*plan)->width > LG_LEAST_TENSOR_WIDTH && lg_cone_part_bytes((*plan)->width) > sum->memory;)
    (*plan)->width--;
  return lg_ends_choose(sum->point, &(*plan)->ends, err);
}

static bool same_cones(const lg_ends *a, const lg_ends *b) {
  return a->modes == b->modes && a->columns == b->columns &&
         memcmp(&a->symmetries, &b->symmetries, sizeof a->symmetries) == 0;
}

lg_status lg_short_tau_plan(lg_sum *sum, lg_error *err) {
  lg_cone_plan *plan;
  LG_TRY(begin_plan(sum, &plan, err));
  LG_TRY(lg_short_tau_plan_waves(sum, err));
  const lg_cone_plan *before = sum->previous ? sum->previous->detail : NULL;
  if (before && same_cones(&before->ends, &plan->ends)) {
    plan->part = before->part;
    sum->task = sum->previous->task;
    sum->task_count = sum->previous->task_count;
    return LG_OK;
  }
  /* Going through the lengths finds an absurd order before its network is built. When the sum is
   * only probed, the caller goes through them. */
  bool too_wide = false;
  for (int length = sum->probing ? (int)sum->order : 2;
       length > 1 && length <= sum->order && !too_wide; length++)
    LG_TRY(lg_cones_are_too_wide(sum->point->gas, &plan->ends, length, &too_wide, err));
  if (too_wide) sum->too_large = "has tensors so wide that their slices would take months";
  for (int length = 2; length <= sum->order && !too_wide && !sum->probing; length++)
    LG_TRY(lg_cones_add_length(sum, plan, length, err));
  return lg_cones_measure_memory(sum, plan, err);
}

lg_status lg_short_tau_reach(const lg_point *point, double seconds, int64_t *order, lg_error *err) {
  enum { SHORTEST = 3 };
  lg_sum sum = {.point = point, .memory = INFINITY};
  lg_cone_plan *plan = NULL;
  lg_status status = begin_plan(&sum, &plan, err);
  for (int length = 2; length <= *order && status == LG_OK; length++) {
    int64_t tasks = sum.task_count;
    status = lg_cones_add_length(&sum, plan, length, err);
    for (int64_t t = tasks; t < sum.task_count; t++) seconds -= sum.task[t].seconds;
    if (length > SHORTEST && seconds < 0) *order = length - 1;
  }
  lg_pool_free(&sum.pool);
  return status;
}

static lg_status sum_at_once(lg_sum *sum, lg_correction *correction, lg_error *err) {
  lg_cone_plan *plan;
  LG_TRY(begin_plan(sum, &plan, err));
  for (int length = 2; length <= sum->order; length++)
    LG_TRY(lg_cones_add_length(sum, plan, length, err));
  double **result;
  lg_worker worker = lg_lone_worker();
  LG_NEW(&sum->pool, result, sum->task_count, err);
  for (int64_t t = 0; t < sum->task_count; t++) {
    LG_NEW(&sum->pool, result[t], sum->task[t].result_length, err);
    LG_TRY(run(sum, t, &worker, result[t], err));
  }
  int longest;
  lg_correction *each;
  LG_TRY(combine(&sum->pool, sum, (const double *const *)result, &longest, &each, err));
  *correction = each[longest];
  return LG_OK;
}

lg_status lg_short_tau_within(const lg_point *point, double seconds, int64_t *order,
                              lg_correction *correction, lg_error *err) {
  enum { LONGEST = 24 };
  if (lg_gas_is_wide(point->gas)) {
    *order = 2;
    *correction = (lg_correction){.has_drive = point->gas->advects};
    return LG_OK;
  }
  if (*order == 0) {
    *order = LONGEST;
    LG_TRY(lg_short_tau_reach(point, seconds, order, err));
  }
  lg_sum sum = {.point = point, .order = *order, .memory = INFINITY};
  lg_status status = sum_at_once(&sum, correction, err);
  lg_pool_free(&sum.pool);
  return status;
}
