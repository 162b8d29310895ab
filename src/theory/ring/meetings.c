/* Sums two marks in boxes from a few sites up, and finds how far each lies from their limit. That
 * remainder must shrink when the side doubles. Where it does not, no fit could have foreseen it. */
#include "theory/ring/meetings.h"

#include <math.h>
#include <string.h>

#include "relaxation/scatterers.h"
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

static lg_wave_vectors all_vectors(const lg_gas *gas, lg_box_sequence sequence, int level) {
  lg_box box = lg_open_box(gas, lg_sequence_side(sequence, level));
  return (lg_wave_vectors){.box = box, .end = lg_box_sites(box)};
}

static double seconds_of(const lg_gas *gas, lg_box_sequence sequence) {
  double seconds = 0;
  for (int level = 0; level < sequence.count; level++)
    seconds += lg_pair_propagate_seconds(gas, all_vectors(gas, sequence, level));
  return seconds;
}

static lg_box_sequence choose_sequence(const lg_sum *sum) {
  const lg_gas *gas = sum->point->gas;
  lg_box_sequence sequence = lg_sequence_from(gas, 4);
  double wanted = 32 * lg_sum_free_path(sum); /* twice what a limit needs */
  for (;;) {
    lg_box_sequence longer = sequence;
    if (sequence.count < LG_MOST_BOXES)
      longer.count++;
    else
      longer.first_side *= 2;
    bool needed = (double)lg_sequence_side(sequence, sequence.count - 1) < wanted;
    if (seconds_of(gas, longer) > (needed ? MOST_SECONDS : CHEAP_SECONDS)) return sequence;
    sequence = longer;
  }
}

void lg_plan_distant_meetings(lg_sum *sum) {
  if (!is_needed(sum)) return;
  const lg_gas *gas = sum->point->gas;
  lg_pair_cost closing = lg_pair_closing_cost(gas, 2 * LG_MOST_BOXES);
  sum->finish_cost.seconds += seconds_of(gas, choose_sequence(sum)) + closing.seconds;
  sum->finish_cost.bytes += lg_pair_solver_cost(gas, 0).bytes + 3 * closing.bytes;
}

/* A pair spreads by a free path in a free time, and over twice the root of that in all. */
double lg_reach_in_time(const lg_sum *sum, double steps) {
  return 2 * lg_sum_free_path(sum) * sqrt(steps / lg_sum_free_time(sum));
}

/* The last box is most of the work, so only that one saves. */
static lg_status sum_boxes(lg_pool *pool, const lg_sum *sum, lg_box_sums **boxes, lg_error *err) {
  lg_box_sequence sequence = choose_sequence(sum);
  lg_subtask first = lg_subtask_of(sum->worker, 0, 0), last = lg_subtask_of(sum->worker, 0, 1);
  first.worker.progress_path = NULL;
  LG_TRY(lg_box_sums_create(pool, sum->point, sequence, true, &first.worker, boxes, err));
  for (int level = 0; level < sequence.count; level++) {
    lg_wave_vectors vectors = all_vectors(sum->point->gas, sequence, level);
    LG_TRY(lg_pair_propagate(sum->point, vectors,
                             level + 1 < sequence.count ? &first.worker : &last.worker,
                             (*boxes)->propagator[level], err));
    LG_TRY(lg_box_sums_close(*boxes, level, vectors.box, err));
  }
  return LG_OK;
}

/* The largest remainder that has failed to shrink, in a box beyond the reach or in the last. */
static lg_status find_unforeseen(const lg_sum *sum, double reach, double *unforeseen,
                                 lg_error *err) {
  LG_SCRATCH(pool);
  lg_box_sums *boxes;
  lg_correction limit;
  LG_TRY(sum_boxes(&pool, sum, &boxes, err));
  LG_TRY(lg_box_sums_limit(sum, boxes, &limit, err));
  int apart = boxes->sequence.per_doubling, last = boxes->sequence.count - 1;
  for (int level = 2 * apart; level <= last && isfinite(limit.error); level++) {
    double remainder[3];
    for (int k = 0; k < 3; k++)
      remainder[k] = lg_correction_distance(sum, &boxes->of[level - (2 - k) * apart], &limit);
    if ((level == last || (double)lg_sequence_side(boxes->sequence, level) >= reach) &&
        !lg_shrinks_on_doubling(remainder, 10 * limit.error))
      *unforeseen = fmax(*unforeseen, remainder[2]);
  }
  return LG_OK;
}

static lg_status check_pairs(const lg_sum *sum, double reach, lg_correction *correction,
                             char *advice, size_t size, lg_error *err) {
  if (!is_needed(sum)) return LG_OK;
  double unforeseen = 0;
  LG_TRY(find_unforeseen(sum, reach, &unforeseen, err));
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

/* A walker and a scatterer of several bits are more than two marks. So of each state, two marks
 * know only what one of its unusual bits does alone. The rest matters where a single scatterer
 * resists more than all the sites within reach, since no law in 1/reach has then begun. That
 * happens only on a line. Gives the share of the resistance that is missed, and the reach needed.
 */
static double hidden_resistance(const lg_scatterers *found, double reach, double *needed) {
  int usual = 0;
  for (int z = 0; z < found->count; z++)
    if (found->state[z].probability > found->state[usual].probability) usual = z;
  double missed = 0;
  for (int z = 0; z < found->count; z++) {
    double known = found->state[usual].contrast;
    for (int bit = 1; bit < found->count; bit *= 2)
      if ((z ^ usual) & bit) known = fmax(known, found->state[usual ^ bit].contrast);
    lg_scatterer rest = {found->state[z].probability, found->state[z].contrast - known};
    if (!(rest.probability > 0 && rest.contrast > reach)) continue;
    missed += lg_missed_resistance(rest, reach);
    *needed = fmax(*needed, rest.contrast);
  }
  return missed;
}

/* In a plane, the detours round common scatterers and the paths that they decide take more marks
 * than any truncation has. So they matter only to the sum of all orders. Its fit of the tail finds
 * the first order of what the detours leave; in mazes it misses up to 0.4 of the square of that.
 * Gives the share of the coefficient that is missed. */
static double hidden_detours(const lg_sum *sum, const lg_mode *mode, double coefficient,
                             double steps, lg_scatterers *found) {
  if (sum->order != LG_NO_ORDER) return 0;
  if (steps < LG_PATH_TIMES * found->path_time) return 1;
  double side = sqrt(4 * M_PI * fabs(coefficient) * steps);
  lg_find_detour(sum->point->gas, mode, coefficient, found);
  double share = lg_missed_in_region(found, (double[]){side, side, side});
  return share * share / 2;
}

/* The most that scatterers change any lambda beyond the reach, and the cause of that. They count if
 * they outlast the sum. */
static lg_status find_hidden(const lg_sum *sum, double reach, const double *shift, double *hidden,
                             char *cause, size_t size, lg_error *err) {
  LG_SCRATCH(pool);
  const lg_boltzmann *boltzmann = &sum->point->boltzmann;
  double steps = pow(reach / lg_reach_in_time(sum, 1), 2);
  for (const lg_mode *mode = boltzmann->mode; mode < boltzmann->mode + boltzmann->mode_count;
       mode++) {
    lg_scatterers found;
    LG_TRY(lg_find_scatterers(&pool, sum->point->gas, boltzmann, mode, steps, &found, err));
    if (found.count == 0 || !mode->diagonal) continue;
    double coefficient = lg_mode_coefficient(boltzmann, mode, shift), needed = 0;
    double share = found.dimensions == 1 ? hidden_resistance(&found, reach, &needed)
                                         : hidden_detours(sum, mode, coefficient, steps, &found);
    double change = fabs(lg_mode_lambda(mode, coefficient * (1 - fmin(1, share))) -
                         lg_mode_lambda(mode, coefficient));
    if (!(change > *hidden)) continue;
    *hidden = change;
    if (found.dimensions == 1)
      lg_format(cause, size,
                "rare and strong scatterers of several bits, each of which resists as much as %.2g "
                "sites,",
                needed);
    else
      lg_format(cause, size, "fixed scatterers that close the plane or decide the paths may");
  }
  return LG_OK;
}

static lg_status check_scatterers(const lg_sum *sum, double reach, lg_correction *correction,
                                  char *advice, size_t size, lg_error *err) {
  double hidden = 0;
  char cause[128];
  LG_TRY(find_hidden(sum, reach, correction->shift, &hidden, cause, sizeof cause, err));
  if (hidden <= fmin(correction->error, lg_sum_tolerance(sum))) return LG_OK;
  correction->error += hidden;
  if (correction->error <= lg_sum_tolerance(sum)) return LG_OK;
  /* An earlier note keeps its cause, but loses its remedy, which would not be enough. */
  char earlier[160] = "";
  if (correction->status != LG_ROW_OK && correction->advice)
    lg_format(earlier, sizeof earlier, "%.*s; ", (int)strcspn(correction->advice, ";"),
              correction->advice);
  lg_format(advice, size,
            "%s%s change lambda by %.2g beyond the %.0f sites that this sum reaches; measure the "
            "gas with latgas run",
            earlier, cause, hidden, reach);
  lg_limit_not_reached(sum, correction->error, advice, size, correction);
  return LG_OK;
}

lg_status lg_check_distant_meetings(const lg_sum *sum, double reach, lg_correction *correction,
                                    char *advice, size_t size, lg_error *err) {
  LG_TRY(check_pairs(sum, reach, correction, advice, size, err));
  return check_scatterers(sum, reach, correction, advice, size, err);
}
