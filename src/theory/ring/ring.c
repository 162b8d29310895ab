/* The ring (the paper's section 7.4, eq. (7.27)) and BBGKY with two marks (section 7.2, eq.
 * (7.13)).
 *
 * A task is a block of wave vectors. The infinite lattice is the limit of boxes that double in
 * side, taken by Richardson's extrapolation in 1 / side; with a `length`, one wide box is exact. */
#include "theory/ring/ring.h"

#include <math.h>
#include <string.h>

#include "theory/ring/pair.h"

enum { LEVELS = 6, BLOCK = 1 << 16, MOST_TASKS = 1 << 12 };
static const double MOST_VECTORS = 0x1p40;
static const double ROUNDING = 1e-12; /* of a sum over a box, in delta_lambda */

/* The last three boxes, whose steps must shrink, are then all at least four free paths long. */
static const double LEAST_PATHS = 16;

typedef struct {
  int boxes; /* 1, or LEVELS */
  lg_wave_vectors *block;
} pair_plan;

static lg_status run(const lg_sum *sum, int64_t task, lg_worker *worker, double *result,
                     lg_error *err) {
  return lg_pair_propagate(sum->point, ((const pair_plan *)sum->detail)->block[task], worker,
                           result, err);
}

typedef struct {
  int64_t side[LEVELS];
  lg_correction of[LEVELS];
} box_sums;

static lg_status close_boxes(const lg_sum *sum, const double *const *result, box_sums *boxes,
                             lg_error *err) {
  const lg_wave_vectors *block = ((const pair_plan *)sum->detail)->block;
  lg_pool pool = {0};
  lg_vertices vertices;
  LG_TRY(lg_vertices_create(&pool, sum->point->gas, &vertices, err));
  double propagator[LG_MAX_PAIRS * LG_MAX_PAIRS] = {0};
  for (int64_t t = 0, level = 0; t < sum->task_count; t++) {
    for (int64_t k = 0; k < sum->task[t].result_length; k++) propagator[k] += result[t][k];
    if (t + 1 < sum->task_count && block[t + 1].first > 0) continue;
    lg_pair_symmetrize(sum->point->gas, block[t].box, propagator);
    boxes->side[level] = block[t].box.side[0];
    boxes->of[level++] =
        lg_pair_close(sum->point, &vertices, propagator, sum->order != LG_NO_ORDER);
    memset(propagator, 0, sizeof propagator);
  }
  lg_pool_free(&pool);
  return LG_OK;
}

static bool has_limit(const lg_sum *sum, const lg_mode *mode) {
  return mode->diagonal && !lg_sum_diverges_from(sum, 2, mode->right);
}

/* The free path, unless no mode has both a correction and a limit. */
static double path_to_pass(const lg_sum *sum) {
  for (int m = 0; m < sum->point->boltzmann.mode_count; m++) {
    const lg_mode *mode = &sum->point->boltzmann.mode[m];
    if (has_limit(sum, mode) && !lg_sum_existence(sum, mode).exact) return lg_sum_free_path(sum);
  }
  return 1;
}

/* The largest difference in any delta_lambda that has a limit. */
static double distance(const lg_sum *sum, const lg_correction *a, const lg_correction *b) {
  const lg_boltzmann *boltzmann = &sum->point->boltzmann;
  double largest = 0;
  for (const lg_mode *mode = boltzmann->mode; mode < boltzmann->mode + boltzmann->mode_count;
       mode++) {
    double gap = fabs(lg_delta_lambda(boltzmann, mode, a->shift) -
                      lg_delta_lambda(boltzmann, mode, b->shift));
    if (has_limit(sum, mode) && !(gap <= largest)) largest = gap;
  }
  return largest;
}

/* Each column of the table removes one more power of 1 / side. The one whose last two entries agree
 * best wins, and their difference, which is the error of the coarser, is the error. */
static lg_correction extrapolate(const lg_sum *sum, box_sums table) {
  lg_correction best = table.of[LEVELS - 1], *last = &table.of[LEVELS - 1];
  best.error = INFINITY;
  for (int power = 1; power < LEVELS; power++) {
    last->error = fmax(distance(sum, last, last - 1), ROUNDING);
    last->drive_error = 0;
    for (int i = 0; i < LG_TABLE_BITS; i++)
      last->drive_error =
          fmax(last->drive_error, fabs(last->drive_shift[i] - last[-1].drive_shift[i]));
    if (last->error < best.error) best = *last;
    double weight = 1 / (ldexp(1, power) - 1);
    for (lg_correction *own = last; own >= table.of + power; own--) {
      for (int k = 0; k < LG_TABLE_MATRIX; k++)
        own->shift[k] += weight * (own->shift[k] - own[-1].shift[k]);
      for (int i = 0; i < LG_TABLE_BITS; i++)
        own->drive_shift[i] += weight * (own->drive_shift[i] - own[-1].drive_shift[i]);
    }
  }
  return best;
}

/* The slowest approach, 1 / side, halves the step; a logarithm keeps it. Between them lies 3/4. */
static bool steps_shrink(const lg_sum *sum, const box_sums *boxes) {
  const lg_correction *last = &boxes->of[LEVELS - 1];
  double before = fmax(distance(sum, last - 1, last - 2), distance(sum, last - 2, last - 3) / 2);
  return distance(sum, last, last - 1) <= 0.75 * before + 100 * ROUNDING;
}

static lg_status report_limit(const lg_sum *sum, const box_sums *boxes, lg_results *results,
                              lg_error *err) {
  const lg_boltzmann *boltzmann = &sum->point->boltzmann;
  lg_correction limit = extrapolate(sum, *boxes);
  char advice[256] = "";
  if (!steps_shrink(sum, boxes) ||
      (double)boxes->side[LEVELS - 1] < LEAST_PATHS * path_to_pass(sum)) {
    limit.error = INFINITY;
    lg_format(advice, sizeof advice,
              "the sum has not begun to settle at side %lld, with a free path of %.0f; give "
              "theory.size or theory.length",
              (long long)boxes->side[LEVELS - 1], lg_sum_free_path(sum));
  } else if (!(limit.error <= lg_sum_tolerance(sum))) {
    lg_format(advice, sizeof advice,
              "the largest boxes do not reach the tolerance; give theory.size");
    lg_sum_suggest_tolerance(sum, limit.error, advice, sizeof advice);
  }
  if (*advice) {
    limit.status = LG_ROW_UNCONVERGED;
    limit.advice = advice;
  }
  limit.endless_marks = 2;
  LG_TRY(lg_sum_report(sum, sum->order, &limit, results, err));
  for (const lg_mode *mode = boltzmann->mode; mode < boltzmann->mode + boltzmann->mode_count;
       mode++) {
    if (!mode->diagonal) continue;
    double table[LEVELS][2];
    for (int level = 0; level < LEVELS; level++) {
      table[level][0] = (double)boxes->side[level];
      table[level][1] = lg_delta_lambda(boltzmann, mode, boxes->of[level].shift);
    }
    LG_TRY(lg_results_add_series(results, lg_sum_subject(sum, sum->order, mode->name),
                                 (lg_series){"by_size", "size,delta_lambda", LEVELS, *table}, err));
  }
  return LG_OK;
}

static lg_status finish(const lg_sum *sum, const double *const *result, lg_results *results,
                        lg_error *err) {
  box_sums boxes = {0};
  LG_TRY(close_boxes(sum, result, &boxes, err));
  if (((const pair_plan *)sum->detail)->boxes > 1) return report_limit(sum, &boxes, results, err);
  return lg_sum_report(sum, sum->order, boxes.of, results, err);
}

static lg_status add_box(lg_sum *sum, pair_plan *plan, lg_box box, lg_error *err) {
  const lg_gas *gas = sum->point->gas;
  if ((double)box.side[0] * (double)box.side[1] > MOST_VECTORS) {
    sum->too_large = "has more than 2^40 wave vectors";
    return LG_OK;
  }
  int64_t vectors = box.side[0] * box.side[1], length = sum->keys->length;
  int64_t block = vectors / MOST_TASKS > BLOCK ? vectors / MOST_TASKS + 1 : BLOCK;
  double each = 4e-6 + 8e-10 * pow(gas->bits, 6) * (length > 0 ? log2((double)length + 1) / 2 : 1);
  for (int64_t first = 0; first < vectors; first += block) {
    int64_t end = first + block < vectors ? first + block : vectors;
    LG_GROW(&sum->pool, plan->block, sum->task_count, err);
    LG_GROW(&sum->pool, sum->task, sum->task_count, err);
    plan->block[sum->task_count] = (lg_wave_vectors){box, first, end, length};
    /* The first of a set of images lies early, so later blocks have less to do. */
    double early =
        2 * (1 - (double)(first + end) / 2 / (double)vectors) / lg_box_symmetries(gas, box).count;
    sum->task[sum->task_count++] =
        (lg_task){.key = LG_TASK_KEY(box.side[0], box.side[1], first, end, length),
                  .seconds = (double)(end - first) * (each * early + 2e-8),
                  .bytes = 1 << 20,
                  .result_length = (int64_t)lg_pair_count(gas->bits) * lg_pair_count(gas->bits)};
  }
  return LG_OK;
}

lg_status lg_pair_sum_plan(lg_sum *sum, lg_error *err) {
  pair_plan *plan;
  LG_NEW(&sum->pool, plan, 1, err);
  sum->detail = plan;
  sum->run = run;
  sum->finish = finish;
  plan->boxes = 1;
  bool flat = sum->point->gas->dimensions == 2;
  if (sum->size.side[0] > 0) return add_box(sum, plan, sum->size, err);
  int64_t side = 2 * sum->keys->length;
  if (side > 0) return add_box(sum, plan, lg_box_of(side, flat ? side : 1, 1), err);

  plan->boxes = LEVELS;
  /* The first box is several free paths long where that is cheap, and else half of one. */
  double path = path_to_pass(sum), paths = flat ? 4 : 16, cheap = flat ? 64 : 16384;
  double wanted = fmax(fmin(paths * path, cheap), ldexp(LEAST_PATHS * path, 1 - LEVELS));
  side = flat ? 16 : 64;
  while ((double)side < fmin(wanted, flat ? 2048 : 0x1p24)) side *= 2;
  for (int level = 0; level < LEVELS; level++, side *= 2)
    LG_TRY(add_box(sum, plan, lg_box_of(side, flat ? side : 1, 1), err));
  return LG_OK;
}

lg_status lg_ring_plan(lg_sum *sum, lg_error *err) {
  sum->name = "ring";
  return lg_pair_sum_plan(sum, err);
}

lg_status lg_two_marks_in_box(const lg_point *point, lg_box box, lg_worker *worker,
                              lg_correction *correction, lg_error *err) {
  lg_pool pool = {0};
  lg_worker lone = lg_lone_worker();
  lg_vertices vertices;
  double propagator[LG_MAX_PAIRS * LG_MAX_PAIRS] = {0};
  LG_TRY(lg_pair_propagate(point, (lg_wave_vectors){box, 0, lg_box_sites(box), 0},
                           worker ? worker : &lone, propagator, err));
  LG_TRY(lg_vertices_create(&pool, point->gas, &vertices, err));
  lg_pair_symmetrize(point->gas, box, propagator);
  *correction = lg_pair_close(point, &vertices, propagator, true);
  lg_pool_free(&pool);
  return LG_OK;
}

double lg_two_marks_seconds(const lg_gas *gas, lg_box box) {
  return (double)lg_box_sites(box) * (4e-6 + 8e-10 * pow(gas->bits, 6)) /
         lg_box_symmetries(gas, box).count;
}
