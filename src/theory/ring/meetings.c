/* Sums two marks in boxes from a few sites up, and finds how far each lies from their limit. That
 * remainder must shrink when the side doubles. Where it does not, no fit could have foreseen it. */
#include "theory/ring/meetings.h"

#include <math.h>

#include "theory/extrapolate.h"
#include "theory/ring/boxes.h"
#include "theory/ring/propagator.h"
#include "theory/subtask.h"

/* Further boxes are added up to the first time, and all are made smaller beyond the second. */
static const double CHEAP_SECONDS = 0.05, MOST_SECONDS = 4;

/* With one conserved density the only slow pair is that density twice. It is the same whichever of
 * its marks is on which side, so no meeting can hold it back. */
static bool is_needed(const lg_sum *sum) {
  return sum->point->gas->invariants.count > 1 && isfinite(lg_sum_tail_exponent(sum));
}

static lg_wave_vectors all_vectors(const lg_gas *gas, lg_box_ladder ladder, int level) {
  lg_box box = lg_open_box(gas, lg_ladder_side(ladder, level));
  return (lg_wave_vectors){.box = box, .end = lg_box_sites(box)};
}

static double seconds_of(const lg_gas *gas, lg_box_ladder ladder) {
  double seconds = 0;
  for (int level = 0; level < ladder.count; level++)
    seconds += lg_pair_propagate_seconds(gas, all_vectors(gas, ladder, level));
  return seconds;
}

static lg_box_ladder choose_ladder(const lg_sum *sum) {
  const lg_gas *gas = sum->point->gas;
  lg_box_ladder ladder = lg_ladder_from(gas, 4);
  double wanted = 32 * lg_sum_free_path(sum); /* twice what a limit needs */
  for (;;) {
    lg_box_ladder longer = ladder;
    if (ladder.count < LG_MOST_BOXES)
      longer.count++;
    else
      longer.first_side *= 2;
    bool needed = (double)lg_ladder_side(ladder, ladder.count - 1) < wanted;
    if (seconds_of(gas, longer) > (needed ? MOST_SECONDS : CHEAP_SECONDS)) return ladder;
    ladder = longer;
  }
}

void lg_plan_distant_meetings(lg_sum *sum) {
  if (!is_needed(sum)) return;
  const lg_gas *gas = sum->point->gas;
  lg_pair_cost closing = lg_pair_closing_cost(gas, 2 * LG_MOST_BOXES);
  sum->finish_cost.seconds += seconds_of(gas, choose_ladder(sum)) + closing.seconds;
  sum->finish_cost.bytes += lg_pair_solver_cost(gas, 0).bytes + 3 * closing.bytes;
}

/* A pair spreads by a free path in a free time, and over twice the root of that in all. */
double lg_reach_in_time(const lg_sum *sum, double steps) {
  return 2 * lg_sum_free_path(sum) * sqrt(steps / lg_sum_free_time(sum));
}

/* The last box is most of the work, so only that one saves. */
static lg_status sum_boxes(lg_pool *pool, const lg_sum *sum, lg_box_sums **boxes, lg_error *err) {
  lg_box_ladder ladder = choose_ladder(sum);
  lg_subtask first = lg_subtask_of(sum->worker, 0, 0), last = lg_subtask_of(sum->worker, 0, 1);
  first.worker.progress_path = NULL;
  LG_TRY(lg_box_sums_create(pool, sum->point, ladder, true, &first.worker, boxes, err));
  for (int level = 0; level < ladder.count; level++) {
    lg_wave_vectors vectors = all_vectors(sum->point->gas, ladder, level);
    LG_TRY(lg_pair_propagate(sum->point, vectors,
                             level + 1 < ladder.count ? &first.worker : &last.worker,
                             (*boxes)->propagator[level], err));
    LG_TRY(lg_box_sums_close(*boxes, level, vectors.box, err));
  }
  return LG_OK;
}

/* The largest remainder that has failed to shrink, in a box beyond the reach or in the last. */
static lg_status find_unforeseen(lg_pool *pool, const lg_sum *sum, double reach, double *unforeseen,
                                 lg_error *err) {
  lg_box_sums *boxes;
  lg_correction limit;
  LG_TRY(sum_boxes(pool, sum, &boxes, err));
  LG_TRY(lg_box_sums_limit(sum, boxes, &limit, err));
  int apart = boxes->ladder.per_doubling, last = boxes->ladder.count - 1;
  for (int level = 2 * apart; level <= last && isfinite(limit.error); level++) {
    double remainder[3];
    for (int k = 0; k < 3; k++)
      remainder[k] = lg_correction_distance(sum, &boxes->of[level - (2 - k) * apart], &limit);
    if ((level == last || (double)lg_ladder_side(boxes->ladder, level) >= reach) &&
        !lg_shrinks_on_doubling(remainder, 10 * limit.error))
      *unforeseen = fmax(*unforeseen, remainder[2]);
  }
  return LG_OK;
}

lg_status lg_check_distant_meetings(const lg_sum *sum, double reach, lg_correction *correction,
                                    char *advice, size_t size, lg_error *err) {
  if (!is_needed(sum)) return LG_OK;
  lg_pool pool = {0};
  double unforeseen = 0;
  lg_status status = find_unforeseen(&pool, sum, reach, &unforeseen, err);
  lg_pool_free(&pool);
  LG_TRY(status);
  if (unforeseen <= fmin(correction->error, lg_sum_tolerance(sum))) return LG_OK;
  correction->error += unforeseen;
  if (correction->error <= lg_sum_tolerance(sum)) return LG_OK;
  lg_format(advice, size,
            "pairs that meet again and again, as at a rare and strong scatterer, change lambda by "
            "%.2g beyond the %.0f sites that this sum reaches; take bbgky = 2, which follows them "
            "to any distance",
            unforeseen, reach);
  lg_limit_not_reached(sum, correction->error, advice, size, correction);
  return LG_OK;
}
