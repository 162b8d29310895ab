/* Taking over the sums and the ranges that earlier jobs stored. The deck may have grown since, or
 * may ask for fewer points or replicas. */
#include <stdlib.h>
#include <string.h>

#include "runner/measurement.h"

/* The place of a stored ensemble in the deck, or -1. The search starts at `from`, since the two are
 * mostly in the same order. */
static int64_t find_place(const lg_measurement *self, const lg_ensemble_sums *stored,
                          int64_t from) {
  for (int64_t tried = 0; tried < self->now.count; tried++) {
    int64_t index = (from + tried) % self->now.count;
    const lg_ensemble_sums *sums = &self->now.sums[index];
    if (sums->left_out && sums->point == stored->point &&
        memcmp(sums->side, stored->side, sizeof sums->side) == 0)
      return index;
  }
  return -1;
}

static lg_status take_sums(lg_measurement *self, int64_t index, lg_ensemble_sums *stored,
                           lg_error *err) {
  lg_ensemble *ensemble = &self->ensemble[index];
  if ((stored->length > 0 && stored->length != ensemble->outline->sum_count) ||
      (stored->pilot_count > 0 && stored->pilot_count != ensemble->outline->pilot_count))
    return LG_FAIL(err, "the checkpoint's sums for %s are not those of this deck",
                   lg_ensemble_title(self, index).text);
  self->now.sums[index] = *stored;
  stored->pool = (lg_pool){0};
  ensemble->record = (lg_record){0};
  ensemble->needs_pilot = stored->pilot_count < ensemble->outline->pilot_count;
  return stored->length > 0 ? lg_sums_load(self, index, err) : LG_OK;
}

/* The number after "key = " in an identity, or 0. */
static double stored_number(const char *identity, const char *key) {
  const char *line = strstr(identity, key);
  return line ? lg_printed_number(line + strlen(key)) : 0;
}

/* Whether the deck asks for less than the one that began the stored rounds may have. */
static bool asks_for_less(const lg_measurement *self, int64_t wanted) {
  double target = self->driver.job->deck->measure.target_error;
  double old_target = stored_number(self->stored.identity, "\nmeasure.target_error = ");
  return target == 0 || (old_target > 0 && target > old_target) ||
         stored_number(self->stored.identity, "\nmeasure.replicas = ") > (double)wanted;
}

static int last_first(const void *first, const void *second) {
  const lg_replica_range *a = first, *b = second;
  if (a->experiment != b->experiment) return a->experiment < b->experiment ? -1 : 1;
  return (a->first < b->first) - (a->first > b->first);
}

/* Queues the stored ranges of one ensemble, which are sorted from the last replica down. A round
 * that asks for too much is cut after the last replica that has begun in any trial. The ensemble
 * then ends as a run of that many replicas would. */
static lg_status take_ranges(lg_measurement *self, int64_t index, const lg_replica_range *range,
                             int64_t count, lg_error *err) {
  const lg_outline *outline = self->ensemble[index].outline;
  int64_t *replicas = &self->now.sums[index].replicas, needed = outline->wanted;
  for (int t = 0; t < outline->trial_count; t++) {
    int64_t untouched = *replicas;
    for (int64_t p = 0; p < count; p++)
      if (range[p].trial == t && range[p].step == 0 && range[p].end == untouched)
        untouched = range[p].first;
    if (untouched > needed) needed = untouched;
  }
  if (needed < *replicas && asks_for_less(self, outline->wanted)) *replicas = needed;
  for (int64_t p = count - 1; p >= 0; p--) {
    lg_replica_range kept = range[p];
    kept.experiment = index;
    if (kept.end > *replicas) kept.end = *replicas;
    if (!lg_replica_range_is_empty(&kept)) LG_TRY(lg_queue_add(self, kept, err));
  }
  return LG_OK;
}

/* Where both the checkpoint and the file of finished points have an ensemble, the one with more
 * replicas counts. */
lg_status lg_ensembles_resume(lg_measurement *self, lg_error *err) {
  for (int64_t index = 0; index < self->now.count; index++) LG_TRY(lg_sums_find(self, index, err));
  int64_t *place, count = self->stored.range_count;
  lg_replica_range *range = self->stored.range;
  LG_NEW(&self->stored.pool, place, self->stored.count, err);
  for (int64_t s = 0, from = 0; s < self->stored.count; s++) {
    lg_ensemble_sums *stored = &self->stored.sums[s];
    place[s] = find_place(self, stored, from);
    if (place[s] < 0) {
      place[s] = self->now.count + self->dropped_count++;
      self->now.sums[place[s]] = *stored;
      continue;
    }
    from = place[s];
    if (stored->replicas > self->now.sums[from].replicas)
      LG_TRY(take_sums(self, from, stored, err));
    else
      place[s] = -1;
  }
  if (count > 0) qsort(range, (size_t)count, sizeof *range, last_first);
  for (int64_t first = 0, end; first < count; first = end) {
    for (end = first; end < count && range[end].experiment == range[first].experiment;) end++;
    int64_t index = place[range[first].experiment];
    if (index >= self->now.count) {
      for (int64_t p = first; p < end; p++) range[p].experiment = index;
      LG_TRY(lg_buffer_add(&self->dropped_ranges, range + first,
                           (size_t)(end - first) * sizeof *range, err));
    } else if (index >= 0) {
      LG_TRY(take_ranges(self, index, range + first, end - first, err));
    }
  }
  return LG_OK;
}
