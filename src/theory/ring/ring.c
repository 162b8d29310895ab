/* The ring (the paper's section 7.4, eq. (7.27)) and BBGKY with two marks (section 7.2, eq.
 * (7.13)). A task is a block of wave vectors, and its result is their part of the propagator. */
#include "theory/ring/ring.h"

#include <math.h>

#include "base/integers.h"
#include "theory/ring/boxes.h"
#include "theory/ring/propagator.h"
#include "theory/subtask.h"

typedef struct {
  lg_box_sequence sequence; /* it has one box unless a limit is taken */
  lg_wave_vectors *block;
} pair_plan;

static lg_status run(const lg_sum *sum, int64_t task, lg_worker *worker, double *result,
                     lg_error *err) {
  return lg_pair_propagate(sum->point, ((const pair_plan *)sum->detail)->block[task], worker,
                           result, err);
}

static lg_status report_by_size(const lg_sum *sum, const lg_box_sums *boxes, const lg_mode *mode,
                                lg_results *results, lg_error *err) {
  double table[LG_MOST_BOXES][2];
  for (int level = 0; level < boxes->sequence.count; level++) {
    table[level][0] = (double)lg_sequence_side(boxes->sequence, level);
    table[level][1] = lg_delta_lambda(&sum->point->boltzmann, mode, boxes->of[level].shift);
  }
  lg_series series = {"by_size", "size,delta_lambda", boxes->sequence.count, *table};
  return lg_results_add_series(results, lg_sum_subject(sum, sum->order, mode->name), series, err);
}

static lg_status report_limit(const lg_sum *sum, lg_box_sums *boxes, lg_results *results,
                              lg_error *err) {
  const lg_boltzmann *boltzmann = &sum->point->boltzmann;
  lg_correction limit;
  LG_TRY(lg_box_sums_limit(sum, boxes, &limit, err));
  char advice[256] = "";
  if (isinf(limit.error)) {
    lg_format(advice, sizeof advice,
              "the sum has not started to converge at side %lld, with a free path of %.0f; give "
              "theory.size or theory.length",
              (long long)lg_sequence_side(boxes->sequence, boxes->sequence.count - 1),
              lg_sum_free_path(sum));
  } else if (!(limit.error <= lg_sum_tolerance(sum))) {
    lg_format(advice, sizeof advice,
              "the largest boxes do not reach the tolerance; give theory.size");
  }
  if (*advice) lg_limit_not_reached(sum, limit.error, advice, sizeof advice, &limit);
  limit.endless_marks = 2;
  LG_TRY(lg_sum_report(sum, sum->order, &limit, results, err));
  for (int m = 0; m < boltzmann->mode_count; m++)
    if (boltzmann->mode[m].diagonal)
      LG_TRY(report_by_size(sum, boxes, &boltzmann->mode[m], results, err));
  return LG_OK;
}

static lg_status finish(const lg_sum *sum, const double *const *result, lg_results *results,
                        lg_error *err) {
  LG_SCRATCH(pool);
  const pair_plan *plan = sum->detail;
  lg_subtask work = lg_subtask_of(sum->worker, 0, 1);
  lg_box_sums *boxes;
  LG_TRY(lg_box_sums_create(&pool, sum->point, plan->sequence, sum->order != LG_NO_ORDER,
                            &work.worker, &boxes, err));
  for (int t = 0, level = 0; t < sum->task_count; t++) {
    for (int k = 0; k < sum->task[t].result_length; k++)
      boxes->propagator[level][k] += result[t][k];
    if (t + 1 < sum->task_count && plan->block[t + 1].first > 0) continue;
    LG_TRY(lg_box_sums_close(boxes, level++, plan->block[t].box, err));
    LG_TRY(lg_poll(sum->worker, 1, err));
  }
  if (plan->sequence.count > 1) return report_limit(sum, boxes, results, err);
  return lg_sum_report(sum, sum->order, boxes->of, results, err);
}

bool lg_has_too_many_vectors(lg_sum *sum, lg_box box) {
  if (lg_box_volume(box) <= 0x1p40) return false;
  sum->too_large = "has more than 2^40 wave vectors; take a smaller size or length";
  return true;
}

/* A wave vector of a wide gas takes long, and a result is large, so its blocks are few and short.
 */
static int64_t block_of(const lg_gas *gas, int64_t vectors) {
  bool wide = lg_gas_is_wide(gas);
  int64_t least = wide ? 1 << 13 : 1 << 16, most_tasks = wide ? 32 : 1 << 12;
  return vectors / most_tasks > least ? vectors / most_tasks + 1 : least;
}

static lg_status add_box(lg_sum *sum, pair_plan *plan, lg_box box, lg_error *err) {
  const lg_gas *gas = sum->point->gas;
  if (lg_has_too_many_vectors(sum, box)) return LG_OK;
  int64_t vectors = lg_box_sites(box), block = block_of(gas, vectors), length = sum->keys->length;
  for (int64_t first = 0; first < vectors; first += block) {
    int64_t end = lg_least(first + block, vectors);
    LG_GROW(&sum->pool, plan->block, sum->task_count, err);
    LG_GROW(&sum->pool, sum->task, sum->task_count, err);
    plan->block[sum->task_count] = (lg_wave_vectors){box, first, end, length};
    sum->task[sum->task_count] = (lg_task){
        .key = box.side[2] > 1
                   ? LG_TASK_KEY(box.side[0], box.side[1], box.side[2], first, end, length)
                   : LG_TASK_KEY(box.side[0], box.side[1], first, end, length),
        .seconds = lg_pair_propagate_seconds(gas, plan->block[sum->task_count]),
        .bytes = lg_pair_solver_cost(gas, length).bytes + (1 << 20),
        .result_length = lg_pair_area(gas->bits)};
    sum->task_count++;
  }
  return LG_OK;
}

/* Two marks part by at most twice the longest step in each of length - 1 streamings. */
lg_box lg_box_for_length(const lg_sum *sum) {
  const lg_gas *gas = sum->point->gas;
  return sum->size.side[0] > 0 ? sum->size
                               : lg_open_box(gas, 2 * sum->keys->length * lg_gas_reach(gas));
}

lg_status lg_pair_sum_plan(lg_sum *sum, lg_error *err) {
  const lg_gas *gas = sum->point->gas;
  pair_plan *plan;
  LG_NEW(&sum->pool, plan, 1, err);
  sum->detail = plan;
  sum->run = run;
  sum->finish = finish;
  bool is_limit = sum->size.side[0] == 0 && sum->keys->length == 0;
  plan->sequence = is_limit ? lg_sequence_for(sum) : (lg_box_sequence){.count = 1};
  lg_pair_cost closing = lg_pair_closing_cost(gas, 2 * plan->sequence.count - 1);
  sum->finish_cost.seconds = closing.seconds;
  sum->finish_cost.bytes = (is_limit ? 2 : 1) * closing.bytes;
  if (!is_limit) return add_box(sum, plan, lg_box_for_length(sum), err);
  for (int level = 0; level < plan->sequence.count; level++)
    LG_TRY(add_box(sum, plan, lg_open_box(gas, lg_sequence_side(plan->sequence, level)), err));
  return LG_OK;
}

lg_status lg_two_marks_in_box(const lg_point *point, lg_box box, lg_worker *worker,
                              lg_correction *correction, lg_error *err) {
  LG_SCRATCH(pool);
  lg_box_sums *boxes;
  lg_subtask first = lg_subtask_of(worker, 0, 0.1), rest = lg_subtask_of(worker, 0.1, 0.9);
  first.worker.comm = rest.worker.comm = MPI_COMM_SELF;
  first.worker.progress_path = rest.worker.progress_path = NULL;
  LG_TRY(lg_box_sums_create(&pool, point, (lg_box_sequence){.count = 1}, true, &first.worker,
                            &boxes, err));
  LG_TRY(lg_pair_propagate(point, (lg_wave_vectors){.box = box, .end = lg_box_sites(box)},
                           &rest.worker, boxes->propagator[0], err));
  LG_TRY(lg_box_sums_close(boxes, 0, box, err));
  *correction = boxes->of[0];
  return LG_OK;
}

double lg_two_marks_seconds(const lg_gas *gas, lg_box box) {
  return lg_pair_propagate_seconds(gas, (lg_wave_vectors){.box = box, .end = lg_box_sites(box)}) +
         lg_pair_closing_cost(gas, 1).seconds;
}
