/* Sums the diagrams at one threshold, and extrapolates such levels to the threshold 0. A level's
 * gain is what it adds to the sum of the level before. The gains are continued as a geometric
 * series, and the constants above lg_levels_limit() say how its error is bounded. */
#include "theory/all_orders/levels.h"

#include <math.h>

#include "base/matrix.h"
#include "model/slow_modes.h"
#include "theory/extrapolate.h"

static const double ROUNDING = 1e-12;

void lg_level_form(lg_record_cursor *fields, void *level) {
  lg_level *self = level;
  LG_FIELD(fields, self->threshold, 1);
  LG_FIELD(fields, self->time, 1);
  LG_FIELD(fields, self->sets, 1);
  LG_FIELD(fields, self->bytes, 1);
  LG_FIELD(fields, self->seconds, 1);
  LG_FIELD(fields, self->exact, 1);
  LG_FIELD(fields, self->miss, 1);
  LG_FIELD(fields, self->tail_error, 1);
  LG_FIELD(fields, self->sum, LG_STORED_MATRIX);
  LG_FIELD(fields, self->plain, LG_STORED_MATRIX);
  LG_FIELD(fields, self->gain, LG_STORED_MATRIX);
}

void lg_series_add(const lg_currents *currents, const double *sum, lg_correction *correction) {
  const lg_gas *gas = currents->gas;
  for (int i = 0; i < gas->bits; i++)
    for (int a = 0; a < currents->modes; a++) {
      const double *row = sum + a * currents->sources;
      double out = lg_bit_deviation(gas, i) * currents->mode[a][i];
      for (int j = 0; j < gas->bits; j++)
        for (int b = 0; b < currents->modes; b++)
          correction->shift[i * gas->bits + j] +=
              out * row[b] * currents->mode[b][j] / lg_bit_deviation(gas, j);
      if (currents->sources > currents->modes)
        correction->drive_shift[i] += out * row[currents->modes] * currents->drive_norm;
    }
}

static int area_of(const lg_series_goal *goal) {
  return goal->currents->modes * goal->currents->sources;
}

/* To first order, so that it is a norm. A cross term counts as the first mode's lambda would, and
 * the drive, which has length 1, as a mode. */
double lg_series_size(const lg_series_goal *goal, const double *sum) {
  const double small = 1e-5;
  const lg_currents *currents = goal->currents;
  const lg_boltzmann *boltzmann = &goal->point->boltzmann;
  double norm = lg_norm(area_of(goal), sum), size = 0, scaled[LG_TABLE_MATRIX] = {0};
  if (norm == 0) return 0;
  for (int k = 0; k < area_of(goal); k++) scaled[k] = sum[k] * small / norm;
  lg_correction change = {.status = LG_ROW_OK};
  lg_series_add(currents, scaled, &change);
  double steepest = 0;
  for (const lg_mode *mode = boltzmann->mode; mode < boltzmann->mode + boltzmann->mode_count;
       mode++)
    if (mode->diagonal) steepest = fmax(steepest, fabs(mode->scale) / pow(mode->lambda, 2));
  for (const lg_mode *mode = boltzmann->mode; mode < boltzmann->mode + boltzmann->mode_count;
       mode++)
    size = fmax(size, fabs(lg_delta_lambda(boltzmann, mode, change.shift)) /
                          (mode->diagonal ? 1 : steepest));
  for (int a = 0; a < currents->modes && currents->sources > currents->modes; a++)
    size = fmax(size, fabs(scaled[a * currents->sources + currents->modes]));
  return size * norm / small;
}

static double distance(const lg_series_goal *goal, const double *a, const double *b) {
  double gap[LG_TABLE_MATRIX] = {0};
  for (int k = 0; k < area_of(goal); k++) gap[k] = a[k] - b[k];
  return lg_series_size(goal, gap);
}

/* C(t) is the sum over tau of C(t - tau) M(tau), where M(tau) holds the diagrams of length tau. So
 * the sums of M up to each length follow, in the second half of the array. */
static double *partial_sums(const lg_series_goal *goal, double *correlation, int time) {
  int modes = goal->currents->modes, sources = goal->currents->sources, area = modes * sources;
  double *term = correlation + (LG_LONGEST_TIME + 2) * area;
  memcpy(term, correlation, (size_t)((time + 1) * area) * sizeof *term);
  for (int t = 2; t <= time; t++)
    for (int tau = 1; tau < t; tau++)
      for (int a = 0; a < modes; a++)
        for (int c = 0; c < modes; c++)
          for (int b = 0; b < sources; b++)
            term[t * area + a * sources + b] -= correlation[(t - tau) * area + a * sources + c] *
                                                term[tau * area + c * sources + b];
  memset(term, 0, 2 * (size_t)area * sizeof *term);
  for (int k = 2 * area; k < (time + 1) * area; k++) term[k] += term[k - area];
  return term;
}

/* The diagrams beyond the exact ones, from those up to `time`. It gives the tail's error. */
static double sum_beyond(const lg_series_goal *goal, const double *partial, int time, double *sum) {
  int area = area_of(goal);
  const double *last = partial + time * area, *half = partial + time / 2 * area;
  lg_extrapolation limit = {.error = 0};
  memcpy(limit.value, last, (size_t)area * sizeof *last);
  if (goal->length == 0) {
    /* The threshold's truncation error need not shrink in time, if it is far below the tolerance.
     */
    limit = lg_extrapolate_in_time(area, time, partial, goal->exponent, goal->tolerance / 50);
    double norm = 0;
    for (int k = 0; k < area; k++) norm = hypot(norm, last[k] - half[k]);
    if (norm > ROUNDING && isfinite(limit.error)) limit.error *= distance(goal, last, half) / norm;
  }
  for (int k = 0; k < area; k++) sum[k] = limit.value[k] - partial[goal->exact_order * area + k];
  return limit.error;
}

/* If the rest falls as t^-p, it is the gain since half the time over 2^p - 1. Two times in a row
 * are averaged, since terms alternate with their parity. */
static void plain_sum(const lg_series_goal *goal, const double *partial, int time, double *sum) {
  int area = area_of(goal);
  const double *last = partial + time * area, *half = partial + (time + 1) / 2 * area;
  for (int k = 0; k < area; k++) {
    double now = (last[k] + last[k - area]) / 2, then = (half[k] + half[k - area]) / 2;
    sum[k] = goal->length > 0 ? last[k] : now + (now - then) / (exp2(goal->exponent - 1) - 1);
    sum[k] -= partial[goal->exact_order * area + k];
  }
}

static double miss_of(const lg_series_goal *goal, const double *partial) {
  const lg_currents *currents = goal->currents;
  const lg_gas *gas = currents->gas;
  double gap[LG_TABLE_MATRIX] = {0};
  for (int a = 0; a < currents->modes; a++)
    for (int b = 0; b < currents->modes; b++) {
      int at = a * currents->sources + b;
      gap[at] = partial[goal->exact_order * area_of(goal) + at];
      for (int i = 0; i < gas->bits; i++)
        for (int j = 0; j < gas->bits; j++)
          gap[at] -= currents->mode[a][i] / lg_bit_deviation(gas, i) *
                     goal->exact_shift[i * gas->bits + j] * lg_bit_deviation(gas, j) *
                     currents->mode[b][j];
    }
  return lg_series_size(goal, gap);
}

void lg_level_sum(const lg_series_goal *goal, double *correlation, const lg_level *before,
                  lg_level *level) {
  const double *partial = partial_sums(goal, correlation, (int)level->time);
  level->miss = goal->exact_shift ? miss_of(goal, partial) : 0;
  level->tail_error = sum_beyond(goal, partial, (int)level->time, level->sum);
  plain_sum(goal, partial, (int)level->time, level->plain);
  if (!before) return;
  plain_sum(goal, partial, (int)before->time, level->gain);
  for (int k = 0; k < area_of(goal); k++) level->gain[k] -= before->plain[k];
}

/* Single gains scatter, since many amplitudes are equal and cross the threshold together. So they
 * are taken in twos. */
static double two_gains(const lg_series_goal *goal, const lg_level *last, double *sum) {
  for (int k = 0; k < area_of(goal); k++) sum[k] = last[0].gain[k] + last[-1].gain[k];
  return lg_series_size(goal, last[0].gain) + lg_series_size(goal, last[-1].gain);
}

/* What is missing falls as a small power of the threshold, so the gains are a geometric series. Its
 * ratio over two levels is 0.4 to 0.55 for 2D4P, once there are many sets; a measured one outside
 * these bounds is mostly their scatter. */
static const double LEAST_RATIO = 0.3, GREATEST_RATIO = 0.5;

/* The last two gains must be below this share of the largest two before them. */
static const double SHRINKING = 0.7;

/* The sum may stand still between the sets of one size and those of the next, which the exact terms
 * show. In 2D4P all diagrams together miss five to ten times as much as those do. */
static const double MISS_FACTOR = 3;

lg_series_limit lg_levels_limit(const lg_series_goal *goal, int count, const lg_level *level) {
  lg_series_limit limit = {.threshold_error = INFINITY, .error = INFINITY};
  if (count < 1) return limit;
  const lg_level *last = &level[count - 1];
  memcpy(limit.sum, last->sum, sizeof limit.sum);
  if (last->exact > 0) {
    limit.threshold_error = ROUNDING;
    limit.error = ROUNDING + last->tail_error;
  }
  if (last->exact > 0 || count < LG_FEWEST_LEVELS) return limit;

  double late[LG_TABLE_MATRIX] = {0}, early[LG_TABLE_MATRIX] = {0}, rest[LG_TABLE_MATRIX] = {0},
         largest = 0;
  double size = two_gains(goal, last, late), before = 0;
  for (const lg_level *end = level + 2; end <= last - 2; end++)
    largest = fmax(largest, before = two_gains(goal, end, early));
  if (!lg_step_shrinks(largest, size, SHRINKING, ROUNDING)) return limit;
  double ratio = fmin(fmax(size / (before + ROUNDING), LEAST_RATIO), GREATEST_RATIO);
  if (lg_dot(area_of(goal), late, early) > 0)
    for (int k = 0; k < area_of(goal); k++) rest[k] = late[k] * ratio / (1 - ratio);
  for (int k = 0; k < area_of(goal); k++) limit.sum[k] += rest[k];
  /* The error is the rest at the greatest ratio, which is two more gains like the last two; so it
   * holds up to a ratio of 2/3. Those may be small by chance, so the two before count as well, at
   * the least ratio. */
  limit.threshold_error =
      fmax(fmax(size, LEAST_RATIO * before), MISS_FACTOR * last->miss) + ROUNDING;
  limit.error = limit.threshold_error + last->tail_error;
  return limit;
}
