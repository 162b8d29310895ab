/* Steps the matrix product state, fits the tail in time now and then, and keeps the best fit. */
#include "theory/all_orders/decay.h"

#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "theory/extrapolate.h"

enum { FIT_EVERY = 8 };

typedef struct {
  const lg_decay_goal *goal;
  lg_chain *chain;

  /* The rest is saved, and the chain's words are the vector. */
  lg_truncation truncation;
  int64_t step, words;
  double best; /* the time of the best fit */
  lg_decay found;
  double partial[LG_MOST_LINE_STEPS + 1][LG_TABLE_BITS];
} chain_evolution;

int lg_decay_step_limit(const lg_sum *sum) {
  return FIT_EVERY * (int)ceil(fmin(4 * lg_sum_least_time(sum), LG_MOST_LINE_STEPS) / FIT_EVERY);
}

double lg_decay_distance(const lg_boltzmann *boltzmann, const double *a, const double *b) {
  double gap[LG_TABLE_BITS] = {0}, shift[LG_TABLE_BITS];
  for (int i = 0; i < boltzmann->bits; i++) gap[i] = a[i] - b[i];
  lg_matrix_multiply(boltzmann->bits, boltzmann->bits, 1, boltzmann->jacobian, gap, shift);
  return sqrt(lg_dot(boltzmann->bits, shift, shift));
}

static void progress_form(lg_record_cursor *fields, void *record) {
  chain_evolution *self = record;
  LG_FIELD(fields, self->truncation.cutoff, 1);
  LG_FIELD(fields, self->step, 1);
  LG_FIELD(fields, self->words, 1);
  LG_FIELD(fields, self->best, 1);
  LG_FIELD(fields, self->found.sum, LG_STORED_BITS);
  LG_FIELD(fields, self->found.error, 1);
  lg_field_array(fields, self->partial,
                 (lg_decay_step_limit(self->goal->sum) + 1) * LG_STORED_BITS);
}

static lg_status save(void *context, const lg_worker *worker, lg_error *err) {
  chain_evolution *self = context;
  lg_pool pool = {0};
  self->words = lg_stretch_length(lg_record_length(lg_chain_form, self->chain));
  lg_stretch all = {.length = self->words};
  LG_NEW(&pool, all.values, all.length, err);
  lg_record_write(lg_chain_form, self->chain, all.values);
  lg_status status =
      lg_record_save(worker, progress_form, self, (lg_stretches){1, &all, NULL}, err);
  lg_pool_free(&pool);
  return status;
}

/* The file may be that of an earlier truncation. */
static lg_status load(chain_evolution *self, const lg_worker *worker, bool *found, lg_error *err) {
  double cutoff = self->truncation.cutoff;
  LG_TRY(lg_record_load(worker, progress_form, self, err));
  bool is_own = self->step > 0 && self->truncation.cutoff == cutoff;
  self->truncation.cutoff = cutoff;
  if (!is_own) return LG_OK;
  lg_pool pool = {0};
  lg_stretch all = {.length = self->words};
  LG_NEW(&pool, all.values, all.length, err);
  lg_status status = lg_resume_vector(worker, (lg_stretches){1, &all, NULL}, found, err);
  if (*found) lg_record_read(lg_chain_form, all.values, self->chain);
  lg_pool_free(&pool);
  return status;
}

static void fit_tail(chain_evolution *self, double least) {
  const lg_sum *sum = self->goal->sum;
  const double *last = self->partial[self->step], *half = self->partial[self->step / 2];
  double moved = 1e-300;
  for (int i = 0; i < LG_TABLE_BITS; i++) moved = hypot(moved, last[i] - half[i]);
  double to_shift = lg_decay_distance(&sum->point->boltzmann, last, half) / moved + 1e-300;
  /* The truncation error need not shrink in time, if it is far below the tolerance. */
  lg_extrapolation limit =
      lg_extrapolate_in_time(LG_TABLE_BITS, (int)self->step, *self->partial,
                             lg_sum_tail_exponent(sum), self->goal->tolerance / 50 / to_shift);
  if ((double)self->step >= least + FIT_EVERY && limit.error * to_shift >= self->found.error)
    return;
  memcpy(self->found.sum, limit.value, sizeof self->found.sum);
  self->found.error = limit.error * to_shift;
  self->best = (double)self->step;
}

/* The limit in time gets a quarter of the tolerance, and the truncation, which costs more, the
 * rest. Once the state has decayed to the cutoff the sum only wanders, so the time with the least
 * error stands. */
static lg_status follow(chain_evolution *self, lg_worker *worker, lg_error *err) {
  const lg_decay_goal *goal = self->goal;
  const lg_boltzmann *boltzmann = &goal->sum->point->boltzmann;
  double least = lg_sum_least_time(goal->sum), most = lg_decay_step_limit(goal->sum);
  lg_path path;
  lg_subtask saving = lg_subtask_of(worker, 0, 0);
  lg_subtask_name_file(&saving, "chain", &path);
  saving.save = save;
  saving.context = self;
  bool found = false;
  LG_TRY(lg_chain_create(goal->sum->point->gas, &goal->vertices, goal->created, self->truncation,
                         &self->chain, err));
  LG_TRY(load(self, &saving.worker, &found, err));
  if (!found) {
    self->step = 1;
    self->best = least;
    self->found = (lg_decay){.error = INFINITY};
  }
  for (; (double)self->step <= fmin(most, 1.5 * self->best) &&
         self->found.error > goal->tolerance / 4;
       self->step++) {
    double lone[LG_TABLE_BITS], *partial = self->partial[self->step];
    saving.from = lg_fraction_done((double)self->step, 1.5 * least);
    LG_TRY(lg_chain_step(self->chain, &saving.worker, lone, err));
    /* Truncation also spoils the invariants a little, and that would never decay. */
    lg_matrix_multiply(boltzmann->bits, boltzmann->bits, 1, boltzmann->kinetic, lone, partial);
    for (int i = 0; i < boltzmann->bits; i++) partial[i] += self->partial[self->step - 1][i];
    if (self->step % FIT_EVERY == 0 && (double)self->step >= least) fit_tail(self, least);
  }
  self->found.bond = lg_chain_widest(self->chain);
  return LG_OK;
}

lg_status lg_decay_follow(const lg_decay_goal *goal, lg_truncation truncation, lg_worker *worker,
                          lg_decay *decay, lg_error *err) {
  lg_pool pool = {0};
  chain_evolution *self;
  LG_NEW(&pool, self, 1, err);
  self->goal = goal;
  self->truncation = truncation;
  lg_status status = follow(self, worker, err);
  *decay = self->found;
  lg_chain_free(self->chain);
  lg_pool_free(&pool);
  return status;
}
