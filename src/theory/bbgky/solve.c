/* Solves (1 - stream collide) x = b by PETSc's BiCGStab(2), through a shell matrix. The system may
 * be singular, which does no harm while the source has no part along the constant modes. */
#include "theory/bbgky/solve.h"

#include <math.h>
#include <petscksp.h>
#include <string.h>

#include "base/matrix.h"
#include "parallel/agree.h"
#include "parallel/petsc.h"

enum {
  KRYLOV_VECTORS = 11, /* with the source and the solution */
  PATIENCE = 600,      /* iterations in which the residual must fall by half */
  MOST_BREAKDOWNS = 4
};
static const double LOOSER = 100; /* the first stage's accuracy, against the second's */

typedef struct {
  const lg_hierarchy *hierarchy;
  lg_keeper keeper;
  lg_domain_sum *sum;
  lg_step step;
  double *x, *b;
  double source_norm, target, best; /* of residuals */
  int64_t best_at;
  bool save, reached;
  lg_status interruption;
  lg_error *err;
} solver;

static lg_stretches stretches_of(const solver *self) {
  return (lg_stretches){self->step.stretch_count, self->step.stretch, self->x};
}

static void tick(solver *self, double fraction) {
  lg_keeper *keeper = &self->keeper;
  bool save = false;
  if (self->interruption == LG_OK)
    self->interruption = keeper->worker->tick(
        keeper->worker, keeper->fraction_done + fraction * keeper->fraction_here, &save, self->err);
  self->save = self->save || save;
}

/* Saves if a tick has asked for it, and passes on the tick's status. */
static lg_status attend(solver *self, lg_error *err) {
  if (self->save || self->interruption == LG_STOPPED)
    LG_TRY(lg_resume_save(self->keeper.worker, self->keeper.record, self->keeper.size,
                          stretches_of(self), err));
  self->save = false;
  return self->interruption;
}

static lg_status walk(solver *self, lg_error *err) {
  lg_domain_sum *sum = self->sum;
  int64_t steps = self->hierarchy->length - 1;
  if (sum->steps == 0) LG_PETSC(lg_step_start(&self->step, self->hierarchy->created, self->x), err);
  while (sum->steps < steps) {
    LG_TRY(lg_step_finish(&self->step, self->x, sum->response.change, err));
    if (sum->steps < LG_KEPT_LENGTHS)
      memcpy(sum->by_length[sum->steps], sum->response.change, sizeof *sum->by_length);
    if (++sum->steps == steps) break;
    LG_PETSC(lg_step_apply(&self->step, self->x, false, self->x), err);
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
  PetscCall(lg_step_apply(&self->step, from, true, to));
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
  if (!isfinite(residual) || self->sum->steps > 2 * self->best_at + PATIENCE)
    *reason = KSP_DIVERGED_ITS;
  return 0;
}

typedef struct {
  Mat matrix;
  Vec x, b;
  KSP ksp;
} system_objects;

static PetscErrorCode set_up(solver *self, system_objects *system) {
  MPI_Comm comm = self->step.comm;
  PetscInt length = (PetscInt)self->step.length;
  PC preconditioner;
  PetscCall(lg_step_start(&self->step, self->hierarchy->created, self->b));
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
      LG_PETSC(KSPGMRESSetRestart(system->ksp, KRYLOV_VECTORS - 5), err);
      LG_PETSC(VecSet(system->x, 0), err);
    }
    LG_PETSC(KSPSolve(system->ksp, system->b, system->x), err);
    LG_PETSC(KSPGetConvergedReason(system->ksp, &reason), err);
    LG_TRY(attend(self, err));
    if (reason == KSP_DIVERGED_ITS && self->sum->steps > 2 * self->best_at + PATIENCE) break;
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
    double change[LG_MAX_BITS] = {0}, moved[LG_MAX_BITS];
    LG_TRY(lg_step_finish(&self->step, self->x, change, err));
    for (int i = 0; i < LG_MAX_BITS; i++) moved[i] = change[i] - response->change[i];
    memcpy(response->change, change, sizeof change);
    response->error = sqrt(lg_dot(LG_MAX_BITS, moved, moved)) + self->target;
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
  LG_NEW(&self->step.pool, self->x, self->step.length, err);
  LG_NEW(&self->step.pool, self->b, self->hierarchy->length ? 0 : self->step.length, err);
  return LG_OK;
}

static lg_status resume_and_sum(solver *self, lg_error *err) {
  LG_TRY(lg_agree(self->step.comm, take_vectors(self, err), err));
  bool found = false;
  if (self->sum->steps > 0)
    LG_TRY(lg_resume_vector(self->keeper.worker, stretches_of(self), &found, err));
  if (!found) {
    memset(self->sum, 0, sizeof *self->sum);
    memset(self->x, 0, (size_t)self->step.length * sizeof *self->x);
  }
  return self->hierarchy->length ? walk(self, err) : solve(self, err);
}

lg_status lg_hierarchy_sum(const lg_hierarchy *hierarchy, lg_domain domain, lg_keeper keeper,
                           lg_domain_sum *sum, lg_error *err) {
  solver self = {.hierarchy = hierarchy, .keeper = keeper, .sum = sum, .err = err};
  lg_status status = lg_step_create(hierarchy->gas, hierarchy->legs, domain, hierarchy->marks,
                                    keeper.worker, keeper.fraction_done, &self.step, err);
  /* Unless a saved vector is waiting, the record still holds the domains before this one. */
  if (status == LG_STOPPED && sum->steps == 0 && keeper.fraction_done > 0)
    LG_TRY(lg_step_free(
        &self.step,
        lg_resume_save(keeper.worker, keeper.record, keeper.size, (lg_stretches){0}, err), err));
  if (status == LG_OK) status = resume_and_sum(&self, err);
  return lg_agree(keeper.worker->comm, lg_step_free(&self.step, status, err), err);
}

lg_hierarchy_cost lg_hierarchy_estimate(const lg_hierarchy *hierarchy, int terms, lg_domain domain,
                                        double free_path) {
  lg_hierarchy_cost cost = {0};
  double products = 0, widest = 0;
  for (int sites = 1; sites <= hierarchy->marks; sites++) {
    lg_shapes_cost shapes = lg_shapes_estimate(hierarchy->gas, domain, sites);
    if (shapes.shapes == 0) break;
    lg_block_cost block = lg_block_estimate(hierarchy->gas->bits, sites, hierarchy->marks);
    double lanes = LG_BLOCK_LANES * ceil(shapes.shapes / LG_BLOCK_LANES);
    cost.numbers += terms * lanes * block.entries;
    cost.unshared +=
        4 * shapes.candidates + (sites == 1 ? 128 : 8) * shapes.cells + 16 * block.entries;
    products += terms * (terms + 1) / 2. * lanes * block.products;
    widest = fmax(widest, block.widest);
  }
  cost.unshared += 2. * terms * widest * sizeof(lg_entry);
  /* Besides the vectors: the collided numbers, those from other ranks, and where each comes from.
   */
  cost.bytes = cost.numbers * (8. * (hierarchy->length ? 1 : KRYLOV_VECTORS) + 32);
  double across = domain.width ? (double)domain.width : (double)domain.box.side[0] / 2;
  double steps = hierarchy->length ? (double)hierarchy->length : 60 + 5 * across + 10 * free_path;
  cost.seconds = 1e-3 + 5e-8 * cost.numbers +
                 steps * (2.5e-10 * products + (hierarchy->length ? 2e-9 : 6e-9) * cost.numbers);
  return cost;
}

const char *lg_hierarchy_obstacle(lg_hierarchy_cost cost) {
  if (cost.numbers > 0x1p50) return "has more than 2^50 unknowns";
  if (cost.numbers > 0.45 * PETSC_MAX_INT)
    return "has too many unknowns for a PETSc with 32-bit indices";
  return cost.unshared / 4 > INT32_MAX ? "has more than 2^31 shapes" : NULL;
}
