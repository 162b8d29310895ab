/* The short-tau sum: the paper's eq. (5.29), cut at a length (section 7.1). Contracting light cones
 * gives the correlation C(t), and from that follow the terms M(tau). A task is a share of the
 * slices of one cone, and finds its own path, so planning is quick and the search is parallel too.
 */
#include "theory/short_tau/short_tau.h"

#include <math.h>
#include <string.h>

#include "theory/marks.h"
#include "theory/short_tau/part.h"
#include "theory/tensor/path.h"
#include "theory/wavelength/wavelength.h"

enum {
  USUAL_WIDTH = 26, /* legs; it does not follow the memory upwards, so that digits do not either */
  LEAST_WIDTH = 14,
  WIDEST_SWEEP = 46,  /* past this a sum takes months of processor time */
  MOST_SHARES = 4096, /* of one cone */
};
static const double TASK_SECONDS = 8;

/* A path that has been searched for takes about this share of a straight sweep's time, and this
 * many times more for each leg that slicing must take off its width. */
static const double PATH_GAIN = 0.3, SLICING_LOSS = 1.27;

typedef struct {
  lg_ends ends;
  int width;
  lg_cone_part *part; /* of each task */
} contraction_plan;

static lg_site image_of(const lg_symmetry *symmetry, const int site[LG_AXES]) {
  int image[LG_AXES] = {0};
  for (int i = 0; i < LG_AXES; i++)
    for (int j = 0; j < LG_AXES; j++) image[i] += symmetry->map[i][j] * site[j];
  return (lg_site){image[0], image[1], image[2], 0};
}

/* How many images a site has, or 0 unless it is the first of them. */
static int count_images(const lg_symmetries *symmetries, const int at[LG_AXES]) {
  lg_site site = {at[0], at[1], at[2], 0};
  int fixed = 0;
  for (int g = 0; g < symmetries->count; g++) {
    lg_site image = image_of(&symmetries->item[g], at);
    if (lg_site_precedes(image, site)) return 0;
    fixed += !lg_site_precedes(site, image);
  }
  return fixed > 0 ? symmetries->count / fixed : 0;
}

static lg_status measure_cone(const lg_gas *gas, const lg_ends *ends, lg_cone cone, int *width,
                              double *seconds, lg_error *err) {
  lg_pool pool = {0};
  lg_reach reach;
  lg_tensor_network network;
  lg_status status = lg_reach_create(&pool, gas, cone.length - 1, &reach, err);
  if (status == LG_OK)
    status = lg_cone_network(&pool, &reach, cone, ends->column_legs, ends->row_legs, &network, err);
  if (status == LG_OK) status = lg_sweep_cost(&network, width, seconds, err);
  lg_pool_free(&pool);
  return status;
}

static lg_status add_cone(lg_sum *sum, contraction_plan *plan, lg_cone_part part, lg_error *err) {
  int width;
  double seconds;
  LG_TRY(measure_cone(sum->point->gas, &plan->ends, part.cone, &width, &seconds, err));
  part.width = width < LEAST_WIDTH ? LEAST_WIDTH : width < plan->width ? width : plan->width;
  seconds *= PATH_GAIN;
  for (int leg = part.width; leg < width; leg++) seconds *= SLICING_LOSS;
  for (part.shares = 1; part.shares < MOST_SHARES && seconds > TASK_SECONDS * part.shares;)
    part.shares *= 2;
  for (part.share = 0; part.share < part.shares; part.share++) {
    LG_GROW(&sum->pool, plan->part, sum->task_count, err);
    LG_GROW(&sum->pool, sum->task, sum->task_count, err);
    plan->part[sum->task_count] = part;
    const int *end = part.cone.end;
    const int64_t words[] = {part.cone.length, end[0],     end[1], part.share,
                             part.shares,      part.width, end[2]};
    sum->task[sum->task_count++] =
        (lg_task){.key = lg_task_key(LG_COUNT(words) - (sum->point->gas->dimensions < 3), words),
                  .seconds = seconds / part.shares + 2e-4,
                  .bytes = lg_cone_part_bytes(part.width),
                  .result_length = 1 << (plan->ends.column_legs + plan->ends.row_legs)};
  }
  return LG_OK;
}

static lg_status add_length(lg_sum *sum, contraction_plan *plan, int length, lg_error *err) {
  lg_reach reach;
  LG_TRY(lg_reach_create(&sum->pool, sum->point->gas, length - 1, &reach, err));
  for (int index = 0; index < lg_reach_sites(&reach); index++) {
    lg_cone_part part = {.cone.length = length};
    lg_reach_site(&reach, index, part.cone.end);
    if (!lg_reaches(&reach, length - 1, part.cone.end)) continue;
    part.images = count_images(&plan->ends.symmetries, part.cone.end);
    if (part.images == 0) continue;
    LG_TRY(add_cone(sum, plan, part, err));
    LG_TRY(lg_tick(sum->worker, 0, err));
  }
  return LG_OK;
}

/* The bit that takes `end` closest to where the mean velocity leads in this many steps. */
static int most_central_bit(const lg_gas *gas, const int end[LG_AXES], int steps) {
  int best = 0;
  int64_t least = INT64_MAX;
  for (int bit = 0; bit < gas->bits; bit++) {
    int64_t square = 0;
    for (int axis = 0; axis < LG_AXES; axis++) {
      int64_t off = gas->bits * (end[axis] + gas->step[bit][axis]);
      for (int i = 0; i < gas->bits; i++) off -= steps * gas->step[i][axis];
      square += off * off;
    }
    if (square < least) best = bit;
    if (square < least) least = square;
  }
  return best;
}

/* The widest cone ends near the mean of the velocities, so one that ends there stands for all. */
static lg_status is_too_wide(const lg_gas *gas, const lg_ends *ends, int length, bool *too_wide,
                             lg_error *err) {
  lg_cone cone = {.length = length};
  for (int step = 1; step < length; step++) {
    int bit = most_central_bit(gas, cone.end, step);
    for (int axis = 0; axis < LG_AXES; axis++) cone.end[axis] += gas->step[bit][axis];
  }
  int width = 0;
  double seconds;
  LG_TRY(measure_cone(gas, ends, cone, &width, &seconds, err));
  *too_wide = width > WIDEST_SWEEP;
  return LG_OK;
}

static lg_status run(const lg_sum *sum, int64_t task, lg_worker *worker, double *result,
                     lg_error *err) {
  const contraction_plan *plan = sum->detail;
  return lg_cone_part_sum(sum->point->gas, &plan->ends, &plan->part[task], worker, result, err);
}

static int finished_length(const lg_sum *sum, const double *const *result) {
  const contraction_plan *plan = sum->detail;
  for (int64_t t = 0; t < sum->task_count; t++)
    if (!result[t]) return plan->part[t].cone.length - 1;
  return (int)sum->order;
}

void lg_short_tau_phased(const lg_sum *sum, const double *const *result,
                         const double turns[LG_AXES], int *longest,
                         double complex (*phased)[LG_TABLE_MATRIX]) {
  const contraction_plan *plan = sum->detail;
  const lg_symmetries *symmetries = &plan->ends.symmetries;
  int bits = sum->point->gas->bits;
  *longest = finished_length(sum, result);
  for (int64_t t = 0; t < sum->task_count && plan->part[t].cone.length <= *longest; t++) {
    const lg_cone *cone = &plan->part[t].cone;
    double own[LG_TABLE_MATRIX], weight = (double)plan->part[t].images / symmetries->count;
    lg_ends_in_bits(sum->point->gas, &plan->ends, result[t], own);
    for (const lg_symmetry *g = symmetries->item; g < symmetries->item + symmetries->count; g++) {
      lg_site end = image_of(g, cone->end);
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
  const contraction_plan *plan = sum->detail;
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
  lg_pool pool = {0};
  lg_correction *correction;
  int longest = 0;
  lg_status status = combine(&pool, sum, result, &longest, &correction, err);
  for (int tau = 1; tau <= longest && status == LG_OK; tau++) {
    status = lg_sum_report(sum, tau, &correction[tau], results, err);
    if (status == LG_OK)
      status = lg_sum_report_term(sum, tau, tau > 1 ? correction[tau - 1].shift : NULL,
                                  correction[tau].shift, results, err);
  }
  lg_pool_free(&pool);
  return status == LG_OK ? lg_short_tau_report_waves(sum, result, results, err) : status;
}

static lg_status begin_plan(lg_sum *sum, contraction_plan **plan, lg_error *err) {
  LG_NEW(&sum->pool, *plan, 1, err);
  sum->name = "short-tau";
  sum->detail = *plan;
  sum->run = run;
  sum->finish = finish;
  sum->finishes_in_part = true;
  for ((*plan)->width = USUAL_WIDTH;
       (*plan)->width > LEAST_WIDTH && lg_cone_part_bytes((*plan)->width) > sum->memory;)
    (*plan)->width--;
  return lg_ends_choose(sum->point, &(*plan)->ends, err);
}

/* A path is often far narrower than the sweep that sets a task's bound. In a short sum the dearest
 * tasks are searched for now, in a few hundredths of their time, and no other is taken to need
 * more. In a long sum the bound is nearly reached. */
static lg_status measure_memory(lg_sum *sum, const contraction_plan *plan, lg_error *err) {
  double longest = 0, searched = 0, most = 0;
  for (int64_t t = 0; t < sum->task_count; t++) longest = fmax(longest, sum->task[t].seconds);
  for (int64_t t = 0; t < sum->task_count; t++)
    if (sum->task[t].seconds > longest / 2) searched += sum->task[t].seconds;
  if (searched > TASK_SECONDS) return LG_OK;
  for (int64_t t = 0; t < sum->task_count; t++) {
    double bytes = 0;
    if (sum->task[t].seconds > longest / 2)
      LG_TRY(lg_cone_part_measure(sum->point->gas, &plan->ends, &plan->part[t], sum->worker, &bytes,
                                  err));
    most = fmax(most, bytes);
  }
  for (int64_t t = 0; t < sum->task_count; t++)
    sum->task[t].bytes = fmin(sum->task[t].bytes, most + (1 << 20));
  return LG_OK;
}

static bool same_cones(const lg_ends *a, const lg_ends *b) {
  return a->modes == b->modes && a->columns == b->columns &&
         memcmp(&a->symmetries, &b->symmetries, sizeof a->symmetries) == 0;
}

lg_status lg_short_tau_plan(lg_sum *sum, lg_error *err) {
  contraction_plan *plan;
  LG_TRY(begin_plan(sum, &plan, err));
  LG_TRY(lg_short_tau_plan_waves(sum, err));
  const contraction_plan *before = sum->previous ? sum->previous->detail : NULL;
  if (before && same_cones(&before->ends, &plan->ends)) {
    plan->part = before->part;
    sum->task = sum->previous->task;
    sum->task_count = sum->previous->task_count;
    return LG_OK;
  }
  /* Rising lengths find an absurd order before its network is built; a probe rises by itself. */
  bool too_wide = false;
  for (int length = sum->probing ? (int)sum->order : 2;
       length > 1 && length <= sum->order && !too_wide; length++)
    LG_TRY(is_too_wide(sum->point->gas, &plan->ends, length, &too_wide, err));
  if (too_wide) sum->too_large = "has tensors so wide that their slices would take months";
  for (int length = 2; length <= sum->order && !too_wide && !sum->probing; length++)
    LG_TRY(add_length(sum, plan, length, err));
  return measure_memory(sum, plan, err);
}

lg_status lg_short_tau_reach(const lg_point *point, double seconds, int64_t *order, lg_error *err) {
  enum { SHORTEST = 3 };
  lg_sum sum = {.point = point, .memory = INFINITY};
  contraction_plan *plan = NULL;
  lg_status status = begin_plan(&sum, &plan, err);
  for (int length = 2; length <= *order && status == LG_OK; length++) {
    int64_t tasks = sum.task_count;
    status = add_length(&sum, plan, length, err);
    for (int64_t t = tasks; t < sum.task_count; t++) seconds -= sum.task[t].seconds;
    if (length > SHORTEST && seconds < 0) *order = length - 1;
  }
  lg_pool_free(&sum.pool);
  return status;
}

static lg_status sum_at_once(lg_sum *sum, lg_correction *correction, lg_error *err) {
  contraction_plan *plan;
  LG_TRY(begin_plan(sum, &plan, err));
  for (int length = 2; length <= sum->order; length++) LG_TRY(add_length(sum, plan, length, err));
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
  if (point->gas->bits > LG_TABLE_BITS) {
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
