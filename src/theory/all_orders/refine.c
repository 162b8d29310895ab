/* Runs level after level, chooses the time of each, and saves the tables on the way. */
#include "theory/all_orders/refine.h"

#include <math.h>

#include "parallel/agree.h"
#include "theory/all_orders/forecast.h"
#include "theory/all_orders/stored.h"

/* On one core of a 2 GHz Xeon. */
static const double PRODUCT_SECONDS = 3e-8, SET_SECONDS = 5e-7;

/* The first threshold, against the sets that the first collision makes. A collision moves about
 * 1 / free time of an amplitude, so it is divided by that too. */
static const double FIRST_THRESHOLD = 2e-3;

/* Tables may take this share of a rank's memory. The rest is for buffers and fragmentation. */
static const double TABLE_SHARE = 0.7;

/* A trial may finish its last level if that takes no more than this many times its time. */
static const double TRIAL_OVERRUN = 5;

typedef struct {
  lg_refinement refinement;
  lg_evolution_state state;
  lg_stored_tables stored;
  int64_t saved_numbers; /* of the correlation */
  double correlation[];  /* up to LG_LONGEST_TIME + 1, which is saved, and as much room again */
} refinement_progress;

typedef struct {
  const lg_refinement_plan *plan;
  lg_worker *worker;
  refinement_progress *progress;

  lg_evolution *evolution;
} refiner;

void lg_refinement_form(lg_record_cursor *fields, void *refinement) {
  lg_refinement *self = refinement;
  LG_FIELD(fields, self->end, 1);
  LG_FIELD(fields, self->levels, 1);
  LG_FIELD(fields, self->shift, LG_STORED_MATRIX);
  LG_FIELD(fields, self->drive_shift, LG_STORED_BITS);
  for (int k = 0; k < LG_MOST_LEVELS; k++) lg_level_form(fields, &self->level[k]);
}

static void progress_form(lg_record_cursor *fields, void *record) {
  refinement_progress *self = record;
  lg_refinement_form(fields, &self->refinement);
  LG_FIELD(fields, self->state.threshold, 1);
  LG_FIELD(fields, self->state.step, 1);
  LG_FIELD(fields, self->state.bucket, 1);
  LG_FIELD(fields, self->state.overlap, 2 * LG_STORED_MATRIX);
  LG_FIELD(fields, self->state.sets, 1);
  LG_FIELD(fields, self->state.most_sets, 1);
  LG_FIELD(fields, self->state.work, 1);
  LG_FIELD(fields, self->state.all_sets, 1);
  LG_FIELD(fields, self->state.unlisted, 1);
  LG_FIELD(fields, self->state.dropped, 1);
  LG_FIELD(fields, self->stored.stamp, 1);
  LG_FIELD(fields, self->stored.hash, 1);
  LG_FIELD(fields, self->stored.count, 6);
  lg_field_array(fields, self->correlation, self->saved_numbers);
}

static double seconds_of(const lg_evolution_state *state) {
  return PRODUCT_SECONDS * state->work + SET_SECONDS * state->all_sets;
}

static double seconds_so_far(const refinement_progress *state) {
  double seconds = seconds_of(&state->state);
  for (int k = 0; k < state->refinement.levels; k++) seconds += state->refinement.level[k].seconds;
  return seconds;
}

/* The new tables are whole before the record names them, and the old ones go only after that. */
static lg_status save(refiner *self, bool with_tables, lg_error *err) {
  const char *path = self->worker->progress_path;
  lg_stored_tables *stored = &self->progress->stored;
  uint64_t old = stored->stamp;
  if (!path) return LG_OK;
  stored->stamp = 0;
  if (with_tables) LG_TRY(lg_tables_store(self->evolution, path, stored, err));
  LG_TRY(lg_record_save(self->worker, progress_form, self->progress, (lg_stretches){0}, err));
  bool first = self->evolution->exchange.rank == 0;
  return lg_agree(self->worker->comm, first ? lg_tables_remove(path, old, err) : LG_OK, err);
}

/* Three thresholds agree that the sum has not started to converge in time. That is then no
 * truncation error, and only a far longer time can help. */
static bool tail_is_out_of_reach(const lg_refinement *refinement) {
  int count = (int)refinement->levels;
  for (int back = 1; back <= 3; back++)
    if (count < back || isfinite(refinement->level[count - back].tail_error)) return false;
  return true;
}

/* The tail's error is kept below a third of the rest, which costs far more to lower. */
static double time_for_next(const lg_refinement_plan *plan, const lg_refinement *refinement) {
  if (plan->goal.length > 0) return plan->goal.length;
  int count = (int)refinement->levels;
  if (count == 0) return 2 * ceil(plan->least_time / 2) + 1;
  const lg_level *last = &refinement->level[count - 1];
  if (tail_is_out_of_reach(refinement)) return fmin(4 * last->time + 1, LG_LONGEST_TIME);
  double other = lg_levels_limit(&plan->goal, count, refinement->level).threshold_error;
  if (isinf(other)) other = 2 * lg_series_size(&plan->goal, last->gain);
  if (count < 3 || last->tail_error <= fmax(plan->goal.tolerance, other) / 3) return last->time;
  return fmin(2 * ceil(0.7 * last->time) + 1, LG_LONGEST_TIME);
}

static lg_status begin_level(refiner *self, const lg_level *level, lg_error *err) {
  refinement_progress *saved = self->progress;
  const lg_currents *currents = self->plan->goal.currents;
  MPI_Comm comm = self->worker->comm;
  if (saved->stored.stamp) {
    bool found = false;
    LG_TRY(lg_evolution_create(currents, comm, saved->state, self->evolution, err));
    LG_TRY(
        lg_tables_load(self->evolution, self->worker->progress_path, &saved->stored, &found, err));
    if (found) return LG_OK;
    lg_resume_warn(self->worker, "saved table");
    lg_evolution_free(self->evolution);
  }
  LG_TRY(lg_evolution_create(currents, comm, (lg_evolution_state){.threshold = level->threshold},
                             self->evolution, err));
  return lg_evolution_start(self->evolution, err);
}

/* The plan has seen only the first levels, and each further one corrects it. */
static double expected_seconds(const refiner *self) {
  const lg_refinement *refinement = &self->progress->refinement;
  double ranks = self->evolution->exchange.ranks;
  return refinement->levels < 2
             ? self->plan->expected_seconds
             : lg_cost_to_end(self->plan, refinement, ranks, ranks * self->plan->memory).seconds;
}

/* It leaves state.step short of the last if memory ends, or a trial's time. */
static lg_status evolve(refiner *self, lg_level *level, int64_t steps, lg_error *err) {
  lg_evolution *evolution = self->evolution;
  LG_TRY(begin_level(self, level, err));
  evolution->memory = self->plan->memory;
  double expected = expected_seconds(self);
  while (evolution->state.step <= steps) {
    double bytes;
    LG_TRY(lg_evolution_advance(evolution, evolution->state.step == steps,
                                self->progress->correlation, &bytes, err));
    self->progress->state = evolution->state;
    level->bytes = fmax(level->bytes, bytes / TABLE_SHARE);
    if (level->bytes > self->plan->memory) break;
    double seconds = seconds_so_far(self->progress);
    if (seconds > TRIAL_OVERRUN * self->plan->most_seconds) break;
    bool due = false;
    lg_status status =
        self->worker->poll(self->worker, lg_fraction_done(seconds, expected), &due, err);
    if (status == LG_STOPPED || (status == LG_OK && due)) LG_TRY(save(self, true, err));
    LG_TRY(status);
  }
  return LG_OK;
}

static lg_refinement_end judge(const lg_refinement_plan *plan, const lg_refinement *refinement,
                               const lg_evolution_state *state) {
  int count = (int)refinement->levels;
  const lg_level *last = &refinement->level[count - 1];
  lg_series_limit limit = lg_levels_limit(&plan->goal, count, refinement->level);
  if (limit.error <= plan->goal.tolerance) return LG_WITHIN_TOLERANCE;
  if (last->exact > 0 && plan->goal.length > 0) return LG_WITHIN_TOLERANCE;
  if (last->time >= LG_LONGEST_TIME &&
      (tail_is_out_of_reach(refinement) ||
       last->tail_error > fmax(plan->goal.tolerance, limit.threshold_error)))
    return LG_TIME_SPENT;
  /* Lower thresholds would seem to converge, on a sum without the largest sets. */
  if (state->unlisted > 0.02 * state->all_sets || count == LG_MOST_LEVELS) return LG_SITES_SPENT;
  return last->bytes * lg_refinement_growth(refinement) > plan->memory ? LG_MEMORY_SPENT
                                                                       : LG_REFINING;
}

static lg_status add_level(refiner *self, lg_error *err) {
  const lg_refinement_plan *plan = self->plan;
  lg_refinement *refinement = &self->progress->refinement;
  int count = (int)refinement->levels;
  lg_level *level = &refinement->level[count];
  level->threshold =
      FIRST_THRESHOLD * plan->goal.currents->created / plan->free_time / pow(LG_FINER, count);
  level->time = time_for_next(plan, refinement);
  level->bytes = 0;
  if (level->time > LG_LONGEST_TIME) {
    refinement->end = LG_TIME_SPENT;
    return LG_OK;
  }
  int64_t steps = (int64_t)level->time / 2 + 1;
  lg_status status = evolve(self, level, steps, err);
  lg_evolution_free(self->evolution);
  LG_TRY(status);
  lg_evolution_state state = self->evolution->state;
  self->progress->state = (lg_evolution_state){0};
  level->sets = state.most_sets;
  level->seconds = seconds_of(&state);
  if (state.step <= steps) {
    refinement->end = level->bytes > plan->memory ? LG_MEMORY_SPENT : LG_TRIAL_OVER;
    if (count > 0 || refinement->end == LG_MEMORY_SPENT) return LG_OK;
    /* This is all that the trial has. The sets grow about as the time, once they have spread. */
    double ahead = (double)steps / (double)state.step;
    level->bytes *= ahead;
    level->seconds *= ahead * ahead;
    refinement->levels = 1;
    return LG_OK;
  }
  level->exact = state.dropped == 0;
  lg_level_sum(&plan->goal, self->progress->correlation, count > 0 ? level - 1 : NULL, level);
  refinement->levels++;
  refinement->end = judge(plan, refinement, &state);
  /* A level that took no time is not worth a file. */
  bool worth_it = level->seconds > 1 || self->progress->stored.stamp;
  return refinement->end == LG_REFINING && worth_it ? save(self, false, err) : LG_OK;
}

static refinement_progress *create_progress(lg_pool *pool, const lg_refinement_plan *plan,
                                            lg_error *err) {
  const lg_currents *currents = plan->goal.currents;
  int64_t numbers = (LG_LONGEST_TIME + 2) * currents->modes * currents->sources;
  refinement_progress *self =
      lg_pool_take(pool, 1, sizeof *self + 2 * (size_t)numbers * sizeof(double), err);
  if (self) self->saved_numbers = numbers;
  return self;
}

static lg_status refine(refiner *self, lg_pool *pool, const lg_refinement *start, lg_error *err) {
  self->progress = create_progress(pool, self->plan, err);
  self->evolution = self->progress ? lg_pool_take(pool, 1, sizeof *self->evolution, err) : NULL;
  lg_status status = self->evolution ? LG_OK : LG_FAILED;
  if (self->worker->comm != MPI_COMM_NULL) status = lg_agree(self->worker->comm, status, err);
  if (status != LG_OK || !self->evolution) return LG_FAILED;
  self->progress->refinement = *start;
  LG_TRY(lg_record_load(self->worker, progress_form, self->progress, err));
  while (self->progress->refinement.end == LG_REFINING &&
         seconds_so_far(self->progress) < self->plan->most_seconds)
    LG_TRY(add_level(self, err));
  return LG_OK;
}

lg_status lg_refine(const lg_refinement_plan *plan, lg_worker *worker, lg_refinement *refinement,
                    lg_error *err) {
  LG_SCRATCH(pool);
  refiner self = {.plan = plan, .worker = worker};
  lg_status status = refine(&self, &pool, refinement, err);
  if (status == LG_OK) *refinement = self.progress->refinement;
  return status;
}

lg_status lg_refinement_saved(const lg_refinement_plan *plan, const char *path,
                              lg_refinement *refinement, lg_error *err) {
  LG_SCRATCH(pool);
  refinement_progress *saved = create_progress(&pool, plan, err);
  lg_worker reader = {.comm = MPI_COMM_SELF, .progress_path = path};
  lg_status status = saved ? lg_record_load(&reader, progress_form, saved, err) : LG_FAILED;
  if (status == LG_OK) *refinement = saved->refinement;
  return status;
}
