/* The correlations follow the paper's eq. (5.15), and their sum over time, the series of eq.
 * (5.20), solves (1 - stream collide) x = b. PETSc's BiCGStab(2) does that through a shell matrix.
 * The system may be singular, which does no harm while the source has no part along the constant
 * modes. */
#include "theory/bbgky/solve.h"

#include <math.h>
#include <petscksp.h>
#include <string.h>

#include "base/matrix.h"
#include "parallel/agree.h"
#include "parallel/petsc.h"
#include "theory/bbgky/listing.h"

enum {
  PATIENCE = 600, /* steps in which the residual must fall by half, besides some for each flight */
  MOST_BREAKDOWNS = 4
};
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
  lg_listing listing;
  lg_stretch whole; /* a listing's vector */
  int64_t length;
  double *x, *b, *swept;
  double source_norm, target, best; /* of residuals */
  int64_t best_at;
  bool save, reached;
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
  if (self->listed) return (lg_stretches){1, &self->whole, self->x};
  return (lg_stretches){self->step.stretch_count, self->step.stretch, self->x};
}

static PetscErrorCode start(solver *self, double *out) {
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

static bool has_stalled(const solver *self) {
  double patience = PATIENCE + 20 * self->hierarchy->free_path;
  return (double)(self->sum->steps - 2 * self->best_at) > patience;
}

static void tick(solver *self, double fraction) {

  bool save = false;
  if (self->interruption == LG_OK)
    self->interruption = self->worker->tick(self->worker, fraction, &save, self->err);
  self->save = self->save || save;
}

/* Saves if a tick has asked for it, and passes on the tick's status. */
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
    tick(self, (double)sum->steps / (double)steps);
    LG_TRY(attend(self, err));
  }
  sum->response.converged = 1;
  return LG_OK;
}

static PetscErrorCode multiply(Mat matrix, Vec in, Vec out) {
  solver *self;
  const PetscScalar *from;
  PetscScalar *to;
  PetscCall(MatShellGetContext(matrix, &self));
  PetscCall(VecGetArrayRead(in, &from));
  PetscCall(VecGetArrayWrite(out, &to));
  PetscCall(apply(self, from, true, to));
  tick(self,
       fmin(1, fmax(0, log(self->best / self->source_norm) / log(self->hierarchy->accuracy))));
  PetscCall(VecRestoreArrayRead(in, &from));
  return VecRestoreArrayWrite(out, &to);
}

static PetscErrorCode judge(KSP ksp, PetscInt iteration, PetscReal residual,
                            KSPConvergedReason *reason, void *context) {
  (void)ksp;
  solver *self = context;
  self->sum->steps += iteration > 0 ? 2 : 0;
  if (residual < self->best / 2) {
    self->best = residual;
    self->best_at = self->sum->steps;
  }
  /* Only the residual at a start is the true one; later ones come from a recurrence. */
  self->reached = iteration == 0 && residual <= 2 * self->target;
  bool pause =
      iteration > 0 && (residual <= self->target || self->save || self->interruption != LG_OK);
  *reason = self->reached || pause ? KSP_CONVERGED_ITS : KSP_CONVERGED_ITERATING;
  if (!isfinite(residual) || has_stalled(self)) *reason = KSP_DIVERGED_ITS;
  return 0;
}

typedef struct {
  Mat matrix;
  Vec x, b;
  KSP ksp;
} system_objects;

static PetscErrorCode set_up(solver *self, system_objects *system) {
  MPI_Comm comm = self->worker->comm;
  PetscInt length = (PetscInt)self->length;
  PC preconditioner;
  PetscCall(start(self, self->b));
  PetscCall(VecCreateMPIWithArray(comm, 1, length, PETSC_DECIDE, self->x, &system->x));
  PetscCall(VecCreateMPIWithArray(comm, 1, length, PETSC_DECIDE, self->b, &system->b));
  PetscCall(VecNorm(system->b, NORM_2, &self->source_norm));
  PetscCall(
      MatCreateShell(comm, length, length, PETSC_DECIDE, PETSC_DECIDE, self, &system->matrix));
  PetscCall(MatShellSetOperation(system->matrix, MATOP_MULT, (void (*)(void))multiply));
  PetscCall(KSPCreate(comm, &system->ksp));
  PetscCall(KSPSetOperators(system->ksp, system->matrix, system->matrix));
  PetscCall(KSPSetType(system->ksp, KSPBCGSL));
  PetscCall(KSPGetPC(system->ksp, &preconditioner));
  PetscCall(PCSetType(preconditioner, PCNONE));
  PetscCall(KSPSetInitialGuessNonzero(system->ksp, PETSC_TRUE));
  PetscCall(KSPSetTolerances(system->ksp, 0, 0, PETSC_DEFAULT, PETSC_MAX_INT));
  PetscCall(KSPSetFromOptions(system->ksp));
  return KSPSetConvergenceTest(system->ksp, judge, self, NULL);
}

/* A breakdown is met by starting again from where the solver stands, and then by GMRES. */
static lg_status reach(solver *self, const system_objects *system, lg_error *err) {
  self->reached = false;
  for (int breakdowns = 0; !self->reached && breakdowns <= MOST_BREAKDOWNS;) {
    KSPConvergedReason reason;
    if (breakdowns == MOST_BREAKDOWNS) {
      LG_PETSC(KSPSetType(system->ksp, KSPGMRES), err);
      LG_PETSC(KSPGMRESSetRestart(system->ksp, LG_KRYLOV_VECTORS - 5), err);
      LG_PETSC(VecSet(system->x, 0), err);
    }
    LG_PETSC(KSPSolve(system->ksp, system->b, system->x), err);
    LG_PETSC(KSPGetConvergedReason(system->ksp, &reason), err);
    LG_TRY(attend(self, err));
    if (reason == KSP_DIVERGED_ITS && has_stalled(self)) break;
    breakdowns += reason < 0 || breakdowns == MOST_BREAKDOWNS;
  }
  return LG_OK;
}

static lg_status solve_in_stages(solver *self, system_objects *system, lg_error *err) {
  lg_response *response = &self->sum->response;
  LG_PETSC(set_up(self, system), err);
  self->best = self->source_norm;
  self->best_at = self->sum->steps;
  for (; self->sum->stage < 2; self->sum->stage++) {
    self->target =
        self->source_norm * self->hierarchy->accuracy * (self->sum->stage == 0 ? LOOSER : 1) +
        1e-300;
    LG_TRY(reach(self, system, err));
    double change[LG_TABLE_BITS] = {0}, moved[LG_TABLE_BITS];
    LG_TRY(close_diagrams(self, change, err));
    for (int i = 0; i < LG_TABLE_BITS; i++) moved[i] = change[i] - response->change[i];
    memcpy(response->change, change, sizeof change);
    /* The move since the looser stage is that stage's error, and so bounds this one's. */
    response->error = sqrt(lg_dot(LG_TABLE_BITS, moved, moved)) + self->target;
    response->converged = self->reached;
    if (!self->reached) break;
  }
  return LG_OK;
}

static lg_status solve(solver *self, lg_error *err) {
  system_objects system = {0};
  lg_status status = solve_in_stages(self, &system, err);
  PetscErrorCode code = KSPDestroy(&system.ksp);
  if (!code) code = MatDestroy(&system.matrix);
  if (!code) code = VecDestroy(&system.x);
  if (!code) code = VecDestroy(&system.b);
  return status == LG_OK ? lg_petsc_status(code, "Freeing the solver", err) : status;
}

static lg_status take_vectors(solver *self, lg_error *err) {
  LG_NEW(&self->pool, self->x, self->length, err);
  LG_NEW(&self->pool, self->b, self->hierarchy->length ? 0 : self->length, err);
  LG_NEW(&self->pool, self->swept, lg_hierarchy_sweeps(self->hierarchy) ? self->length : 0, err);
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
  if (!self->listed) {
    LG_TRY(lg_step_create(hierarchy->gas, hierarchy->legs, domain, hierarchy->marks, worker,
                          &self->step, err));
    self->length = self->step.length;
    return LG_OK;
  }
  lg_listing_request request = {.gas = hierarchy->gas,
                                .vertex = hierarchy->vertex,
                                .created = hierarchy->created,
                                .marks = hierarchy->marks,
                                .width = domain.width,
                                .expected_entries =
                                    hierarchy->listed.entries *
                                    lg_listing_growth(&hierarchy->listed, domain.width)};
  bool whole;
  LG_TRY(lg_listing_create(request, INFINITY, worker, &self->listing, &whole, err));
  self->length = self->whole.length = self->listing.length;
  return LG_OK;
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
  lg_listing_free(&self.listing);
  lg_pool_free(&self.pool);
  return lg_step_free(&self.step, status, err);
}
