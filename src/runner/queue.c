/* The ranges that wait: in which order they go out, to teams of which size, and cut to which
 * length. */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for qsort_r() */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "runner/measurement.h"

/* A rank gets at most this part of its even share of what waits, so that the ranks end together
 * even if one is several times slower than the rest. */
static const double PART_OF_SHARE = 1. / 3;

/* Near the end, tasks shrink to this part of their usual time; below it messages would tell. */
static const double SHORTEST_PART = 1. / 25;

/* Packing and adding one of a task's sums costs a few hundred site updates. With this many for
 * each, that is a few percent. */
static const double UPDATES_PER_SUM = 1e4;

static double updates_of(const lg_outline *outline, const lg_replica_range *range,
                         int64_t replicas) {
  return (double)replicas * (double)(lg_outline_trial(outline, range->trial)->steps - range->step) *
         outline->sites;
}

/* A vector takes its whole time even if only part of it counts. */
static double padded_updates(const lg_outline *outline, const lg_replica_range *range) {
  int64_t vectors = (range->end - 1) / outline->unit - range->first / outline->unit + 1;
  return lg_replica_range_is_empty(range) ? 0 : updates_of(outline, range, vectors * outline->unit);
}

/* The ranges of later rounds that have been handed out are dropped once they are half of all. */
lg_status lg_queue_take_back(lg_measurement *self, lg_replica_range range, lg_error *err) {
  int64_t gone = self->first_waiting[1] - self->first_later,
          kept = self->now.range_count - self->first_waiting[1];
  if (gone > kept) {
    memmove(self->now.range + self->first_later, self->now.range + self->first_waiting[1],
            (size_t)kept * sizeof range);
    self->first_waiting[1] = self->first_later;
    self->now.range_count -= gone;
    self->ranges.size -= (size_t)gone * sizeof range;
  }
  LG_TRY(lg_buffer_add(&self->ranges, &range, sizeof range, err));
  self->now.range = (lg_replica_range *)self->ranges.bytes;
  self->now.range_count++;
  self->updates_waiting += padded_updates(self->ensemble[range.experiment].outline, &range);
  return LG_OK;
}

lg_status lg_queue_add(lg_measurement *self, lg_replica_range range, lg_error *err) {
  lg_ensemble *ensemble = &self->ensemble[range.experiment];
  ensemble->steps_left += (lg_wide)(range.end - range.first) *
                          (lg_outline_trial(ensemble->outline, range.trial)->steps - range.step);
  return lg_queue_take_back(self, range, err);
}

enum { CRITERIA = 6 };

/* Wide teams go first, while ranks are still free together. Then come parked ranges, which every
 * checkpoint has to copy, and then the largest lattices. */
static void find_precedence(const lg_measurement *self, const lg_replica_range *range,
                            double precedence[CRITERIA]) {
  const lg_ensemble *ensemble = &self->ensemble[range->experiment];
  const double own[CRITERIA] = {
      (double)ensemble->team->size, range->step > 0,       lg_vector_updates(ensemble->outline),
      -(double)range->experiment,   -(double)range->first, -(double)range->trial};
  memcpy(precedence, own, sizeof own);
}

static int by_precedence(const void *first, const void *second, void *measurement) {
  double a[CRITERIA], b[CRITERIA];
  find_precedence(measurement, first, a);
  find_precedence(measurement, second, b);
  for (int k = 0; k < CRITERIA; k++)
    if (a[k] != b[k]) return a[k] > b[k] ? -1 : 1;
  return 0;
}

/* Each ensemble is divided as if all the work were like its own. */
void lg_queue_arrange(lg_measurement *self) {
  for (lg_ensemble *ensemble = self->ensemble; ensemble < self->ensemble + self->now.count;
       ensemble++)
    ensemble->team = lg_choose_teams(ensemble->outline,
                                     self->updates_waiting / lg_vector_updates(ensemble->outline),
                                     self->driver.ranks);
  if (self->now.range_count > 0)
    qsort_r(self->now.range, (size_t)self->now.range_count, sizeof *self->now.range, by_precedence,
            self);
  self->first_later = self->first_waiting[1] = self->now.range_count;
}

/* The first range in one part of the queue that the idle ranks can take. The trials of an ensemble
 * take turns, so that at any time the sums are those of its first replicas, but for the tasks that
 * are running. */
static lg_replica_range *find_in_part(lg_measurement *self, int part, int idle) {
  lg_replica_range *found = NULL;
  int64_t *first = &self->first_waiting[part],
          end = part ? self->now.range_count : self->first_later;
  for (int64_t p = *first; p < end; p++) {
    lg_replica_range *range = &self->now.range[p];
    if (found && (found->step > 0 || range->experiment != found->experiment)) break;
    if (lg_replica_range_is_empty(range))
      *first += p == *first;
    else if (self->ensemble[range->experiment].team->size <= idle &&
             lg_sums_fit(self, range->experiment) && (!found || range->first < found->first))
      found = range;
  }
  return found;
}

/* While their sums are few, all points advance together, and so end together. Beyond that the
 * points that have begun are finished before others begin. */
static lg_replica_range *find_next(lg_measurement *self, int idle) {
  bool later_first = self->open_bytes > lg_memory_for_finished_sums(self->driver.job) / 2;
  lg_replica_range *found = find_in_part(self, later_first, idle);
  return found ? found : find_in_part(self, !later_first, idle);
}

/* Whole batches are fastest, and are split only when there are too few for all teams. */
static double replicas_for_a_task(const lg_measurement *self, const lg_replica_range *range,
                                  const lg_assignment *next) {
  const lg_ensemble *ensemble = &self->ensemble[range->experiment];
  int ranks = self->driver.ranks, size = (int)ensemble->team->size, teams = ranks / size;
  double each = updates_of(ensemble->outline, range, 1),
         batch = (double)ensemble->team->batch * each;
  if (next->speed == 0) return fmin(batch, self->updates_waiting * size / next->idle) / each;
  double share = self->updates_waiting / teams,
         usual = next->speed * size * lg_farm_task_seconds(ranks);
  double sums = (double)lg_outline_trial(ensemble->outline, range->trial)->sum_count;
  double least = fmax(SHORTEST_PART * usual, fmin(share, fmax(batch, UPDATES_PER_SUM * sums)));
  return fmax(least, fmin(usual, teams > 1 ? PART_OF_SHARE * share : share)) / each;
}

lg_replica_range lg_queue_take(lg_measurement *self, lg_assignment *next) {
  lg_replica_range *waiting = find_next(self, next->idle);
  if (!waiting) return (lg_replica_range){0};
  const lg_ensemble *ensemble = &self->ensemble[waiting->experiment];
  lg_replica_range range = *waiting;
  int64_t base = range.first - range.first % ensemble->outline->unit;
  double replicas = ceil(replicas_for_a_task(self, &range, next) - 1e-6);
  if (range.step == 0 && replicas < (double)(range.end - base)) {
    int64_t count = replicas > 1 ? (int64_t)replicas : 1, end = base + count;
    if (count >= ensemble->team->batch)
      end -= end % ensemble->team->batch;
    else
      end += (ensemble->outline->unit - count % ensemble->outline->unit) % ensemble->outline->unit;
    if (end < range.end) range.end = end;
  }
  waiting->first = range.end;
  self->updates_waiting =
      fmax(0, self->updates_waiting - padded_updates(ensemble->outline, &range));
  next->ranks = (int)ensemble->team->size;
  next->cost = updates_of(ensemble->outline, &range, range.end - range.first);
  return range;
}
