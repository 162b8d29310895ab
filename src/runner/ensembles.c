/* The rounds of each ensemble: what is stored, what is left, and when it has enough replicas. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "measure/jackknife.h"
#include "measure/method.h"
#include "runner/measurement.h"

/* An error that is still unknown after this many times the first replicas will stay so. */
enum { PATIENCE = 1024 };

/* With so many vectors no rank is idle, and the teams are the smallest that fit. */
static const double PLENTY = 0x1p60;

static lg_status plan_one(lg_measurement *self, int64_t index, lg_error *err) {
  lg_driver *driver = &self->driver;
  LG_TRY(lg_driver_planning(driver, (double)index / (double)self->now.count, err));
  LG_TRY(lg_team_select(&self->team, index, err));
  const lg_experiment *experiment = self->team.experiment;
  lg_division division;
  LG_TRY(lg_divide(driver->job, experiment, PLENTY, driver->ranks, &division, err));
  lg_ensemble *ensemble = &self->ensemble[index];
  *ensemble = (lg_ensemble){.title = lg_experiment_title(experiment),
                            .wanted = experiment->replicas,
                            .trial_count = experiment->trial_count,
                            .sites = lg_sites(experiment),
                            .updates = lg_experiment_updates(experiment),
                            .team_size = division.team_size,
                            .unit = division.plan.replica_unit,
                            .batch = division.batch};
  for (int t = 0; t < experiment->trial_count; t++) {
    const lg_trial *trial = &experiment->trial[t];
    ensemble->steps[t] = trial->steps;
    ensemble->first_sum[t + 1] = ensemble->first_sum[t] + trial->bins * trial->sample_length;
  }
  self->now.sums[index] = (lg_ensemble_sums){.point = experiment->point->key};
  memcpy(self->now.sums[index].side, experiment->size.side, sizeof experiment->size.side);
  driver->kernel = division.plan.kernel;
  double teams = fmin(driver->ranks, (double)self->now.count * (double)experiment->replicas /
                                         (double)division.batch);
  driver->bytes_to_save =
      fmax(driver->bytes_to_save,
           teams * lg_stored_bytes(experiment, division.batch) / division.team_size);
  return LG_OK;
}

lg_status lg_ensembles_plan(lg_measurement *self, lg_error *err) {
  self->now.count = lg_experiment_count(self->driver.job->deck);
  LG_NEW(&self->now.pool, self->now.sums, self->now.count, err);
  LG_NEW(&self->now.pool, self->ensemble, self->now.count, err);
  for (int64_t index = 0; index < self->now.count; index++) LG_TRY(plan_one(self, index, err));
  return LG_OK;
}

static void expect(lg_measurement *self, int64_t index, double replicas) {
  lg_ensemble *ensemble = &self->ensemble[index];
  replicas = fmax(replicas, (double)self->now.sums[index].replicas);
  self->driver.total += (replicas - ensemble->expected) * ensemble->updates;
  ensemble->expected = replicas;
}

double lg_ensemble_replicas_done(const lg_measurement *self, int64_t index) {
  const lg_ensemble *ensemble = &self->ensemble[index];
  return (double)self->now.sums[index].replicas -
         (double)ensemble->steps_left * ensemble->sites / ensemble->updates;
}

/* Errors fall as the root of the replicas. Ensembles without one yet are taken to need as much more
 * as the others, by a mean that is renewed whenever those have doubled. */
void lg_ensemble_expect(lg_measurement *self, int64_t index, double relative_error) {
  double excess = relative_error / self->driver.job->deck->measure.target_error;
  double done = lg_ensemble_replicas_done(self, index), growth = 0;
  if (!isfinite(excess) || done < 1) return;
  expect(self, index, excess * excess * done);
  self->with_error += !self->ensemble[index].has_error;
  self->ensemble[index].has_error = true;
  if ((self->with_error & (self->with_error - 1)) != 0) return;
  for (const lg_ensemble *known = self->ensemble; known < self->ensemble + self->now.count; known++)
    if (known->has_error)
      growth += known->expected / (double)known->wanted / (double)self->with_error;
  for (int64_t other = 0; other < self->now.count; other++)
    if (!self->ensemble[other].has_error)
      expect(self, other, growth * (double)self->ensemble[other].wanted);
}

static lg_status add_replicas(lg_measurement *self, int64_t index, int64_t goal, lg_error *err) {
  int64_t *replicas = &self->now.sums[index].replicas;
  for (int t = 0; t < self->ensemble[index].trial_count; t++)
    LG_TRY(lg_queue_add(
        self, (lg_replica_range){.experiment = index, .trial = t, .first = *replicas, .end = goal},
        err));
  *replicas = goal;
  expect(self, index, self->ensemble[index].expected);
  return LG_OK;
}

static lg_status end_round(lg_measurement *self, int64_t index, lg_error *err) {
  if (self->driver.job->deck->measure.target_error == 0 || self->driver.was_finished) {
    self->complete++;
    return LG_OK;
  }
  LG_GROW(&self->now.pool, self->ended, self->ended_count, err);
  self->ended[self->ended_count++] = index;
  return LG_OK;
}

lg_status lg_ensembles_add_sums(void *measurement, const lg_sums *sums, lg_error *err) {
  lg_measurement *self = measurement;
  int64_t index = sums->key / LG_MAX_TRIALS, trial = sums->key % LG_MAX_TRIALS;
  lg_ensemble *ensemble = &self->ensemble[index];
  lg_ensemble_sums *total = &self->now.sums[index];
  if (!total->sum)
    LG_NEW(&self->now.pool, total->sum, ensemble->first_sum[ensemble->trial_count], err);
  total->length = ensemble->first_sum[ensemble->trial_count];
  lg_sums_add(sums, total->sum + ensemble->first_sum[trial]);
  ensemble->rows_are_current = false;
  return (ensemble->steps_left -= sums->weight) == 0 ? end_round(self, index, err) : LG_OK;
}

/* The next of 16, 20, 24, 28, 32, 40, 48 and so on. Since the ladder is fixed, neither ranks nor
 * restarts change where an ensemble ends. */
static int64_t next_rung(int64_t replicas) {
  if (replicas < LG_ENOUGH_REPLICAS) return LG_ENOUGH_REPLICAS;
  int64_t step = INT64_C(1) << (61 - __builtin_clzll((uint64_t)replicas));
  return (replicas / step + 1) * step;
}

lg_status lg_ensemble_judge(lg_measurement *self, int64_t index, double relative_error,
                            lg_error *err) {
  lg_ensemble *ensemble = &self->ensemble[index];
  int64_t replicas = self->now.sums[index].replicas, goal = next_rung(replicas);
  double excess = relative_error / self->driver.job->deck->measure.target_error;
  lg_ensemble_expect(self, index, relative_error);
  if ((excess <= 1 && replicas >= LG_ENOUGH_REPLICAS) ||
      (!isfinite(excess) && replicas / PATIENCE >= ensemble->wanted)) {
    self->with_error += !ensemble->has_error;
    ensemble->has_error = true;
    expect(self, index, 0);
    self->complete++;
    return LG_OK;
  }
  LG_TRY(add_replicas(self, index, goal, err));
  double vectors = ensemble->trial_count * ceil((double)(goal - replicas) / (double)ensemble->unit);
  return lg_queue_choose_teams(self, index, vectors * (double)(self->now.count - self->complete),
                               err);
}

/* Gives each stored ensemble its place in the deck, which may have grown; -1 if it has none. */
static lg_status take_sums(lg_measurement *self, int64_t *place, lg_error *err) {
  for (int64_t s = 0, index = 0; s < self->stored.count; s++) {
    const lg_ensemble_sums *stored = &self->stored.sums[s];
    place[s] = -1;
    for (int64_t tried = 0; tried < self->now.count && place[s] < 0;
         tried++, index = (index + 1) % self->now.count) {
      lg_ensemble_sums *sums = &self->now.sums[index];
      const lg_ensemble *ensemble = &self->ensemble[index];
      if (sums->replicas > 0 || sums->point != stored->point ||
          memcmp(sums->side, stored->side, sizeof sums->side) != 0)
        continue;
      if (stored->length > 0 && stored->length != ensemble->first_sum[ensemble->trial_count])
        return LG_FAIL(err, "the checkpoint's sums for %s are not those of this deck",
                       ensemble->title.text);
      *sums = *stored;
      sums->pool = (lg_pool){0};
      place[s] = index;
    }
  }
  return LG_OK;
}

/* The number after "key = " in an identity, or 0. */
static double stored_number(const char *identity, const char *key) {
  const char *line = strstr(identity, key);
  return line ? strtod(line + strlen(key), NULL) : 0;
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

/* Queues the stored pieces of one ensemble, which are sorted from the last replica down. A round
 * that asks for too much is cut after the last replica that has begun in any trial. The ensemble
 * then ends as a run of that many replicas would. */
static lg_status take_pieces(lg_measurement *self, int64_t index, const lg_replica_range *piece,
                             int64_t count, lg_error *err) {
  const lg_ensemble *ensemble = &self->ensemble[index];
  int64_t *replicas = &self->now.sums[index].replicas, needed = ensemble->wanted;
  for (int t = 0; t < ensemble->trial_count; t++) {
    int64_t untouched = *replicas;
    for (int64_t p = 0; p < count; p++)
      if (piece[p].trial == t && piece[p].step == 0 && piece[p].end == untouched)
        untouched = piece[p].first;
    if (untouched > needed) needed = untouched;
  }
  if (needed < *replicas && asks_for_less(self, ensemble->wanted)) *replicas = needed;
  for (int64_t p = count - 1; p >= 0; p--) {
    lg_replica_range kept = piece[p];
    kept.experiment = index;
    if (kept.end > *replicas) kept.end = *replicas;
    if (!lg_replica_range_is_empty(&kept)) LG_TRY(lg_queue_add(self, kept, err));
  }
  return LG_OK;
}

static lg_status take_stored(lg_measurement *self, lg_error *err) {
  int64_t *place, count = self->stored.piece_count;
  lg_replica_range *piece = self->stored.piece;
  LG_NEW(&self->stored.pool, place, self->stored.count, err);
  LG_TRY(take_sums(self, place, err));
  if (count > 0) qsort(piece, (size_t)count, sizeof *piece, last_first);
  for (int64_t first = 0, end; first < count; first = end) {
    for (end = first; end < count && piece[end].experiment == piece[first].experiment;) end++;
    int64_t index = place[piece[first].experiment];
    if (index >= 0) LG_TRY(take_pieces(self, index, piece + first, end - first, err));
  }
  return LG_OK;
}

lg_status lg_ensembles_open(lg_measurement *self, lg_error *err) {
  lg_driver *driver = &self->driver;
  if (self->stored.identity) LG_TRY(take_stored(self, err));
  for (int64_t index = 0; index < self->now.count; index++) {
    lg_ensemble *ensemble = &self->ensemble[index];
    if (self->now.sums[index].replicas < ensemble->wanted)
      LG_TRY(add_replicas(self, index, ensemble->wanted, err));
    expect(self, index, 0);
    driver->done += lg_ensemble_replicas_done(self, index) * ensemble->updates;
  }
  if (self->now.piece_count > 0) driver->was_finished = false;
  for (int64_t index = 0; index < self->now.count; index++)
    if (self->ensemble[index].steps_left == 0) LG_TRY(end_round(self, index, err));
  return lg_queue_arrange(self, err);
}
