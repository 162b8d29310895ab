/* The correlations follow the paper's eq. (5.15), and their sum over time, the series of eq.
 * (5.20), solves (1 - stream collide) x = b. The system may be singular, which does no harm while
 * the source has no part along the constant modes. */
#include "theory/bbgky/solve.h"

#include <math.h>
#include <string.h>

#include "base/matrix.h"
#include "parallel/agree.h"
#include "parallel/petsc.h"
#include "theory/bbgky/listing.h"

/* The steps in which the residual must fall by half, and so many more for each step of a free path.
 */
static const double PATIENCE = 400, PATIENCE_PER_PATH = 14;

enum { STAGES = 2 };
static const double LOOSER = 100; /* the first stage's accuracy, against the second's */

typedef struct {
  const lg_hierarchy *hierarchy;
  lg_worker *worker;
  lg_record_form *form;
  void *record;
  lg_domain_sum *sum;
  lg_pool pool;
  bool listed; /* the step is `listing`, and not `step` */
  lg_step step;
  lg_set_listing listing;
  lg_bicgstab system;
  int64_t length;      /* of this rank's share of a vector */
  int stretch_count;   /* in such a share */
  lg_stretch *stretch; /* the places of the first LG_SAVED_VECTORS in the progress file */
  double *x, *swept;
  bool save;
  lg_status interruption;
  lg_error *err;
} solver;

void lg_domain_sum_form(lg_record_cursor *fields, void *sum) {
  lg_domain_sum *self = sum;
  LG_FIELD(fields, self->steps, 1);
  LG_FIELD(fields, self->stage, 1);
  lg_response_form(fields, &self->response);
  LG_FIELD(fields, self->by_length, 128 * LG_STORED_BITS);
}

static lg_stretches stretches_of(const solver *self) {
  bool is_running = !self->hierarchy->length && self->sum->solver.recurrence.is_running;
  return (lg_stretches){self->stretch_count * (is_running ? LG_SAVED_VECTORS : 1), self->stretch,
                        self->x};
}

static PetscErrorCode start(void *context, double *out) {
  solver *self = context;
  if (!self->listed) return lg_step_start(&self->step, self->hierarchy->created, out);
  lg_listing_start(&self->listing, out);
  return 0;
}

/* With sweeps, the solver's unknown is what a sweep turns into the correlations. */
static const double *correlations_of(solver *self, const double *unknown) {
  if (!lg_hierarchy_sweeps(self->hierarchy)) return unknown;
  memcpy(self->swept, unknown, (size_t)self->length * sizeof *unknown);
  lg_listing_sweep(&self->listing, self->swept);
  return self->swept;
}

static PetscErrorCode apply(solver *self, const double *in, bool subtract, double *out) {
  if (!self->listed) return lg_step_apply(&self->step, in, subtract, out);
  in = correlations_of(self, in);
  lg_listing_step(&self->listing, in, out);
  for (int64_t k = 0; k < self->length && subtract; k++) out[k] = in[k] - out[k];
  return 0;
}

static lg_status close_diagrams(solver *self, double *lone, lg_error *err) {
  if (!self->listed) return lg_step_finish(&self->step, self->x, lone, err);
  lg_listing_finish(&self->listing, correlations_of(self, self->x), lone);
  return LG_OK;
}

static void poll(solver *self, double fraction) {
  bool save = false;
  if (self->interruption == LG_OK)
    self->interruption = self->worker->poll(self->worker, fraction, &save, self->err);
  self->save = self->save || save;
}

/* Saves if a poll has asked for it, and passes on the poll's status. */
static lg_status attend(solver *self, lg_error *err) {
  if (self->save || self->interruption == LG_STOPPED)
    LG_TRY(lg_record_save(self->worker, self->form, self->record, stretches_of(self), err));
  self->save = false;
  return self->interruption;
}

static lg_status walk(solver *self, lg_error *err) {
  lg_domain_sum *sum = self->sum;
  int64_t steps = self->hierarchy->length - 1;
  if (sum->steps == 0) LG_PETSC(start(self, self->x), err);
  while (sum->steps < steps) {
    LG_TRY(close_diagrams(self, sum->response.change, err));
    if (sum->steps < LG_KEPT_LENGTHS)
      memcpy(sum->by_length[sum->steps], sum->response.change, sizeof *sum->by_length);
    if (++sum->steps == steps) break;
    LG_PETSC(apply(self, self->x, false, self->x), err);
    poll(self, (double)sum->steps / (double)steps);
    LG_TRY(attend(self, err));
  }
  sum->response.converged = 1;
  return LG_OK;
}

static PetscErrorCode multiply(void *context, const double *in, double *out) {
  solver *self = context;
  const lg_solver_progress *progress = &self->sum->solver;
  PetscCall(apply(self, in, true, out));
  self->sum->steps++;
  /* The residual falls by fits and starts, so the steps count a little too. */
  double digits = log(progress->best / progress->source_norm) / log(self->hierarchy->accuracy);
  poll(self, fmin(1, fmax(0.01, digits)) * (1 - 1 / (double)self->sum->steps));
  return 0;
}

static double target_of(const solver *self) {
  return self->sum->solver.source_norm * self->hierarchy->accuracy *
             (self->sum->stage == 0 ? LOOSER : 1) +
         1e-300;
}

/* The move since the looser stage is that stage's error, and so bounds this one's. */
static lg_status end_stage(solver *self, bool reached, lg_error *err) {
  lg_response *response = &self->sum->response;
  double change[LG_TABLE_BITS] = {0}, moved[LG_TABLE_BITS];
  LG_TRY(close_diagrams(self, change, err));
  for (int i = 0; i < LG_TABLE_BITS; i++) moved[i] = change[i] - response->change[i];
  memcpy(response->change, change, sizeof change);
  response->error = lg_norm(LG_TABLE_BITS, moved) + target_of(self);
  response->converged = reached;
  self->sum->stage = reached ? self->sum->stage + 1 : STAGES;
  return LG_OK;
}

/* Only the residual at a start is the true one, since later ones come from a recurrence. */
static lg_status iterate(solver *self, lg_error *err) {
  lg_solver_progress *progress = &self->sum->solver;
  bool starts = !progress->recurrence.is_running;
  double residual;
  if (starts)
    LG_PETSC(lg_bicgstab_start(&self->system, &progress->source_norm, &residual), err);
  else
    LG_PETSC(lg_bicgstab_cycle(&self->system, target_of(self), &residual), err);
  if (progress->best == 0 || residual < progress->best / 2) {
    progress->best = residual;
    progress->best_at = self->sum->steps;
  }
  while (starts && self->sum->stage < STAGES && residual <= 2 * target_of(self))
    LG_TRY(end_stage(self, true, err));
  double patience = PATIENCE + PATIENCE_PER_PATH * self->hierarchy->free_path;
  bool has_stalled = (double)(self->sum->steps - 2 * progress->best_at) > patience;
  return has_stalled && self->sum->stage < STAGES ? end_stage(self, false, err) : LG_OK;
}

static lg_status solve(solver *self, lg_error *err) {
  self->system = (lg_bicgstab){start, multiply, self, .state = &self->sum->solver.recurrence};
  LG_PETSC(lg_bicgstab_create(&self->system, self->worker->comm, self->length, self->x), err);
  while (self->sum->stage < STAGES) {
    LG_TRY(iterate(self, err));
    LG_TRY(attend(self, err));
  }
  self->sum->solver = (lg_solver_progress){0};
  return LG_OK;
}

/* In the progress file the solver's vectors follow one another. */
static lg_status take_vectors(solver *self, lg_error *err) {
  self->length = self->listed ? self->listing.length : self->step.length;
  int count = self->stretch_count = self->listed ? 1 : self->step.stretch_count;
  LG_NEW(&self->pool, self->x, self->length * (self->hierarchy->length ? 1 : LG_KRYLOV_VECTORS),
         err);
  LG_NEW(&self->pool, self->swept, lg_hierarchy_sweeps(self->hierarchy) ? self->length : 0, err);
  LG_NEW(&self->pool, self->stretch, LG_SAVED_VECTORS * count, err);
  for (int k = 0; k < LG_SAVED_VECTORS * count; k++) {
    self->stretch[k] =
        self->listed ? (lg_stretch){.length = self->length} : self->step.stretch[k % count];
    self->stretch[k].position +=
        k / count * (self->listed ? self->length : self->step.whole_length);
  }
  return LG_OK;
}

static lg_status resume_and_sum(solver *self, lg_error *err) {
  LG_TRY(lg_agree(self->worker->comm, take_vectors(self, err), err));
  bool found = false;
  if (self->sum->steps > 0) LG_TRY(lg_resume_vector(self->worker, stretches_of(self), &found, err));
  if (!found) {
    memset(self->sum, 0, sizeof *self->sum);
    memset(self->x, 0, (size_t)self->length * sizeof *self->x);
  }
  return self->hierarchy->length ? walk(self, err) : solve(self, err);
}

static lg_status create_step(solver *self, lg_domain domain, lg_worker *worker, lg_error *err) {
  const lg_hierarchy *hierarchy = self->hierarchy;
  if (!self->listed)
    return lg_step_create(hierarchy->gas, hierarchy->legs, domain, hierarchy->marks, worker,
                          &self->step, err);
  lg_listing_request request = {.gas = hierarchy->gas,
                                .vertex = hierarchy->vertex,
                                .created = hierarchy->created,
                                .marks = hierarchy->marks,
                                .width = domain.width,
                                .expected_entries =
                                    hierarchy->listed.entries *
                                    lg_listing_growth(&hierarchy->listed, domain.width)};
  return lg_listing_create(request, INFINITY, worker, &self->listing, &(bool){false}, err);
}

lg_status lg_hierarchy_sum(const lg_hierarchy *hierarchy, lg_domain domain, lg_worker *worker,
                           lg_record_form *form, void *record, lg_domain_sum *sum, lg_error *err) {
  bool listed = hierarchy->listed.sets > 0;
  double first = listed ? 0.5 : 0; /* making a matrix takes about as long as solving with it */
  lg_subtask making = lg_subtask_of(worker, 0, first),
             solving = lg_subtask_of(worker, first, 1 - first);
  solver self = {hierarchy, &solving.worker, form, record, sum, .listed = listed, .err = err};
  lg_status status = create_step(&self, domain, &making.worker, err);
  /* Unless a saved vector is waiting, the record still holds the domains before this one. */
  if (status == LG_STOPPED && sum->steps == 0) {
    lg_status saved = lg_record_save(worker, form, record, (lg_stretches){0}, err);
    if (saved != LG_OK) status = saved;
  }
  if (status == LG_OK) status = resume_and_sum(&self, err);
  PetscErrorCode code = lg_bicgstab_free(&self.system);
  if (status == LG_OK) status = lg_petsc_status(code, "Freeing the solver", err);
  lg_listing_free(&self.listing);
  lg_pool_free(&self.pool);
  return lg_step_free(&self.step, status, err);
}
