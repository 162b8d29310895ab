/* The rounds of each ensemble: what is left of one, and when the ensemble has enough replicas. */
#include <math.h>
#include <string.h>
#include <xxhash.h>

#include "measure/jackknife.h"
#include "runner/measurement.h"

/* An error that is still unknown after this many times the first replicas will stay so. */
enum { PATIENCE = 1024 };

lg_title lg_ensemble_title(const lg_measurement *self, int64_t index) {
  return lg_title_of(self->driver.job->deck, index, self->ensemble[index].outline->box);
}

static void expect(lg_measurement *self, int64_t index, double replicas) {
  lg_ensemble *ensemble = &self->ensemble[index];
  replicas = fmax(replicas, (double)self->now.sums[index].replicas);
  self->driver.total += (replicas - ensemble->expected) * ensemble->outline->updates;
  ensemble->expected = replicas;
}

double lg_ensemble_replicas_done(const lg_measurement *self, int64_t index) {
  const lg_ensemble *ensemble = &self->ensemble[index];
  return (double)self->now.sums[index].replicas -
         (double)ensemble->steps_left * ensemble->outline->sites / ensemble->outline->updates;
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
      growth += known->expected / (double)known->outline->wanted / (double)self->with_error;
  for (int64_t other = 0; other < self->now.count; other++)
    if (!self->ensemble[other].has_error)
      expect(self, other, growth * (double)self->ensemble[other].outline->wanted);
}

static lg_status add_replicas(lg_measurement *self, int64_t index, int64_t goal, lg_error *err) {
  int64_t *replicas = &self->now.sums[index].replicas;
  for (int t = 0; t < self->ensemble[index].outline->trial_count; t++)
    LG_TRY(lg_queue_add(
        self, (lg_replica_range){.experiment = index, .trial = t, .first = *replicas, .end = goal},
        err));
  *replicas = goal;
  expect(self, index, self->ensemble[index].expected);
  return LG_OK;
}

/* The driver's cache remembers under this key that so many replicas were enough. */
static uint64_t enough_key(const lg_measurement *self, int64_t index) {
  const int64_t words[] = {index, self->now.sums[index].replicas};
  return XXH64(words, sizeof words, LG_FIND_ERROR);
}

static void complete(lg_measurement *self, int64_t index) {
  lg_ensemble *ensemble = &self->ensemble[index];
  self->with_error += !ensemble->has_error;
  ensemble->has_error = true;
  expect(self, index, 0);
  self->complete++;
  lg_sums_complete(self, index);
}

static void end_round(lg_measurement *self, int64_t index) {
  const lg_driver *driver = &self->driver;
  if (driver->job->deck->measure.target_error == 0 || driver->was_finished ||
      lg_journal_find(&driver->cache, enough_key(self, index)).at)
    complete(self, index);
  else
    lg_ensemble_list_add(self, &self->ended, index);
}

lg_status lg_ensembles_add_sums(void *measurement, const lg_sums *sums, lg_error *err) {
  lg_measurement *self = measurement;
  int64_t index = sums->key / LG_MAX_TRIALS, trial = sums->key % LG_MAX_TRIALS;
  lg_ensemble *ensemble = &self->ensemble[index];
  lg_ensemble_sums *total = &self->now.sums[index];
  LG_ASSERT(ensemble->in_memory && sums->weight <= ensemble->steps_left);
  if (!total->sum) LG_NEW(&total->pool, total->sum, ensemble->outline->sum_count, err);
  total->length = ensemble->outline->sum_count;
  lg_sums_add(sums, total->sum + lg_outline_trial(ensemble->outline, trial)->first_sum);
  ensemble->record = (lg_record){0};
  if ((ensemble->steps_left -= sums->weight) == 0) end_round(self, index);
  return LG_OK;
}

/* The next of 16, 20, 24, 28, 32, 40, 48 and so on. Since this sequence is fixed, neither ranks nor
 * restarts change where an ensemble ends. */
static int64_t next_goal(int64_t replicas) {
  if (replicas < LG_ENOUGH_REPLICAS) return LG_ENOUGH_REPLICAS;
  int64_t step = INT64_C(1) << (61 - __builtin_clzll((uint64_t)replicas));
  return (replicas / step + 1) * step;
}

lg_status lg_ensemble_judge(lg_measurement *self, int64_t index, double relative_error,
                            lg_error *err) {
  lg_ensemble *ensemble = &self->ensemble[index];
  const lg_outline *outline = ensemble->outline;
  int64_t replicas = self->now.sums[index].replicas, goal = next_goal(replicas);
  double excess = relative_error / self->driver.job->deck->measure.target_error;
  lg_ensemble_expect(self, index, relative_error);
  if ((excess <= 1 && replicas >= LG_ENOUGH_REPLICAS) ||
      (!isfinite(excess) && replicas / PATIENCE >= outline->wanted)) {
    complete(self, index);
    return lg_journal_add(&self->driver.cache, enough_key(self, index), NULL, 0, &(lg_record){0},
                          err);
  }
  double vectors = outline->trial_count * ceil((double)(goal - replicas) / (double)outline->unit);
  ensemble->team = lg_choose_teams(outline, vectors * (double)(self->now.count - self->complete),
                                   self->driver.ranks);
  return add_replicas(self, index, goal, err);
}

static lg_status create(lg_measurement *self, lg_error *err) {
  lg_driver *driver = &self->driver;
  int64_t count = driver->item_count;
  lg_pool *pool = &self->now.pool;
  LG_NEW(pool, self->ensemble, count, err);
  LG_NEW(pool, self->ended.index, count, err);
  LG_NEW(pool, self->kept.index, count, err);
  LG_NEW(pool, self->now.sums, count + self->stored.count, err);
  self->now.count = count;
  const lg_outline *outline = (const lg_outline *)self->outlines.bytes;
  lg_format(driver->kernel, sizeof driver->kernel, "%s", outline->kernel);
  for (int64_t index = 0; index < count; index++, outline = lg_outline_next(outline)) {
    const lg_team_choice *team = lg_outline_teams(outline);
    self->ensemble[index] =
        (lg_ensemble){.outline = outline, .team = team, .needs_pilot = outline->pilot_count > 0};
    self->now.sums[index] = (lg_ensemble_sums){.point = outline->point, .left_out = true};
    memcpy(self->now.sums[index].side, outline->box.side, sizeof outline->box.side);
    double in_flight = fmin((double)driver->ranks * (double)team->batch / (double)team->size,
                            (double)count * (double)outline->wanted);
    driver->bytes_to_save = fmax(driver->bytes_to_save, in_flight * outline->stored_bytes);
  }
  return LG_OK;
}

lg_status lg_ensembles_open(lg_measurement *self, lg_error *err) {
  lg_driver *driver = &self->driver;
  LG_TRY(create(self, err));
  LG_TRY(lg_ensembles_resume(self, err));
  for (int64_t index = 0; index < self->now.count; index++) {
    const lg_outline *outline = self->ensemble[index].outline;
    if (self->now.sums[index].replicas < outline->wanted)
      LG_TRY(add_replicas(self, index, outline->wanted, err));
    expect(self, index, 0);
    driver->done += lg_ensemble_replicas_done(self, index) * outline->updates;
    self->pilots_left += self->ensemble[index].needs_pilot;
    if (self->ensemble[index].needs_pilot) self->pilot_seconds += outline->pilot.seconds;
  }
  if (self->now.range_count > 0) driver->was_finished = false;
  for (int64_t index = 0; index < self->now.count; index++)
    if (self->ensemble[index].steps_left == 0) end_round(self, index);
  lg_queue_arrange(self);
  return LG_OK;
}
